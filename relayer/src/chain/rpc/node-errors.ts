/** A node's refusal of a call, as opposed to its silence. */
export class NodeError extends Error {
  override readonly name = "NodeError";

  constructor(
    readonly code: number,
    message: string,
    /** An endpoint tried earlier gave no answer, and may have acted on the call. */
    readonly afterSilence = false,
  ) {
    super(message);
  }
}

/**
 * Nodes agree on no codes, so their words are the only hint. The first match wins. test/support/providers/clients.ts has
 * each client's wording, with its source.
 */
const SEND_REFUSALS = [
  ["already_known", /already ?(known|imported|exists|in (the )?(mem)?pool)|\bknown transaction|txn? with same hash/i],
  ["nonce_too_low", /nonce (is )?too low|nonce has already been used|OldNonce/i],
  ["nonce_too_high", /nonce (is )?too (high|far|distant)|nonce ?gap|NonceTooFar|gapped.nonce/i],
  ["replacement_underpriced", /replacement.*underpriced|ReplacementNotAllowed|could not replace/i],
  ["underpriced", /underpriced|(fee|gas ?price|\btip).*(too ?low|less than|below)/i],
  ["insufficient_funds", /insufficient ?(funds|balance)|enough funds|exceeds.*balance|overdraft/i],
  ["too_little_gas", /intrinsic ?gas(?! too high)|floor data gas|requires (at least \d+ gas|gas floor)/i],
  ["too_big", /exceeds.*(gas limit|cap\b|allowed size)|cap exceeded|gas (limit )?(is )?too high/i],
  ["too_big", /gas ?limit.*(greater|exceed|reached)|oversized data|transaction too large|TxSizeExceeded|RLPTooLong/i],
  ["pool_full", /(pool|queue) (is )?full|account limit exceeded|in-flight transaction limit|spammer/i],
] as const;

export type SendRefusal = (typeof SEND_REFUSALS)[number][0] | "other";

export function classifySendRefusal(error: NodeError): SendRefusal {
  return SEND_REFUSALS.find(([, words]) => words.test(error.message))?.[0] ?? "other";
}

/** The call ran and failed. A contract chooses the words of its revert, so they say nothing of the endpoint. */
export function isRevert({ code, message }: NodeError): boolean {
  return code === 3 || /revert|out of gas|invalid opcode|^EVM error/i.test(message);
}

/** These follow from the chain's state. The other refusals follow from one node's settings. */
const SAME_AT_EVERY_NODE: SendRefusal[] = [
  "already_known",
  "nonce_too_low",
  "replacement_underpriced",
  "too_little_gas",
];

/** No other endpoint would answer differently. */
export function isFinalRefusal(error: NodeError): boolean {
  return isRevert(error) || SAME_AT_EVERY_NODE.includes(classifySendRefusal(error));
}

const RATE_LIMITS = [
  /rate.?(limit|exceeded)|too many (requests|calls)|(request|call) (count|limit)|compute units|capacity|throughput/i,
  /quota|throttl|slow down|\b[qr]ps\b|per (second|minute)/i,
];

export function isRateLimit({ code, message }: NodeError): boolean {
  // A limit on one request's size is not mended by waiting.
  const isAboutSize = /\b(blocks?|range|results|logs)\b/i.test(message);
  return code === 429 || (!isAboutSize && RATE_LIMITS.some((words) => words.test(message)));
}

/** A node that prunes may say so even of the newest block, if another overtakes the call. */
const MISSING_STATE = /missing trie node|historical state|BlockOutOfRange/i;
const BEHIND = /(header|block) not found|unknown block|beyond current head|syncing|sync is still|indexing/i;
const BROKEN = /timed? ?out|(?<!history )unavailable|temporarily|unauthori[sz]ed|api key/i;

export function isBareError({ message }: NodeError): boolean {
  return /^internal (server )?error\.?$/i.test(message);
}

/** The fault is the endpoint's, not the call's: it may pass, and another may do better. */
export function isEndpointFault(error: NodeError): boolean {
  return isBareError(error) || [MISSING_STATE, BEHIND, BROKEN].some((words) => words.test(error.message));
}
