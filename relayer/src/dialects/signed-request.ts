import { z } from "zod";
import { isAuthError } from "../../../sdk/src/protocol/errors";
import { verifySignedRequest } from "../../../sdk/src/server";
import { Reply } from "../http/reply";
import { type AnyRoute, route } from "../http/route";
import type { Services } from "../services";
import { solanaWallet } from "../wallet";

const userAnswer = z.object({
  id: z.string(),
  username: z.string().nullable(),
  roles: z.array(z.string()),
  createdAt: z.iso.datetime(),
});

/** Our error shape, with this dialect's codes. */
const refusalAnswer = z.object({
  success: z.literal(false),
  error: z.object({ code: z.string(), message: z.string() }),
});

export function signedRequest({
  settings,
  clock,
  admission,
  origins,
  users,
}: Pick<Services, "settings" | "clock" | "admission" | "origins" | "users">): AnyRoute[] {
  return [
    route({
      method: "get",
      path: "/v1/wallets/:address",
      summary: "A Solana wallet's user. Needs that wallet's X-Timestamp and X-Signature",
      params: z.object({ address: z.string() }),
      answers: { 200: z.object({ address: z.string(), user: userAnswer.nullable() }), 401: refusalAnswer },
      errors: ["access_denied", "chain_unavailable"],
      async handle({ params: { address }, request }) {
        try {
          verifySignedRequest({
            address,
            timestamp: request.headers["x-timestamp"]?.toString(),
            signature: request.headers["x-signature"]?.toString(),
            request: { method: request.method ?? "GET", url: settings.publicUrl + request.url },
            now: clock.now(),
          });
        } catch (error) {
          if (!isAuthError(error)) throw error;
          return new Reply(401, { success: false, error: { code: error.code, message: error.message } });
        }
        const wallet = solanaWallet(address);
        const origin = origins.audience(request.headers.origin);
        const { roles } = await admission.review({ wallet, method: "signed-request", origin });
        const user = await users.findByWallet(wallet);
        if (!user) return { address, user: null };
        // Whoever holds the signature can replay it, so the user's other wallets stay out.
        const createdAt = new Date(user.createdAt).toISOString();
        return { address, user: { id: user.id, username: user.username, roles, createdAt } };
      },
    }),
  ];
}
