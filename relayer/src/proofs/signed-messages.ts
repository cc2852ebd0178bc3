import type { Proof } from "../accounts/admission";
import { RelayerError } from "../errors";
import type { Clock } from "../support/clock";
import { solanaWallet } from "../wallet";
import type { Challenges } from "./challenges";
import { solanaSignatureForm } from "./ed25519";
import { type EvmSignatures, invalidSignature, personalDigest } from "./evm-signatures";
import { checkIssuedAt, checkSite, checkValidity, timeOf, timeOfSigning } from "./message-checks";
import type { Origins } from "./origins";
import { ETHEREUM, parseSignInMessage, type SignInMessage, SOLANA } from "./sign-in-message";
import { isStrictEthereum, isStrictSolana } from "./strict-grammar";

export type SignedMessage =
  { method: "siwe"; message: string; signature: Buffer } | { method: "solana"; message: string; signature: string };

/** What a message must have been made for. */
export interface Intent {
  /** The purpose of its challenge. */
  purpose: string;
  /** What it must have told the signer. */
  statement?: string;
}

export const SIGNING_IN: Intent = { purpose: "message" };

interface Context {
  clock: Clock;
  origins: Origins;
  challenges: Challenges;
  evmSignatures: EvmSignatures;
}

/** The signature comes last, since a contract wallet's costs an RPC call. */
export async function proveMessage(context: Context, signed: SignedMessage, intent: Intent): Promise<Proof> {
  const fields = parseSignInMessage(signed.message, signed.method === "siwe" ? ETHEREUM : SOLANA);
  const now = context.clock.now();
  const origin = checkSite(fields, context.origins);
  const voucher = context.challenges.open(intent.purpose, fields.nonce);
  checkIssuedAt(fields, now, voucher.lifetimeMs);
  checkValidity(fields, now);
  if (intent.statement !== undefined && fields.statement !== intent.statement) {
    throw new RelayerError("invalid_request", "The message's statement must be the one that came with its nonce.");
  }
  const signer = await signerOf(context, signed, fields, origin);
  // A device's clock may be slow, but no message is older than its nonce.
  const writtenAt = Math.max(timeOf(fields.issuedAt, now), voucher.expiresAt - voucher.lifetimeMs);
  return { ...signer, method: signed.method, origin, voucher, signedAt: timeOfSigning(signer.wallet, writtenAt, now) };
}

async function signerOf(
  { evmSignatures }: Context,
  { method, message, signature }: SignedMessage,
  fields: SignInMessage,
  origin: string,
): Promise<Pick<Proof, "wallet" | "originChecked" | "confirm">> {
  const { address, chainId } = fields;
  if (method === "siwe") {
    const { wallet, blind, confirm } = await evmSignatures.require(
      { address, digest: personalDigest(message), signature, origin },
      Number(chainId),
    );
    return { wallet, originChecked: isStrictEthereum(fields) && !blind, confirm };
  }
  const form = solanaSignatureForm({ address, message, signature }, fields.domain);
  if (!form) throw invalidSignature();
  // A false site can hand a wallet the bytes of an envelope, in which the wallet sees no sign-in message.
  return { wallet: solanaWallet(address), originChecked: form === "text" && isStrictSolana(fields, message) };
}
