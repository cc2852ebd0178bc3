// A mainnet node with nothing on it but ENS's Universal Resolver. It follows `reverse`, `reverseAddressCallback` and
// `resolve` in contracts/universalResolver/AbstractUniversalResolver.sol of ensdomains/ens-contracts at 0bdb753.
import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { decodeFunctionData, encodeErrorResult, encodeFunctionResult, parseAbi, toHex, zeroAddress } from "viem";
import { mainnet } from "viem/chains";
import { namehash, packetToBytes } from "viem/ens";

const abi = parseAbi([
  "function reverse(bytes lookupAddress, uint256 coinType) view returns (string, address, address)",
  "function resolve(bytes name, bytes data) view returns (bytes, address)",
  "function text(bytes32 node, string key) view returns (string)",
  "error ResolverNotFound(bytes name)",
  "error ReverseAddressMismatch(string primary, bytes primaryAddress)",
  "error OffchainLookup(address sender, string[] urls, bytes callData, bytes4 callback, bytes extraData)",
]);
const RESOLVER = mainnet.contracts.ensUniversalResolver.address;

const dnsName = (name) => toHex(packetToBytes(name));
const returned = (functionName, result) => ({ result: encodeFunctionResult({ abi, functionName, result }) });
const reverted = (errorName, ...args) => ({
  error: { code: 3, message: "execution reverted", data: encodeErrorResult({ abi, errorName, args }) },
});

export async function startMainnet() {
  /** The name that each address claims. */
  const claims = new Map();
  /** By name: `{ address, avatar, gateway }`. */
  const records = new Map();

  function reverse(address, coinType) {
    const name = (coinType === 60n && claims.get(address)) || "";
    const record = records.get(name);
    if (name && !record) return reverted("ResolverNotFound", dnsName(name));
    if (record?.gateway) return reverted("OffchainLookup", RESOLVER, [record.gateway], "0x", "0x00000000", "0x");
    if (record && record.address !== address) return reverted("ReverseAddressMismatch", name, record.address);
    return returned("reverse", [name, zeroAddress, zeroAddress]);
  }

  function resolve(encodedName, data) {
    const [node, key] = decodeFunctionData({ abi, data }).args;
    const name = [...records.keys()].find((known) => namehash(known) === node && dnsName(known) === encodedName);
    if (!name) return reverted("ResolverNotFound", encodedName);
    return returned("resolve", [returned("text", records.get(name)[key] ?? "").result, zeroAddress]);
  }

  async function answer({ method, params }) {
    if (method === "eth_chainId") return { result: "0x1" };
    if (method !== "eth_call" || params[0].to.toLowerCase() !== RESOLVER) return { result: "0x" };
    node.calls++;
    await node.held;
    const { functionName, args } = decodeFunctionData({ abi, data: params[0].data });
    return { reverse, resolve }[functionName](...args);
  }

  const server = createServer(async (request, response) => {
    if (request.url !== "/") return response.end(`${node.strayRequests.push(request.url)}`);
    const call = await json(request);
    response.setHeader("content-type", "application/json");
    response.end(JSON.stringify({ jsonrpc: "2.0", id: call.id, ...(await answer(call)) }));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");

  const node = {
    url: `http://127.0.0.1:${server.address().port}`,
    calls: 0,
    /** The paths of requests that were not JSON-RPC. */
    strayRequests: [],
    held: undefined,
    /** Makes `name` the primary name of `address`. */
    name(address, name, record = {}) {
      claims.set(address.toLowerCase(), name);
      records.set(name, { ...record, address: (record.address ?? address).toLowerCase() });
    },
    /** No call is answered until the function that this returns is called. */
    hold() {
      let release: () => void;
      node.held = new Promise((done) => {
        release = done;
      });
      return release;
    },
    stop() {
      server.closeAllConnections();
      server.close();
    },
  };
  return node;
}
