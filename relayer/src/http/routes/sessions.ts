import { z } from "zod";
import type { SessionInfo } from "../../../../sdk/src/protocol";
import { RelayerError } from "../../errors";
import type { Services } from "../../services";
import type { Session } from "../../sessions/session";
import { refreshOptionsOf, retryKey } from "../refresh-options";
import { sessionBody } from "../reply";
import { type AnyRoute, route } from "../route";
import { opaqueToken, sessionAnswer, successAnswer } from "../schemas";

export const sessionInfoAnswer: z.ZodType<SessionInfo> = z.object({
  id: z.string(),
  address: z.string(),
  method: z.string(),
  origin: z.string(),
  app: z.string().optional().describe("The name of the app that the sign-in page handed it to"),
  device: z.string().nullable(),
  createdAt: z.iso.datetime(),
  lastUsedAt: z.iso.datetime(),
  expiresAt: z.iso.datetime(),
  current: z.boolean(),
});

export function sessionInfo(session: Session, currentId: string): SessionInfo {
  return {
    id: session.id,
    address: session.wallet.address,
    method: session.method,
    origin: session.origin,
    app: session.app ?? undefined,
    device: session.device,
    createdAt: new Date(session.createdAt).toISOString(),
    lastUsedAt: new Date(session.lastUsedAt).toISOString(),
    expiresAt: new Date(session.expiresAt).toISOString(),
    current: session.id === currentId,
  };
}

export function sessionRoutes({ settings, sessions }: Pick<Services, "settings" | "sessions">): AnyRoute[] {
  return [
    route({
      method: "post",
      path: "/v1/refresh",
      summary: "Trade a refresh token for new tokens",
      body: z.object({ refreshToken: opaqueToken, retryKey: retryKey.optional(), rotate: z.boolean().optional() }),
      answers: { 200: sessionAnswer },
      errors: ["invalid_token", "access_denied", "chain_unavailable"],
      async handle(call) {
        const { refreshToken, retryKey, rotate } = call.body;
        return sessionBody(
          await sessions.refresh(refreshToken, { rotate, ...refreshOptionsOf(settings, call, retryKey) }),
        );
      },
    }),
    route({
      method: "post",
      path: "/v1/sign-out",
      summary: "End this session, or all of the user's",
      body: z.object({ refreshToken: opaqueToken, retryKey: retryKey.optional(), everywhere: z.boolean().optional() }),
      answers: { 200: successAnswer },
      errors: ["invalid_token"],
      async handle({ body }) {
        await sessions.signOut(body.refreshToken, body.everywhere === true, body.retryKey);
        return { success: true };
      },
    }),
    route({
      method: "get",
      path: "/v1/sessions",
      summary: "The user's newest 200 sessions",
      bearer: true,
      answers: { 200: z.object({ sessions: z.array(sessionInfoAnswer) }) },
      async handle({ session }) {
        return { sessions: (await sessions.list(session.userId)).map((other) => sessionInfo(other, session.id)) };
      },
    }),
    route({
      method: "delete",
      path: "/v1/sessions/:id",
      summary: "End one of the user's sessions",
      bearer: true,
      params: z.object({ id: opaqueToken }),
      answers: { 200: successAnswer },
      errors: ["not_found"],
      async handle({ session, params }) {
        const target = await sessions.find(params.id);
        if (target?.userId !== session.userId) throw new RelayerError("not_found", "You have no session with that id.");
        await sessions.end(target.id, "signed_out");
        return { success: true };
      },
    }),
  ];
}
