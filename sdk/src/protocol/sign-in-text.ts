// A `SignIn` as an EIP-4361 message. contracts/libraries/SignInText.sol builds the same text and has the same limits.
import { checksumAddress } from "./encoding";
import { AuthError } from "./errors";
import { hashTypedData } from "./hash-typed-data";
import type { Hex } from "./index";
import { buildSignIn, type Integer } from "./typed-data";

export const MAX_SESSION_KEY_SECONDS = 30 * 24 * 60 * 60;

/** The end of the year 9999, after which RFC 3339 has no dates. */
const LAST_SECOND = 253_402_300_799;
/** MetaMask's parser fails on some IPv6 addresses, and on hosts that begin as `1.2.3.45` does. */
const TEXT_ORIGIN = /^[a-z][a-z0-9+.-]*:\/\/(?!(\d\.){3})[a-z0-9._-]+(:\d{1,5})?$/;

export type SignInFields = Parameters<typeof buildSignIn>[0];

type Signed = Pick<SignInFields, "user" | "origin" | "deadline"> & { digest: string };

/** What the text says beyond the `SignIn` itself. Times are Unix seconds. */
export interface TextTerms {
  /** A key may name any chain, such as the one that its wallet is on. A contract wallet must name the contract's. */
  chainId: Integer;
  issuedAt: Integer;
  sessionKey?: { address: string; expiresAt: Integer };
}

/** The same as the contract's struct has it, with zeros for no key. */
type ContractTerms = Omit<TextTerms, "sessionKey"> & { sessionKey: string; sessionKeyExpiresAt: Integer };

/** Whether wallets would recognise, and so check, a text for this origin. */
export function isTextOrigin(origin: string): boolean {
  return origin.length <= 255 && TEXT_ORIGIN.test(origin);
}

/** The EIP-712 digest of a `SignIn`: the text's `Nonce`, and the `digest` of the `SignedIn` event. */
export function signInDigest(fields: SignInFields): Hex {
  return hashTypedData(buildSignIn(fields));
}

/**
 * The text to give to `personal_sign`. Throws `invalid_argument` for fields that the contract would refuse.
 *
 * @example
 * const fields = { chainId, contract, user, nonce, origin, challenge, deadline };
 * const signature = await signer.signMessage(buildSignInText(fields, { chainId: walletChainId, issuedAt }));
 */
export function buildSignInText(fields: SignInFields, terms: TextTerms | ContractTerms): string {
  const signed = { ...fields, user: checksumAddress(fields.user, "user"), digest: signInDigest(fields) };
  if (typeof terms.sessionKey !== "string") return textOfDigest(signed, terms as TextTerms);
  const { sessionKey: address, sessionKeyExpiresAt: expiresAt } = terms as ContractTerms;
  const hasKey = Number(address) !== 0 || Number(expiresAt) !== 0;
  return textOfDigest(signed, { ...terms, sessionKey: hasKey ? { address, expiresAt } : undefined });
}

/** For a caller that has the digest and the checksummed user already. */
export function textOfDigest(signed: Signed, terms: TextTerms): string {
  const { chainId, issuedAt, sessionKey } = terms;
  if (!isTextOrigin(signed.origin)) {
    throw new AuthError("invalid_argument", "origin: wallets cannot check this one in a text. Use a host name.");
  }
  const start = within("issuedAt", issuedAt, 0, within("deadline", signed.deadline, 0, LAST_SECOND));
  within("chainId", chainId, 1, Number.MAX_SAFE_INTEGER);
  if (sessionKey) {
    const key = checksumAddress(sessionKey.address, "sessionKey.address");
    if (BigInt(key) === 0n) throw new AuthError("invalid_argument", "sessionKey.address: must not be zero.");
    const latest = Math.min(start + MAX_SESSION_KEY_SECONDS, LAST_SECOND);
    within("sessionKey.expiresAt", sessionKey.expiresAt, start + 1, latest);
  }
  return writeText(signed, terms);
}

/** Checks nothing: for the client, which chose the fields itself and need not carry the checks. */
export function writeText({ user, origin, deadline, digest }: Signed, terms: TextTerms): string {
  const { chainId, issuedAt, sessionKey } = terms;
  return `${origin.slice(origin.indexOf("//") + 2)} wants you to sign in with your Ethereum account:
${user}

${sessionKey ? `${grantStatement(sessionKey)}\n` : ""}
URI: ${origin}
Version: 1
Chain ID: ${Number(chainId)}
Nonce: ${digest.slice(2)}
Issued At: ${dateTime(issuedAt)}
Expiration Time: ${dateTime(deadline)}`;
}

function grantStatement({ address, expiresAt }: NonNullable<TextTerms["sessionKey"]>): string {
  return `Let the session key ${checksumAddress(address)} act for you in contracts that trust this site, with no further prompt, until ${dateTime(expiresAt)}. It cannot sign for your wallet.`;
}

function within(field: string, value: Integer, least: number, most: number): number {
  const number = Number(value);
  if (Number.isInteger(number) && number >= least && number <= most) return number;
  throw new AuthError("invalid_argument", `${field}: must be a whole number from ${least} to ${most}.`);
}

function dateTime(seconds: Integer): string {
  return `${new Date(Number(seconds) * 1000).toISOString().slice(0, 19)}Z`;
}
