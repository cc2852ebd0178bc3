import { ed25519 } from "@noble/curves/ed25519";
import { base58 } from "@scure/base";
import type { SignedRequestErrorCode } from "../protocol";
import { AuthError } from "../protocol/errors";
import { type RequestParts, SIGNED_REQUEST_LIFETIME_MS, strictRequestText } from "../protocol/signed-request";

const CLOCK_TOLERANCE_MS = 2000;
/** Base58 decoding takes quadratic time, and a signature has at most 88 characters. */
const MAX_BASE58_LENGTH = 128;

export interface SignedRequest {
  /** The Solana address that the request claims to come from. */
  address: string | undefined;
  /** `X-Timestamp` */
  timestamp: string | null | undefined;
  /** `X-Signature` */
  signature: string | null | undefined;
  /** Given this, the strict form is accepted as well. */
  request?: RequestParts;
  /** Accept only the strict form. */
  strict?: boolean;
  /** Unix milliseconds. Defaults to the present. */
  now?: number;
}

function refusal(code: SignedRequestErrorCode, message: string): AuthError {
  return new AuthError(code, message, { status: 401 });
}

function decode(name: string, text: string): Uint8Array {
  try {
    if (text.length <= MAX_BASE58_LENGTH) return base58.decode(text);
  } catch {
    // Reported below.
  }
  throw refusal("SIGNATURE_VERIFICATION_ERROR", `${name} is not base58 of at most ${MAX_BASE58_LENGTH} characters.`);
}

/**
 * Returns the address if the request is signed by it, or throws an `AuthError` with that protocol's own code.
 *
 * @example
 * verifySignedRequest({ address, timestamp: headers.get("X-Timestamp"), signature: headers.get("X-Signature") });
 */
export function verifySignedRequest(signed: SignedRequest): string {
  const { address, timestamp, signature, request, strict, now = Date.now() } = signed;
  if (strict && !request) throw new AuthError("invalid_argument", "The strict form needs the request to check.");
  if (!address || !timestamp || !signature) {
    throw refusal("MISSING_AUTHENTICATION", "Name the wallet, and send X-Timestamp and X-Signature.");
  }
  if (!/^\d{1,16}$/.test(timestamp) || Number(timestamp) > now + CLOCK_TOLERANCE_MS) {
    throw refusal("INVALID_TIMESTAMP", "X-Timestamp must be Unix milliseconds, not in the future. Check the clock.");
  }
  if (now - Number(timestamp) > SIGNED_REQUEST_LIFETIME_MS) {
    throw refusal("EXPIRED_SIGNATURE", "X-Timestamp is more than 5 minutes old. Sign a new one.");
  }

  const signatureBytes = decode("X-Signature", signature);
  const publicKey = decode("The address", address);
  const texts = [...(strict ? [] : [timestamp]), ...(request ? [strictRequestText(timestamp, request)] : [])];
  // ZIP-215, the default, accepts small-order keys, for which anyone can sign.
  const signs = (text: string): boolean =>
    ed25519.verify(signatureBytes, new TextEncoder().encode(text), publicKey, { zip215: false });
  if (signatureBytes.length === 64 && publicKey.length === 32 && texts.some(signs)) return address;
  const subject = strict ? "this method, URL, body and timestamp" : "this timestamp";
  throw refusal("INVALID_SIGNATURE", `X-Signature is not that wallet's signature of ${subject}.`);
}
