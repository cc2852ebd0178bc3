// Every sign-in passes through here, so this works on hex strings rather than through ethers' ABI coder.
// contracts/interfaces/IAuthenticator.sol gives the layout of a batch.
import { Interface, id } from "ethers";
import type { TextTerms } from "../../../../sdk/src/protocol/sign-in-text";
import { encodeAddresses, encodeBytes, hexDigits, uint, WORD_BYTES, word, wordAt } from "./hex-fields";

export interface BatchEntry {
  method: "sign-in" | "authenticate";
  user: string;
  /** Ignored for `authenticate`, as are `challenge` and `deadline`. */
  origin: string;
  challenge: string;
  deadline: number;
  signature: string;
  /** The gas that a contract wallet may spend on its answer, or 0 for a key's signature. */
  walletGas: number;
  /** For a `SignIn` that was signed as text, which needs version 2 of the contract. */
  text?: TextTerms | undefined;
}

export interface SessionKeyId {
  user: string;
  origin: string;
  key: string;
}

/** `user` is in lower case. `nonce` is the one signed (SignedIn) or the one to sign next (Revoked, Skipped). */
export type ContractEvent =
  | { name: "SignedIn"; user: string; nonce: bigint; digest: string }
  | { name: "Authenticated"; user: string }
  | { name: "Revoked"; user: string; nonce: bigint }
  | { name: "Skipped"; user: string; nonce: bigint; reason: "expired" | "invalid_signature" };

export const EVENT_TOPICS: Record<ContractEvent["name"], string> = {
  SignedIn: id("SignedIn(address,uint256,bytes32)"),
  Authenticated: id("Authenticated(address)"),
  Revoked: id("Revoked(address,uint256)"),
  Skipped: id("Skipped(address,uint256,uint8)"),
};

/** The most that a batch's calldata takes apart from its entries. */
export const BATCH_BYTES = 260;

const KEY_ENDED = id("SessionKeyEnded(address,bytes32,address)");
const SUBMIT_BATCH = id("submitBatch(string[],bytes)").slice(0, 10);
const SUBMIT_MIXED_BATCH = id("submitMixedBatch(string[],bytes,bytes)").slice(0, 10);
const GET_NONCES = id("getNonces(address[])").slice(0, 10);

const sessionKeyCalls = new Interface([
  "function isSessionKey(address, bytes32, address)",
  "function endSessionKeys((address, bytes32, address, bytes)[])",
]);

/** Stands in place of an origin's index. */
const AUTHENTICATE = 0xff;

/**
 * The calldata of `submitBatch`, or of `submitMixedBatch` if there is a text. Throws if a field does not fit.
 * Texts may change places, so a batch should hold a user's text only once.
 */
export function encodeBatch(entries: readonly BatchEntry[]): string {
  const origins = new Map<string, number>();
  let [typed, texts] = ["", ""];
  for (const entry of entries.some(({ text }) => text) ? [...entries].sort(byTemplate) : entries) {
    const signature = hexDigits("signature", entry.signature);
    const limits = uint("walletGas", entry.walletGas, 3) + uint("signature length", signature.length / 2, 2);
    let packed = hexDigits("user", entry.user, 20);
    if (entry.method === "authenticate") {
      packed += uint("origin", AUTHENTICATE, 1) + uint("deadline", 0, 6) + limits;
    } else {
      const index = origins.get(entry.origin) ?? origins.size;
      if (index === AUTHENTICATE) throw new RangeError(`A batch holds at most ${AUTHENTICATE} origins.`);
      origins.set(entry.origin, index);
      packed += uint("origin", index, 1) + uint("deadline", entry.deadline, 6) + limits;
      packed += hexDigits("challenge", entry.challenge, WORD_BYTES);
    }
    if (entry.text) texts += packTerms(entry.text) + packed + signature;
    else typed += packed + signature;
  }
  const common = [encodeStrings([...origins.keys()]), encodeBytes(typed)];
  return texts ? SUBMIT_MIXED_BATCH + withOffsets([...common, encodeBytes(texts)]) : SUBMIT_BATCH + withOffsets(common);
}

/** The most calldata that an entry adds to a batch: that is, with an origin of its own. */
export function entryBytes({ method, origin, signature, text }: BatchEntry): number {
  const bytes = WORD_BYTES + signature.length / 2 - 1;
  if (method === "authenticate") return bytes;
  const terms = text ? packTerms(text).length / 2 : 0;
  // The challenge, then the origin's offset, length and padded text.
  return bytes + terms + WORD_BYTES * (3 + Math.ceil(Buffer.byteLength(origin) / WORD_BYTES));
}

export function encodeIsSessionKey({ user, origin, key }: SessionKeyId): string {
  return sessionKeyCalls.encodeFunctionData("isSessionKey", [user, id(origin), key]);
}

/** Throws if the answer is cut short, which must not be taken for a no. */
export function decodeIsSessionKey(data: string): boolean {
  return BigInt(wordAt(data, 0)) !== 0n;
}

export function encodeEndSessionKeys(endings: readonly (SessionKeyId & { signature: string })[]): string {
  const tuples = endings.map(({ user, origin, key, signature }) => [user, id(origin), key, signature]);
  return sessionKeyCalls.encodeFunctionData("endSessionKeys", [tuples]);
}

/** The key that a log of the contract says has ended, in lower case. Undefined for any other log. */
export function decodeEndedKey({ topics, data }: { topics: readonly string[]; data: string }): string | undefined {
  return topics[0] === KEY_ENDED ? `0x${data.slice(-40)}` : undefined;
}

/** Reads one of the contract's logs, or returns undefined for any other kind. The caller checks the log's address. */
export function decodeEvent(log: { topics: readonly string[]; data: string }): ContractEvent | undefined {
  const [topic, indexed] = log.topics;
  if (indexed === undefined) return undefined;
  const user = `0x${indexed.slice(-40).toLowerCase()}`;
  switch (topic) {
    case EVENT_TOPICS.SignedIn:
      return { name: "SignedIn", user, nonce: BigInt(wordAt(log.data, 0)), digest: wordAt(log.data, 1) };
    case EVENT_TOPICS.Authenticated:
      return { name: "Authenticated", user };
    case EVENT_TOPICS.Revoked:
      return { name: "Revoked", user, nonce: BigInt(wordAt(log.data, 0)) };
    case EVENT_TOPICS.Skipped: {
      const reason = BigInt(wordAt(log.data, 1)) === 0n ? "expired" : "invalid_signature";
      return { name: "Skipped", user, nonce: BigInt(wordAt(log.data, 0)), reason };
    }
    default:
      return undefined;
  }
}

/** The calldata of one `getNonces` call. */
export function encodeGetNonces(addresses: readonly string[]): string {
  return GET_NONCES + word(WORD_BYTES) + encodeAddresses(addresses);
}

/** Reads the answer of `getNonces`. Throws if it is cut short, as from a node that does not have the contract yet. */
export function decodeNonces(data: string): bigint[] {
  const nonces: bigint[] = [];
  const count = Number(wordAt(data, 1));
  for (let index = 0; index < count; index++) nonces.push(BigInt(wordAt(data, 2 + index)));
  return nonces;
}

/** A text is cheapest after one with the same origin and chain and no session key: the contract reuses its template. */
function byTemplate(a: BatchEntry, b: BatchEntry): number {
  const [first, second] = [templateOf(a), templateOf(b)];
  return Number(first > second) - Number(first < second);
}

function templateOf({ text, origin }: BatchEntry): string {
  return text ? `${text.sessionKey !== undefined} ${text.chainId} ${origin}` : "";
}

function packTerms({ chainId, issuedAt, sessionKey }: TextTerms): string {
  const start = uint("chainId", Number(chainId), 7) + uint("issuedAt", Number(issuedAt), 5);
  const expiresAt = Number(sessionKey?.expiresAt ?? 0);
  if (sessionKey && expiresAt === 0) throw new RangeError("A session key's expiresAt must not be 0.");
  return start + uint("expiresAt", expiresAt, 5) + (sessionKey ? hexDigits("sessionKey", sessionKey.address, 20) : "");
}

function encodeStrings(texts: readonly string[]): string {
  return word(texts.length) + withOffsets(texts.map((text) => encodeBytes(Buffer.from(text).toString("hex"))));
}

/** The ABI's layout of values that vary in length: where each begins, and then the values. */
function withOffsets(values: readonly string[]): string {
  let offsets = "";
  let bodies = "";
  for (const value of values) {
    offsets += word(values.length * WORD_BYTES + bodies.length / 2);
    bodies += value;
  }
  return offsets + bodies;
}
