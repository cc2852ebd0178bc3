import { z } from "zod";
import type { NonceResponse, PendingResponse, RelayerErrorCode } from "../../../../sdk/src/protocol";
import { RelayerError } from "../../errors";
import type { PresentedText } from "../../proofs/on-chain";
import type { Relay } from "../../relay/relay";
import type { Requester } from "../../relay/sign-ins/intake";
import type { Outcome } from "../../relay/sign-ins/outcomes";
import type { Services } from "../../services";
import { validate } from "../input";
import { Reply, sessionBody } from "../reply";
import { type AnyRoute, type Call, route } from "../route";
import {
  address,
  bytes32,
  evmSignature,
  keySignature,
  nonceAnswer,
  opaqueToken,
  sessionAnswer,
  successAnswer,
  wholeNumber,
} from "../schemas";
import { waitOf } from "../wait";
import { requireMethod } from "./require-method";

const pendingAnswer: z.ZodType<PendingResponse> = z.object({
  success: z.literal(false),
  pending: z.literal(true),
  ticket: z.string().describe("A secret, for /v1/collect"),
  txHash: z.string().optional(),
});

const answers = { 200: sessionAnswer, 202: pendingAnswer };
const errors: RelayerErrorCode[] = [
  "invalid_signature",
  "expired",
  "stale_nonce",
  "access_denied",
  "sponsorship_unavailable",
  "method_disabled",
  "chain_unavailable",
];

const signInBody = z.object({
  user: address,
  nonce: wholeNumber,
  origin: z.string().max(255, "must be at most 255 characters"),
  deadline: wholeNumber,
  verifier: bytes32,
  signature: evmSignature,
  txHash: bytes32.nullish(),
  form: z.enum(["typed-data", "text"], 'must be "typed-data" or "text"').nullish(),
  // Read only with the text form, so that a body which has stray fields means what it always did.
  chainId: z.unknown().optional().describe("With the text form: the chain that the text names"),
  issuedAt: z.unknown().optional().describe("With the text form: Unix seconds"),
  sessionKey: z
    .object({
      address,
      expiresAt: wholeNumber,
      endSignature: keySignature,
    })
    .nullish(),
});

const textFields = z.object({ chainId: wholeNumber, issuedAt: wholeNumber });

type Dependencies = Pick<Services, "relay" | "settings" | "origins" | "limits">;

export function onChainRoutes({ relay, settings, origins, limits }: Dependencies): AnyRoute[] {
  function requireRelay(): Relay {
    if (relay) return relay;
    throw new RelayerError("method_disabled", `This relayer has no chain. Use: ${settings.methods.join(", ")}.`);
  }

  function requesterOf({ client, device }: Call): Requester {
    return { device, countSponsored: () => limits.countSponsored(client) };
  }

  return [
    route({
      method: "post",
      path: "/v1/sign-in",
      summary: "Sign in with a SignIn signature, paid for by the relayer or, with txHash, by the user",
      body: signInBody,
      answers,
      errors,
      async handle(call) {
        requireMethod(settings, "sign-in");
        const { user, nonce, origin, deadline, verifier, signature, txHash } = call.body;
        const presented = { address: user, nonce, origin, deadline, verifier, signature, text: textOf(call.body) };
        const wait = waitOf(settings, call);
        const accepted = await requireRelay().intake.signIn(presented, txHash ?? undefined, requesterOf(call));
        return answerOf(await requireRelay().outcomes.await(accepted, wait));
      },
    }),
    route({
      method: "get",
      path: "/v1/nonce/:address",
      summary: "The nonce to sign next, counting queued sign-ins",
      params: z.object({ address }),
      answers: { 200: nonceAnswer },
      errors: ["method_disabled", "chain_unavailable"],
      async handle({ params }): Promise<NonceResponse> {
        return { nonce: String((await requireRelay().nonces.next(params.address)).nonce), now: requireRelay().now() };
      },
    }),
    route({
      method: "post",
      path: "/v1/authenticate",
      summary: "Sign in with an Authenticate signature",
      body: z.object({ user: address.optional(), userAddress: address.optional(), signature: evmSignature }),
      answers,
      errors,
      async handle(call) {
        requireMethod(settings, "authenticate");
        const { userAddress, user = userAddress, signature } = call.body;
        if (!user) throw new RelayerError("invalid_request", "user is missing.");
        if (user !== (userAddress ?? user)) throw new RelayerError("invalid_request", "user and userAddress differ.");
        const origin = origins.audience(call.request.headers.origin);
        const wait = waitOf(settings, call);
        const accepted = await requireRelay().intake.authenticate(
          { address: user, signature, origin },
          requesterOf(call),
        );
        return answerOf(await requireRelay().outcomes.await(accepted, wait));
      },
    }),
    route({
      method: "post",
      path: "/v1/collect",
      summary: "Collect the session of a pending sign-in, once",
      body: z.object({ ticket: opaqueToken }),
      answers,
      errors: ["invalid_token", ...errors],
      handle: async (call) => answerOf(await requireRelay().outcomes.redeem(call.body.ticket, waitOf(settings, call))),
    }),
    route({
      method: "post",
      path: "/v1/revocations",
      summary: "Have a mined revoke read now, so that it cannot end a session that is made after this",
      body: z.object({ txHash: bytes32 }),
      answers: { 200: successAnswer },
      errors: ["not_found", "method_disabled", "chain_unavailable"],
      async handle({ body }) {
        if (await requireRelay().readRevocation(body.txHash)) return { success: true };
        throw new RelayerError("not_found", "The relayer's node has not seen that transaction in a block.");
      },
    }),
  ];
}

function textOf(body: z.output<typeof signInBody>): PresentedText | undefined {
  if (body.form === "text") {
    const { chainId, issuedAt } = body;
    return { ...validate(textFields, { chainId, issuedAt }, "body"), sessionKey: body.sessionKey ?? undefined };
  }
  if (!body.sessionKey) return undefined;
  throw new RelayerError("invalid_request", 'sessionKey: needs form "text", since typed data can be phished.');
}

function answerOf(outcome: Outcome): object {
  if ("issued" in outcome) return sessionBody(outcome.issued, outcome.txHash);
  return new Reply(202, { success: false, pending: true, ...outcome } satisfies PendingResponse);
}
