// Reads ENS through its Universal Resolver (ENSIP-23), by `eth_call` alone. A resolver that keeps its records off chain
// reverts with a URL for us to fetch (EIP-3668). A stranger chose that URL, so such a name counts as none.
import { dnsEncode, ensNormalize, Interface, namehash } from "ethers";
import type { EnsProfile } from "../../../sdk/src/protocol";
import type { Chain } from "../chain/chain";

const UNIVERSAL_RESOLVER = "0xeEeEEEeE14D718C2B47D9923Deab1335E144EeEe";
/** ENS's own service, which fetches the image and checks that an NFT is the owner's. */
export const AVATAR_ORIGIN = "https://metadata.ens.domains";

const ETHER_COIN_TYPE = 60;
const MAX_NAME_BYTES = 255;
/** A resolver is a stranger's code. This bounds its time at the node, and the size of its answer. */
const MAX_GAS = 2_000_000;

const abi = new Interface([
  "function reverse(bytes lookupAddress, uint256 coinType) view returns (string, address, address)",
  "function resolve(bytes name, bytes data) view returns (bytes, address)",
  "function text(bytes32 node, string key) view returns (string)",
]);

/** Rejects if the node fails or the resolver reverts, as it does for a name that does not resolve back to `address`. */
export async function lookUp(mainnet: Chain, address: string): Promise<EnsProfile | undefined> {
  const name = await callResolver(mainnet, "reverse", [address, ETHER_COIN_TYPE]);
  // "Alice.eth" is a record of its own, which anyone may hold. Normalised, it would pass for "alice.eth".
  if (!name || Buffer.byteLength(name) > MAX_NAME_BYTES || ensNormalize(name) !== name) return undefined;
  const record = await avatarRecord(mainnet, name).catch(() => "");
  return { name, avatar: record ? `${AVATAR_ORIGIN}/mainnet/avatar/${encodeURIComponent(name)}` : null };
}

async function avatarRecord(mainnet: Chain, name: string): Promise<string> {
  const query = abi.encodeFunctionData("text", [namehash(name), "avatar"]);
  const answer = await callResolver(mainnet, "resolve", [dnsEncode(name, MAX_NAME_BYTES), query]);
  return abi.decodeFunctionResult("text", answer)[0];
}

async function callResolver(mainnet: Chain, method: "reverse" | "resolve", values: unknown[]): Promise<string> {
  const data = abi.encodeFunctionData(method, values);
  return abi.decodeFunctionResult(method, await mainnet.call({ to: UNIVERSAL_RESOLVER, data, gas: MAX_GAS }))[0];
}
