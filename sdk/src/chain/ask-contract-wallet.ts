import { encodeAbi, encodeCall, fromHex, toHex } from "../protocol/encoding";
import { ERC6492_SUFFIX } from "../protocol/passkeys";
import type { ChainReader } from "./reader";

const ERC1271_ACCEPTED = /* @__PURE__ */ "0x1626ba7e".padEnd(66, "0");
/** It has this address on most chains. */
const MULTICALL3 = "0xcA11bde05977b3631167028862bE2a173976CA11";
/** The selector of `aggregate3((address to, bool mayFail, bytes data)[])`. */
const AGGREGATE3 = "0x82ad56cb";

/** Whether a contract wallet takes a signature for its own: by ERC-1271, or by ERC-6492 before it is deployed. */
export async function askContractWallet(
  reader: ChainReader,
  { address, digest, signature }: { address: string; digest: string; signature: string },
): Promise<boolean> {
  // The wrapper is `(address factory, bytes deployment, bytes signature)`.
  const wrapper = signature.endsWith(ERC6492_SUFFIX) ? fromHex(signature) : undefined;
  const question = encodeCall("isValidSignature(bytes32,bytes)", [digest, wrapper ? bytesAt(wrapper, 2) : signature]);
  const answer = await reader.call({ to: address, data: question });
  // An address with no code answers nothing. As in the contract, the wrapper's call is made only for such a one.
  if (answer !== "0x" || !wrapper) return answer.startsWith(ERC1271_ACCEPTED);

  const deploy = encodeAbi([wordAt(wrapper, 0), false, bytesAt(wrapper, 1)]).slice(2);
  const ask = encodeAbi([address, false, fromHex(question)]).slice(2);
  // The array's offset and length, then the offsets of its two items.
  const head = encodeAbi([32, 2, 64, 64 + deploy.length / 2]).slice(2);
  const results = fromHex(await reader.call({ to: MULTICALL3, data: AGGREGATE3 + head + deploy + ask }));
  // They are `(bool success, bytes answer)[]`.
  const second = follow(follow(results, 0).subarray(32), 1);
  return toHex(bytesAt(second, 1)).startsWith(ERC1271_ACCEPTED);
}

function wordAt(data: Uint8Array, index: number): bigint {
  return BigInt(toHex(data.subarray(index * 32, index * 32 + 32)));
}

/** What the offset in that word points at. */
function follow(data: Uint8Array, index: number): Uint8Array {
  return data.subarray(Number(wordAt(data, index)));
}

function bytesAt(data: Uint8Array, index: number): Uint8Array {
  const content = follow(data, index);
  return content.subarray(32, 32 + Number(wordAt(content, 0)));
}
