import type { IncomingMessage } from "node:http";
import { z } from "zod";
import { RelayerError } from "../errors";
import { bearerToken } from "../http/input";
import { type AnyRoute, route } from "../http/route";
import { opaqueToken } from "../http/schemas";
import { messagePage, signInPage } from "../pages/sign-in-page";
import type { PageContext } from "../pages/site";
import type { Session } from "../sessions/session";
import { type BrowserContext, BrowserSessions, CALLBACK_PATH, LOGIN_PATH, SIGN_OUT_PATH } from "./browser-sessions";
import { identityReply } from "./identity";
import { readVisit, type Visit } from "./visit";

const checkQuery = z.object({
  origin: z.string().optional().describe("The app's origin. Defaults to X-Forwarded-Proto and X-Forwarded-Host"),
  role: z.string().optional().describe("A role that the user must have"),
  redirect: z.enum(["on", "off"]).default("on").describe("With off, 401 stands in for every redirect, as nginx needs"),
});
const loginQuery = z.object({ ticket: z.string().max(8192) });

function notSignedIn(): RelayerError {
  return new RelayerError("invalid_token", "Sign in, or send an access token as: Authorization: Bearer <token>.");
}

export function forwardAuthRoutes(context: BrowserContext & PageContext): AnyRoute[] {
  const { settings, origins, sessions } = context;
  const browsers = new BrowserSessions(context);

  async function sessionOf(request: IncomingMessage, visit: Visit): Promise<Session | undefined> {
    const token = bearerToken(request);
    if (token !== undefined) {
      const session = await sessions.authenticate(token);
      if (session.origin === visit.origin) return session;
      throw new RelayerError("invalid_token", "The access token was made for another app.");
    }
    return visit.cause === "forgery" ? undefined : browsers.find(request, visit);
  }

  return [
    route({
      method: "get",
      path: "/v1/forward-auth",
      summary: "Tell a reverse proxy who sent a request, or send the browser to sign in",
      query: checkQuery,
      // Every request to the app passes here, from the proxy's address and with the visitor's own Origin header.
      unlimited: true,
      cors: "public",
      answers: { 200: z.literal(""), 303: z.literal("") },
      errors: ["invalid_token", "access_denied", "origin_not_allowed", "chain_unavailable"],
      async handle({ request, query }) {
        const visit = readVisit({ origins, listed: settings.origins }, request, query.origin);
        const { url } = visit;
        const mayRedirect = query.redirect === "on";
        if (url?.pathname === CALLBACK_PATH || url?.pathname === SIGN_OUT_PATH) {
          if (!mayRedirect) throw notSignedIn();
          return url.pathname === CALLBACK_PATH ? browsers.arrive(request, url) : browsers.signOut(request, visit);
        }
        const session = await sessionOf(request, visit);
        if (!session && url && visit.isPageLoad && mayRedirect) return browsers.begin(request, url);
        if (!session) throw notSignedIn();
        if (query.role !== undefined && !session.roles.includes(query.role)) {
          throw new RelayerError("access_denied", "Your account lacks the role that this app needs.");
        }
        return identityReply(request, session);
      },
    }),
    route({
      method: "get",
      path: LOGIN_PATH,
      cors: "none",
      query: loginQuery,
      refuse: ({ status, message }) => messagePage(context, { status, title: "Cannot sign in", text: message }),
      handle({ query: { ticket } }) {
        const { appUrl } = browsers.loginOf(ticket);
        const finishUrl = `${new URL(settings.publicUrl + LOGIN_PATH).pathname}?${new URLSearchParams({ ticket })}`;
        return signInPage(context, { kind: "session", appName: new URL(appUrl).host, appUrl, finishUrl });
      },
    }),
    route({
      method: "post",
      path: LOGIN_PATH,
      cors: "none",
      query: loginQuery,
      body: z.object({ refreshToken: opaqueToken }),
      handle: async ({ query, body }) => ({ redirectTo: await browsers.finish(query.ticket, body.refreshToken) }),
    }),
  ];
}
