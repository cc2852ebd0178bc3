import { hash } from "node:crypto";
import { z } from "zod";
import type { Voucher } from "../../accounts/vouchers";
import { checksumAddress } from "../../crypto/address";
import { fromHex } from "../../crypto/hex";
import { RelayerError } from "../../errors";
import type { Challenges } from "../../proofs/challenges";
import { type EvmSignatures, personalDigest } from "../../proofs/evm-signatures";
import type { Wallet } from "../../wallet";

// ASCII alone, since frontends make the code with `btoa`.
const MESSAGE =
  /^(?<head>Sign in (?:to (?<origin>\S+) )?with the wallet (?<address>0x\w{40})\.\n\nNonce: )(?<nonce>\w+)$/;

const codeContent = z.object({ message: z.string(), signature: z.string().regex(/^0x([0-9a-fA-F]{2})*$/) });

export interface CodeRequest {
  address: string;
  origin?: string;
  /** PKCE's, by S256. */
  codeChallenge?: string;
}

/** The text to sign. Its challenge is good for this very request only, so no part of that can be swapped or dropped. */
export function codeMessage(challenges: Challenges, { address, origin, codeChallenge }: CodeRequest): string {
  const head = `Sign in ${origin ? `to ${origin} ` : ""}with the wallet ${checksumAddress(address)}.\n\nNonce: `;
  return head + challenges.issue(purposeOf(head, codeChallenge));
}

/**
 * Checks an authorization code: a signed `codeMessage`, as JSON in base64 or base64url. It takes a `codeVerifier` if,
 * and only if, the message was asked for with a challenge.
 */
export async function proveCode(
  { challenges, evmSignatures }: { challenges: Challenges; evmSignatures: EvmSignatures },
  code: string,
  codeVerifier: string | undefined,
): Promise<{ wallet: Wallet; voucher: Voucher; origin: string | undefined }> {
  const { message, signature } = decode(code);
  const { head, origin, address, nonce } = MESSAGE.exec(message)?.groups ?? {};
  if (!head || !address || !nonce) throw new RelayerError("expired", "That message was not issued here for this use.");
  const voucher = challenges.open(purposeOf(head, codeVerifier && hash("sha256", codeVerifier, "base64url")), nonce);
  const signed = { address, digest: personalDigest(message), signature: fromHex(signature) };
  return { wallet: (await evmSignatures.require(signed)).wallet, voucher, origin };
}

function purposeOf(head: string, codeChallenge = ""): string {
  return `oauth-code ${head}${codeChallenge}`;
}

function decode(code: string): z.output<typeof codeContent> {
  try {
    // A plus sign that was put in a form unescaped arrives as a space.
    return codeContent.parse(JSON.parse(Buffer.from(code.replaceAll(" ", "+"), "base64").toString()));
  } catch {
    throw new RelayerError("invalid_signature", "The code must be base64 of the JSON { message, signature }.");
  }
}
