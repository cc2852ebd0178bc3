import type { IncomingMessage } from "node:http";
import { z } from "zod";
import type { RelayerErrorCode } from "../../../../sdk/src/protocol";
import type { Proof } from "../../accounts/admission";
import { hasCode, RelayerError } from "../../errors";
import { Reply } from "../../http/reply";
import { type AnyRoute, route } from "../../http/route";
import { successAnswer } from "../../http/schemas";
import { isSpent, spentChallenges } from "../../proofs/challenges";
import { signedBySolanaKey } from "../../proofs/ed25519";
import type { Services } from "../../services";
import { solanaWallet } from "../../wallet";
import { ApiKeys } from "./api-keys";
import { listReferrals, recordReferral } from "./referrals";

type Context = Pick<Services, "settings" | "db" | "clock" | "challenges" | "admission" | "origins">;

const REFERRALS_PER_PAGE = 200;

const FORBIDDEN: Partial<Record<RelayerErrorCode, string>> = {
  expired: "Nonce used or expired",
  challenge_used: "Nonce used or expired",
  invalid_signature: "Invalid signature",
  conflict: "User already registered",
};

function refuse(error: RelayerError): Reply {
  const forbidden = FORBIDDEN[error.code];
  const status = forbidden ? 403 : error.status;
  return new Reply(status, { status, success: false, message: forbidden ?? error.message });
}

function apiKeyOf({ headers }: IncomingMessage): string {
  const apiKey = headers["x-api-key"];
  if (typeof apiKey !== "string" || !apiKey) throw new RelayerError("invalid_token", "Missing API key");
  return apiKey;
}

async function registerReferred(services: Context, proof: Omit<Proof, "origin">, referrer_id: string): Promise<void> {
  const { db, clock, admission, origins } = services;
  const { wallet, voucher } = proof;
  try {
    await admission.register(
      { ...proof, origin: origins.audience(undefined) },
      {
        onNewUser: (trx, user_id) =>
          recordReferral(trx, { user_id, referrer_id, wallet_id: wallet.id, created_at: clock.now() }),
      },
    );
  } catch (error) {
    // A replay meets the user that it made, but its fault is the nonce.
    const replayed = hasCode(error, "conflict") && (await isSpent(db, voucher));
    throw replayed ? spentChallenges.alreadyUsed(voucher) : error;
  }
}

export function partner(services: Context): AnyRoute[] {
  const { db, challenges, settings } = services;
  const apiKeys = new ApiKeys(services);
  const messageOf = (nonce: string): string => `Authentication request from ${settings.name}.  Nonce: ${nonce}`;

  /** A nonce serves the owner who asked for it, so that no other partner can take the referral. */
  async function partnerOf(request: IncomingMessage): Promise<{ ownerId: string; purpose: string }> {
    const ownerId = await apiKeys.ownerOf(apiKeyOf(request));
    if (!ownerId) throw new RelayerError("not_found", "Cant find user with this invite code");
    return { ownerId, purpose: `partner ${ownerId}` };
  }

  return [
    route({
      method: "get",
      path: "/v1/internal/auth/get-message",
      summary: "The message for a partner's user to sign. Needs x-api-key",
      answers: { 200: z.object({ message: z.string(), nonce: z.string() }) },
      errors: ["invalid_token", "not_found"],
      refuse,
      async handle({ request }) {
        const nonce = challenges.issue((await partnerOf(request)).purpose);
        return { message: messageOf(nonce), nonce };
      },
    }),
    route({
      method: "post",
      path: "/v1/internal/auth/register",
      summary: "Register a Solana wallet as referred by the key's owner. Needs x-api-key",
      guard: apiKeyOf,
      body: z.object({ publicKey: z.string(), signature: z.string(), nonce: z.string() }),
      answers: { 200: successAnswer.extend({ status: z.literal(200) }) },
      errors: ["invalid_token", "not_found", "invalid_signature", "access_denied", "chain_unavailable"],
      refuse,
      async handle({ request, body: { publicKey, signature, nonce } }) {
        const { ownerId, purpose } = await partnerOf(request);
        const voucher = challenges.open(purpose, nonce);
        if (!signedBySolanaKey({ address: publicKey, message: messageOf(nonce), signature })) {
          throw new RelayerError("invalid_signature", "The signature is not that wallet's.");
        }
        await registerReferred(services, { wallet: solanaWallet(publicKey), voucher, method: "partner" }, ownerId);
        return { status: 200, success: true };
      },
    }),
    route({
      method: "get",
      path: "/v1/referrals",
      summary: "The users that one's API keys have registered, newest first, 200 a page",
      bearer: true,
      query: z.object({
        before: z
          .string()
          .regex(/^[!-~]{1,255}$/, "must be the last userId of the page before")
          .optional(),
      }),
      answers: {
        200: z.object({
          referrals: z.array(z.object({ userId: z.string(), address: z.string(), createdAt: z.iso.datetime() })),
        }),
      },
      async handle({ session, query }) {
        return { referrals: await listReferrals(db, session.userId, { ...query, limit: REFERRALS_PER_PAGE }) };
      },
    }),
  ];
}
