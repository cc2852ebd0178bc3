import { z } from "zod";
import type { NonceResponse, RelayerErrorCode, SessionResponse } from "../../../../sdk/src/protocol";
import { fromBase58, SIGNATURE_BYTES } from "../../crypto/base58";
import { MESSAGE_SECONDS } from "../../proofs/challenges";
import { proveMessage, SIGNING_IN, type SignedMessage } from "../../proofs/signed-messages";
import type { Services } from "../../services";
import { sessionBody } from "../reply";
import { type AnyRoute, route } from "../route";
import { evmSignature, nonceAnswer, sessionAnswer } from "../schemas";
import { requireMethod } from "./require-method";

const message = z.string().max(16 * 1024, "must be at most 16,384 characters");

export const siweBody = z.object({ message, signature: evmSignature });

export const solanaBody = z.object({
  message,
  signature: z.string().refine((text) => fromBase58(text, SIGNATURE_BYTES) !== undefined, "must be 64 bytes in base58"),
});

export const MESSAGE_ERRORS: RelayerErrorCode[] = [
  "invalid_signature",
  "expired",
  "origin_not_allowed",
  "access_denied",
  "method_disabled",
  "challenge_used",
  "chain_unavailable",
];

const MAX_CHALLENGE_SECONDS = 3600;
const SECONDS = `must be a whole number from ${MESSAGE_SECONDS} to ${MAX_CHALLENGE_SECONDS}`;

const challengeBody = z.object({
  seconds: z.int(SECONDS).min(MESSAGE_SECONDS, SECONDS).max(MAX_CHALLENGE_SECONDS, SECONDS).optional(),
});

type Dependencies = Pick<Services, "settings" | "clock" | "origins" | "challenges" | "evmSignatures" | "admission">;

export function offChainRoutes(services: Dependencies): AnyRoute[] {
  const { settings, challenges, admission } = services;

  async function signIn(signed: SignedMessage, device: string | null): Promise<SessionResponse> {
    requireMethod(settings, signed.method);
    return sessionBody(await admission.admit(await proveMessage(services, signed, SIGNING_IN), { device }));
  }

  return [
    route({
      method: "post",
      path: "/v1/challenge",
      summary: "A nonce for one Ethereum or Solana sign-in message, good for ten minutes or as long as asked",
      body: challengeBody,
      answers: { 200: nonceAnswer },
      errors: ["method_disabled"],
      handle({ body }): NonceResponse {
        requireMethod(settings, "siwe", "solana");
        return challenges.issueForMessage(SIGNING_IN.purpose, body.seconds);
      },
    }),
    route({
      method: "post",
      path: "/v1/siwe",
      summary: "Sign in with an EIP-4361 message, with no transaction",
      body: siweBody,
      answers: { 200: sessionAnswer },
      errors: MESSAGE_ERRORS,
      handle: ({ body, device }) => signIn({ method: "siwe", ...body }, device),
    }),
    route({
      method: "post",
      path: "/v1/solana",
      summary: "Sign in with a Sign In With Solana message",
      body: solanaBody,
      answers: { 200: sessionAnswer },
      errors: MESSAGE_ERRORS,
      handle: ({ body, device }) => signIn({ method: "solana", ...body }, device),
    }),
  ];
}
