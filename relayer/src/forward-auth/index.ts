import type { IncomingMessage } from "node:http";
import { z } from "zod";
import { hasCode, RelayerError } from "../errors";
import { bearerToken } from "../http/input";
import { refuse } from "../http/refusals";
import type { Reply } from "../http/reply";
import { type AnyRoute, route } from "../http/route";
import { opaqueToken } from "../http/schemas";
import { messagePage, signInPage } from "../pages/sign-in-page";
import type { PageContext } from "../pages/site";
import type { Services } from "../services";
import type { Session } from "../sessions/session";
import { noticePage } from "./app-pages";
import { type BrowserContext, BrowserSessions, LOGIN_PATH } from "./browser-sessions";
import { identityReply } from "./identity";
import { codeIn, isSignOut, retryUrl, signOutUrl } from "./links";
import { readVisit, type Visit } from "./visit";

const checkQuery = z.object({
  origin: z.string().optional().describe("The app's origin. Defaults to X-Forwarded-Proto and X-Forwarded-Host"),
  role: z.string().optional().describe("A role that the user must have"),
  redirect: z
    .enum(["on", "off", "only"])
    .default("on")
    .describe("With off, 401 stands in for every redirect. With only, no answer is a 200. nginx needs both"),
  // It is off unless asked for, since nginx passes a client's own X-Forwarded-Method on unless it is told to set it.
  preflight: z
    .enum(["check", "pass"])
    .default("check")
    .describe("With pass, CORS preflights need no user. The proxy must set X-Forwarded-Method"),
});
const loginQuery = z.object({ ticket: z.string().max(8192) });

function notSignedIn(): RelayerError {
  return new RelayerError("invalid_token", "Sign in, or send an access token as: Authorization: Bearer <token>.");
}

function refusalPage({ status, code, message }: RelayerError, url: URL): Reply {
  const link =
    code === "access_denied"
      ? { label: "Sign in with another wallet", href: signOutUrl(url) }
      : { label: "Try again", href: retryUrl(url) };
  return noticePage({ status, title: `Cannot open ${url.host}`, text: message, link });
}

export function forwardAuthRoutes(
  context: BrowserContext & PageContext & Pick<Services, "log" | "metrics">,
): AnyRoute[] {
  const { settings, origins, sessions } = context;
  const browsers = new BrowserSessions(context);

  async function bearerSession(token: string, { origin }: Visit): Promise<Session> {
    const session = await sessions.authenticate(token);
    if (session.origin === origin) return session;
    throw new RelayerError("invalid_token", "The access token was made for another app.");
  }

  async function sessionOf(request: IncomingMessage, visit: Visit): Promise<Session | undefined> {
    const byCookie = async (): Promise<Session | undefined> =>
      visit.cause === "forgery" ? undefined : browsers.find(request, visit);
    const token = bearerToken(request);
    if (token === undefined) return byCookie();
    return bearerSession(token, visit).catch(async (error: unknown) => {
      // The token may be the app's own, sent beside our cookie.
      const session = hasCode(error, "invalid_token") && (await byCookie());
      if (!session) throw error;
      return session;
    });
  }

  async function check(request: IncomingMessage, visit: Visit, query: z.infer<typeof checkQuery>): Promise<Reply> {
    const { url } = visit;
    const mayRedirect = query.redirect !== "off";
    if (url && (codeIn(url) !== null || isSignOut(url))) {
      if (!mayRedirect) throw notSignedIn();
      return isSignOut(url) ? browsers.signOut(request, visit, url) : browsers.arrive(request, url);
    }
    if (visit.isPreflight && query.preflight === "pass") return identityReply(request);
    const session = await sessionOf(request, visit);
    if (!session && url && visit.isPageLoad && mayRedirect) return browsers.begin(request, url);
    if (!session) throw notSignedIn();
    if (query.role !== undefined && !session.roles.includes(query.role)) {
      const message = `${session.wallet.address} lacks the role that this app needs. Ask its operator for access.`;
      throw new RelayerError("access_denied", message);
    }
    // nginx asks this way after any 401 or 403, its own too, and would hand a 200 to the client as the app's answer.
    if (query.redirect === "only") throw new RelayerError("access_denied", "The proxy refused this request.");
    return identityReply(request, session);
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
      async handle({ request, response, query }) {
        const visit = readVisit({ origins, listed: settings.origins }, request, query.origin);
        const { url, isPageLoad } = visit;
        return check(request, visit, query).catch((thrown: unknown) => {
          if (!url || !isPageLoad) throw thrown;
          refuse(context, response, thrown, (error) => refusalPage(error, url));
          return undefined;
        });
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
        return signInPage(context, {
          kind: "session",
          appName: new URL(appUrl).host,
          appUrl,
          finishUrl,
          keepsFragment: true,
        });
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
