import type { AccessTokenClaims } from "../../protocol";
import { toBaseUrl, toOrigin } from "../../urls";
import type { MiddlewareRequest } from "../middleware";
import { browserCookies, type CookieNaming } from "./browser-cookies";
import { type AnyRequest, fromNode, type NodeResponse, sendToNode, toCaller } from "./node";
import { connectAsApp, type RelayerOptions } from "./relayer";
import { createRoutes, type Incoming } from "./routes";
import { CookieSessions } from "./sessions";

export type { AnyRequest };

export interface CookieAuthOptions extends RelayerOptions, CookieNaming {
  /** Your app's public origin. `Host` is never trusted for it. */
  origin: string;
  /** The relayer's public URL, if it is not `relayerUrl`. */
  issuer?: string;
}

export interface CookieAuth {
  /** Answers every request under the path that the page's client has as its `relayerUrl`. */
  handler(request: Request): Promise<Response>;
  /** The same, for Express. */
  middleware(request: MiddlewareRequest, response: NodeResponse, next: (error?: unknown) => void): void;
  /**
   * The claims of the user's access token, or null if nobody is signed in or another site forged the request. If the
   * relayer is needed and cannot answer, it throws an `AuthError` whose `status` is the one to answer with.
   */
  getUser(request: AnyRequest): Promise<AccessTokenClaims | null>;
  /** The token itself, for calls from this server to your other APIs. */
  getAccessToken(request: AnyRequest): Promise<string | null>;
}

/**
 * Keeps sessions in `HttpOnly` cookies on your app's origin, where no script can read them.
 *
 * @example
 * const auth = createCookieAuth({ relayerUrl: "https://auth.example.com", origin: "https://app.example.com" });
 * app.use("/api/auth", auth.middleware);
 * app.get("/api/me", async (req, res) => res.json(await auth.getUser(req)));
 */
export function createCookieAuth(options: CookieAuthOptions): CookieAuth {
  const relayerUrl = toBaseUrl("relayerUrl", options?.relayerUrl);
  const origin = toOrigin("origin", options.origin);
  const ask = connectAsApp(origin, options);
  const issuer = toBaseUrl("issuer", options.issuer ?? relayerUrl);
  const cookies = browserCookies(origin, issuer, options);
  const app = { origin, issuer, jwksUrl: `${relayerUrl}/.well-known/jwks.json`, embedded: options.embedded };
  const sessions = new CookieSessions(app, ask, cookies);
  const answer = createRoutes({ origin, ask, cookies, sessions });
  return {
    handler: ({ method, url, headers, body }) =>
      answer({ method, url: new URL(url), headers, body: (body ?? []) as Incoming["body"] }),
    middleware(request, response, next) {
      answer(fromNode(request, origin))
        .then((answered) => sendToNode(answered, response))
        .catch(next);
    },
    getUser: async (request) => (await sessions.accessOf(toCaller(request)))?.claims ?? null,
    getAccessToken: async (request) => (await sessions.accessOf(toCaller(request)))?.token ?? null,
  };
}
