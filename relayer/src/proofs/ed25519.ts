import { createPublicKey, verify } from "node:crypto";
import { ed25519 } from "@noble/curves/ed25519";
import { fromBase58, PUBLIC_KEY_BYTES, SIGNATURE_BYTES } from "../crypto/base58";

const SIGNING_DOMAIN = Buffer.from("\xffsolana offchain", "latin1");
const APPLICATION_DOMAIN_BYTES = 32;
/** Restricted ASCII, UTF-8 and long UTF-8. Wallets disagree on which one a line break needs. */
const FORMATS = [0, 1, 2];

interface SignedText {
  /** The public key, in base58. */
  address: string;
  message: string;
  /** In base58. */
  signature: string;
}

/** Whether that Solana key signed the message, bare or in a Ledger's envelope. Malformed input gives false. */
export function signedBySolanaKey(signed: SignedText): boolean {
  return solanaSignatureForm(signed) !== undefined;
}

/** What the key signed, if anything. An envelope may name `domain`, the message's own, as its application domain. */
export function solanaSignatureForm(
  { address, message, signature }: SignedText,
  domain = "",
): "text" | "envelope" | undefined {
  const publicKey = fromBase58(address, PUBLIC_KEY_BYTES);
  const signatureBytes = fromBase58(signature, SIGNATURE_BYTES);
  if (!publicKey || !signatureBytes) return undefined;
  const key = createPublicKey({
    format: "jwk",
    key: { kty: "OKP", crv: "Ed25519", x: publicKey.toString("base64url") },
  });
  const isSigned = (bytes: Buffer): boolean => verify(null, bytes, key, signatureBytes) && needsSecret(publicKey);
  const text = Buffer.from(message);
  if (isSigned(text)) return "text";
  return envelopes(publicKey, text, domain).some(isSigned) ? "envelope" : undefined;
}

/** OpenSSL accepts points of small order, such as the System Program's address, for which anyone can sign. */
function needsSecret(publicKey: Buffer): boolean {
  try {
    return !ed25519.Point.fromHex(publicKey).isSmallOrder();
  } catch {
    // Not the one canonical spelling of a point.
    return false;
  }
}

/** Solana's off-chain message envelopes: version 0 in its present and its older form, and version 1. */
function envelopes(publicKey: Buffer, text: Buffer, domain: string): Buffer[] {
  if (text.length > 0xffff) return [];
  const length = Buffer.of(text.length & 0xff, text.length >> 8);
  const signers = Buffer.concat([Buffer.of(1), publicKey]);
  // Padded with zeros, or cut short.
  const applications = [...new Set(["", domain])].map((name) =>
    Buffer.concat([Buffer.from(name)], APPLICATION_DOMAIN_BYTES),
  );
  const headers = FORMATS.flatMap((format) => [
    ...applications.map((application) => [Buffer.of(0), application, Buffer.of(format), signers, length]),
    [Buffer.of(0, format), length],
  ]);
  return [...headers, [Buffer.of(1), signers]].map((header) => Buffer.concat([SIGNING_DOMAIN, ...header, text]));
}
