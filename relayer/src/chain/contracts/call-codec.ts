// Every sponsored call passes through here, so this works on hex strings rather than through ethers' ABI coder.
// contracts/interfaces/ICallForwarder.sol gives the layout of a batch and the meaning of each event.
import { id, TypedDataEncoder } from "ethers";
import { CALL_TYPES, type Call, callDomain } from "../../../../sdk/src/protocol/call";
import type { Deployment } from "../../../../sdk/src/protocol/typed-data";
import { fromHex } from "../../crypto/hex";
import { keccak256 } from "../../crypto/keccak";
import {
  addressWord,
  bytesAt,
  encodeAddresses,
  encodeBytes,
  hexDigits,
  uint,
  WORD_BYTES,
  word,
  wordAt,
} from "./hex-fields";

export interface SignedCall extends Call {
  /** The key's, in the 64 bytes that `compactSignature` gives. */
  signature: string;
}

/** In the order of the contract's `Status`. The first two use the call's nonce, and the others are skips. */
const STATUSES = ["succeeded", "failed", "expired", "unusable_nonce", "no_live_key", "untrusting_target"] as const;

export type CallStatus = (typeof STATUSES)[number];

/** A skip says nothing of whether the call ran elsewhere: only its `succeeded` or `failed` settles that. */
export interface CallOutcome {
  digest: string;
  status: CallStatus;
  /** What the target spent, before any refund. 0 for a skip. */
  gasUsed: number;
  /** At most `MAX_REVERT_BYTES`, and `0x` unless the call failed. */
  revertData: string;
}

export interface NonceWindow {
  /** One above the highest nonce that has been used. */
  next: bigint;
  /** Bit `i` is set if the nonce `next - 1 - i` has been used. */
  used: bigint;
}

/** `behind` can never run again, and may or may not have run. `ahead` can run once lower nonces have. */
export type NonceState = "usable" | "used" | "behind" | "ahead";

interface EventLog {
  address: string;
  topics: readonly string[];
  data: string;
}

/** A nonce can no longer run once one that is this much higher has. */
const NONCE_WINDOW = 192n;
const MAX_NONCE_JUMP = 2n ** 24n;
export const MAX_REVERT_BYTES = 1024;

/** The calldata of a batch apart from its entries, with the most padding. */
export const CALL_BATCH_BYTES = 4 + 3 * WORD_BYTES - 1;
const ENTRY_HEAD_BYTES = 125;

/** Each but `BatchOpened` has the call's digest as its second topic. */
export const CALL_TOPICS = {
  BatchOpened: id("BatchOpened()"),
  CallSucceeded: id("CallSucceeded(bytes32,uint256)"),
  CallFailed: id("CallFailed(bytes32,uint256,bytes)"),
  CallSkipped: id("CallSkipped(bytes32,uint8)"),
} as const;

const EXECUTE = id("execute(bytes)").slice(0, 10);
const EXECUTE_AND_REPORT = id("executeAndReport(bytes)").slice(0, 10);
const NONCE_WINDOWS = id("nonceWindows(address[])").slice(0, 10);
const TYPE_HASH = id(TypedDataEncoder.from(CALL_TYPES).encodeType("Call"));

/** Gives the EIP-712 digests of one forwarder's calls. Keep the function: it hashes the domain only once. */
export function callDigester(forwarder: Deployment): (call: Call) => Buffer {
  const prefix = fromHex(`0x1901${TypedDataEncoder.hashDomain(callDomain(forwarder)).slice(2)}`);
  return ({ user, to, gas, nonce, deadline, data }) => {
    const addresses = addressWord("user", user) + addressWord("to", to);
    const numbers = word(gas) + word(BigInt(nonce)) + word(deadline);
    const dataHash = keccak256(Buffer.from(hexDigits("data", data), "hex")).toString("hex");
    return keccak256(Buffer.concat([prefix, keccak256(fromHex(TYPE_HASH + addresses + numbers + dataHash))]));
  };
}

/** The calldata of a batch, which runs in this order. Throws if a field does not fit. */
export function encodeCalls(calls: readonly SignedCall[]): string {
  return EXECUTE + packCalls(calls);
}

/** The calldata of an `eth_call` that tries a batch. A call that follows others finds their storage warm. */
export function encodeTrial(calls: readonly SignedCall[]): string {
  return EXECUTE_AND_REPORT + packCalls(calls);
}

/** The calldata that a call adds to a batch. */
export function callBytes({ data }: Pick<Call, "data">): number {
  return ENTRY_HEAD_BYTES + data.length / 2 - 1;
}

/** One outcome for each call, in order. Throws if the answer is cut short, as from a node that lacks the forwarder. */
export function decodeTrial(answer: string): CallOutcome[] {
  const outcomes: CallOutcome[] = [];
  const count = Number(wordAt(answer, 1));
  for (let index = 0; index < count; index++) {
    const start = 2 + Number(wordAt(answer, 2 + index)) / WORD_BYTES;
    outcomes.push({
      digest: wordAt(answer, start),
      status: statusOf(wordAt(answer, start + 1)),
      gasUsed: Number(wordAt(answer, start + 2)),
      revertData: bytesAt(answer, start + 4),
    });
  }
  return outcomes;
}

/** Reads one of the forwarder's logs, or returns undefined if it is no outcome. The caller checks the log's address. */
export function decodeOutcome({ topics: [topic, digest], data }: Omit<EventLog, "address">): CallOutcome | undefined {
  if (digest === undefined) return undefined;
  switch (topic) {
    case CALL_TOPICS.CallSucceeded:
      return { digest, status: "succeeded", gasUsed: Number(wordAt(data, 0)), revertData: "0x" };
    case CALL_TOPICS.CallFailed:
      return { digest, status: "failed", gasUsed: Number(wordAt(data, 0)), revertData: bytesAt(data, 2) };
    case CALL_TOPICS.CallSkipped:
      return { digest, status: statusOf(wordAt(data, 0)), gasUsed: 0, revertData: "0x" };
    default:
      return undefined;
  }
}

/**
 * The outcomes in all the logs of one receipt, whoever sent it, each with its call's own logs. A digest may come more
 * than once, but at most one of its outcomes is not a skip.
 */
export function outcomesOf<Log extends EventLog>(
  forwarder: string,
  logs: readonly Log[],
): (CallOutcome & { logs: Log[] })[] {
  const address = forwarder.toLowerCase();
  const outcomes: (CallOutcome & { logs: Log[] })[] = [];
  let start = 0;
  for (const [index, log] of logs.entries()) {
    if (log.address.toLowerCase() !== address) continue;
    const outcome = decodeOutcome(log);
    if (outcome) outcomes.push({ ...outcome, logs: logs.slice(start, index) });
    start = index + 1;
  }
  return outcomes;
}

/** The calldata of one `nonceWindows` call. */
export function encodeNonceWindows(users: readonly string[]): string {
  return NONCE_WINDOWS + word(WORD_BYTES) + encodeAddresses(users);
}

/** Throws if the answer is cut short. */
export function decodeNonceWindows(answer: string): NonceWindow[] {
  const windows: NonceWindow[] = [];
  const count = Number(wordAt(answer, 1));
  for (let index = 0; index < count; index++) {
    windows.push({ next: BigInt(wordAt(answer, 2 + 2 * index)), used: BigInt(wordAt(answer, 3 + 2 * index)) });
  }
  return windows;
}

export function nonceState({ next, used }: NonceWindow, nonce: bigint): NonceState {
  if (nonce >= next) return nonce - next < MAX_NONCE_JUMP ? "usable" : "ahead";
  const age = next - 1n - nonce;
  if (age >= NONCE_WINDOW) return "behind";
  return (used >> age) & 1n ? "used" : "usable";
}

function packCalls(calls: readonly SignedCall[]): string {
  let packed = "";
  for (const call of calls) {
    const data = hexDigits("data", call.data);
    packed += hexDigits("user", call.user, 20) + uint("nonce", BigInt(call.nonce), 8) + uint("gas", call.gas, 4);
    packed += hexDigits("to", call.to, 20) + uint("deadline", call.deadline, 6);
    packed += uint("data length", data.length / 2, 3) + hexDigits("signature", call.signature, 64) + data;
  }
  return word(WORD_BYTES) + encodeBytes(packed);
}

function statusOf(value: string): CallStatus {
  const status = STATUSES[Number(value)];
  if (status === undefined) throw new RangeError("The node's answer is not the forwarder's.");
  return status;
}
