import { z } from "zod";
import type { LinkChallengeResponse } from "../../../../sdk/src/protocol";
import { uncheckedProof } from "../../accounts/admission";
import { linkWallet, unlinkWallet } from "../../accounts/own-account";
import { requireControl } from "../../accounts/require-control";
import { type Intent, proveMessage } from "../../proofs/signed-messages";
import type { Services } from "../../services";
import type { Session } from "../../sessions/session";
import { type AnyRoute, route } from "../route";
import { opaqueToken, successAnswer } from "../schemas";
import { MESSAGE_ERRORS, siweBody, solanaBody } from "./off-chain";
import { describeMe, meAnswer } from "./profile";
import { requireMethod } from "./require-method";

/** The statement names the account, so that nobody is led to link a wallet to a stranger's while "signing in". */
function linking({ userId, wallet }: Session): Required<Intent> {
  return {
    purpose: `link:${userId}`,
    statement: `Link this wallet to the account of ${wallet.address}. Both will then sign in as one user. Sign only if that account is yours.`,
  };
}

export type LinkingContext = Pick<Services, "settings" | "db" | "clock" | "outbox" | "approve" | "users" | "ens"> &
  Parameters<typeof proveMessage>[0];

export function linkingRoutes(services: LinkingContext): AnyRoute[] {
  const { settings, challenges, approve } = services;
  return [
    route({
      method: "post",
      path: "/v1/me/wallets/challenge",
      summary: "The nonce and statement for a message that links a wallet to this user",
      bearer: true,
      answers: { 200: z.object({ nonce: z.string(), now: z.int(), expiresAt: z.int(), statement: z.string() }) },
      errors: ["method_disabled", "reauthentication_required"],
      handle({ session }): LinkChallengeResponse {
        requireMethod(settings, "siwe", "solana");
        // Here too, so that no wallet is asked to sign in vain.
        requireControl(services, session);
        const { purpose, statement } = linking(session);
        return { ...challenges.issueForMessage(purpose), statement };
      },
    }),
    route({
      method: "post",
      path: "/v1/me/wallets",
      summary: "Link the wallet that signed that message",
      bearer: true,
      body: z.discriminatedUnion(
        "method",
        [siweBody.extend({ method: z.literal("siwe") }), solanaBody.extend({ method: z.literal("solana") })],
        "must be an object whose method is siwe or solana",
      ),
      answers: { 200: meAnswer },
      errors: [...MESSAGE_ERRORS, "reauthentication_required", "conflict"],
      async handle({ session, body }) {
        requireMethod(settings, body.method);
        requireControl(services, session);
        const proof = await proveMessage(services, body, linking(session));
        // Or a false site could have a visitor's wallet linked to its own account.
        if (settings.checkedOrigin !== "off" && !proof.originChecked) throw uncheckedProof();
        // A wallet that the rules or the hook keep out must not become a way into an account.
        const { userId, storedRoles } = session;
        await approve({ originChecked: false, ...proof, type: "sign-in", userId, storedRoles });
        await linkWallet(services, session, proof);
        return describeMe(services, session);
      },
    }),
    route({
      method: "delete",
      path: "/v1/me/wallets/:id",
      summary: "Unlink a wallet and end its sessions",
      bearer: true,
      params: z.object({ id: opaqueToken }),
      answers: { 200: successAnswer },
      errors: ["reauthentication_required", "not_found", "conflict"],
      async handle({ session, params }) {
        requireControl(services, session);
        await unlinkWallet(services, session, params.id);
        return { success: true };
      },
    }),
  ];
}
