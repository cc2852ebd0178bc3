// What a sign-in message must say, whoever signed it. None of this does any I/O.
import { RelayerError } from "../errors";
import { MINUTE, SECOND } from "../support/clock";
import type { Wallet } from "../wallet";
import { parseDateTime, parseUri } from "./message-grammar";
import type { Origins } from "./origins";
import type { SignInMessage } from "./sign-in-message";

/** How far the signer's clock may be from ours. */
const SKEW_MS = 5 * MINUTE;
/** Shorter, since an expiry is a limit that the signer chose. */
const EXPIRY_GRACE_MS = 30 * SECOND;

/** The origin that the message's domain stands for. Its URI must lie at an allowed origin too. */
export function checkSite({ scheme, domain, uri }: SignInMessage, origins: Origins): string {
  const target = uri === undefined ? undefined : parseUri(uri);
  const uriOrigin = target && spellOrigin(target.scheme ?? "", target.authority ?? "");
  // EIP-4361 takes a bare domain for HTTPS, but wallets and libraries write `localhost:5173` for HTTP too, and an
  // extension's id for `chrome-extension://id`.
  const schemes = scheme ? [scheme] : ["https", "http", target?.scheme ?? "https"];
  const meanings = schemes.map((candidate) => spellOrigin(candidate, domain));
  const origin =
    meanings.find((meaning) => meaning === uriOrigin) ?? meanings.find((meaning) => origins.allows(meaning));
  const allowed = origins.require(origin ?? (meanings[0] as string));
  if (uriOrigin !== undefined && !origins.allows(uriOrigin)) {
    throw new RelayerError("origin_not_allowed", "The message's URI is not at an origin in AUTH_ORIGINS.");
  }
  return allowed;
}

/** As a browser would. A user name is left in, so that no origin with one is ever allowed. */
function spellOrigin(scheme: string, authority: string): string {
  return `${scheme}://${authority}`.toLowerCase().replace(/^(https:.*):443$|^(http:.*):80$/, "$1$2");
}

/** The period for which the signer made it good. */
export function checkValidity({ expirationTime, notBefore }: SignInMessage, now: number): void {
  if (timeOf(expirationTime, Infinity) + EXPIRY_GRACE_MS <= now) throw untimely("Expiration Time has passed", now);
  if (timeOf(notBefore, now) - SKEW_MS > now) throw untimely("Not Before has not come", now);
}

/** A message is written after its nonce is issued and before it is sent. */
export function checkIssuedAt({ issuedAt }: SignInMessage, now: number, nonceLifetimeMs: number): void {
  const age = now - timeOf(issuedAt, now);
  if (age < -SKEW_MS) throw untimely("Issued At is in the future", now);
  if (age > nonceLifetimeMs + SKEW_MS) throw untimely("Issued At is too long ago", now);
}

/**
 * When a message was signed, for the age of its session. A key signs what it is shown at once. A contract wallet's
 * owners may take an hour to agree, and their signature is whole only when it arrives.
 */
export function timeOfSigning({ chainId }: Wallet, writtenAt: number | undefined, arrivedAt: number): number {
  return chainId === null ? Math.min(writtenAt ?? arrivedAt, arrivedAt) : arrivedAt;
}

export function timeOf(field: string | undefined, ifAbsent: number): number {
  return field === undefined ? ifAbsent : (parseDateTime(field) as number);
}

function untimely(what: string, now: number): RelayerError {
  const time = new Date(now).toISOString();
  return new RelayerError("expired", `The message's ${what}: it is ${time} here. Check the clock, and sign again.`);
}
