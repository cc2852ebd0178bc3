import type { IncomingMessage } from "node:http";
import { z } from "zod";
import { RelayerError } from "../../errors";
import { Reply } from "../../http/reply";
import { type AnyRoute, route } from "../../http/route";
import { address, opaqueToken, successAnswer } from "../../http/schemas";
import type { Services } from "../../services";
import type { Session } from "../../sessions/session";
import { SessionCookies } from "../../sessions/session-cookies";
import { DAY, SECOND } from "../../support/clock";
import { messageAnswer, messageBody, tokenAnswer, tokenBody } from "./answers";
import { refuse } from "./errors";

/** The session decides how long the cookie works. */
const MAX_AGE_SECONDS = (365 * DAY) / SECOND;

// The app may be another site, so SameSite cannot be the guard against forgery: the check of `Origin` is. Browsers take
// `SameSite=None` only with `Secure`, which plain HTTP cannot have.
const OVER_HTTPS = { name: "__Host-authenticator-session", attributes: "Secure; SameSite=None; Partitioned" };
const OVER_HTTP = { name: "authenticator-session", attributes: "SameSite=Lax" };

/** One allowed app gets no token that was made for another. */
function isFor(session: Session, { headers }: IncomingMessage): boolean {
  return session.method === "oauth-code" && (headers.origin ?? session.origin) === session.origin;
}

export type CookieContext = Pick<Services, "settings" | "db" | "keyring" | "sessions" | "challenges">;

export function cookieRoutes(services: CookieContext): AnyRoute[] {
  const { sessions, challenges, settings } = services;
  const cookies = new SessionCookies(services);
  const { name, attributes } = settings.publicUrl.startsWith("https:") ? OVER_HTTPS : OVER_HTTP;
  const pattern = new RegExp(`(?:^|;) *${name}=([\\w-]+)`);
  const cookieOf = ({ headers }: IncomingMessage): string => pattern.exec(headers.cookie ?? "")?.[1] ?? "";

  function setCookie(value: string, maxAge: number): Reply {
    const header = `${name}=${value}; Path=/; Max-Age=${maxAge}; HttpOnly; ${attributes}`;
    return new Reply(200, { success: true }, { "set-cookie": header });
  }

  return [
    route({
      method: "post",
      path: "/oauth/session-register",
      summary: "Keep the session in a cookie or, with no refresh token, clear the cookie",
      body: z.object({ refresh_token: opaqueToken.or(z.literal("")).nullish() }),
      form: true,
      answers: { 200: successAnswer },
      errors: ["invalid_token"],
      refuse,
      async handle({ body, request }) {
        if (!body.refresh_token) {
          await cookies.revoke(cookieOf(request));
          return setCookie("", 0);
        }
        const session = await sessions.peek(body.refresh_token);
        const cookie = isFor(session, request) && (await cookies.issue(session.id));
        if (!cookie) throw new RelayerError("invalid_token", "That is not a live oauth-code session of this origin.");
        return setCookie(cookie, MAX_AGE_SECONDS);
      },
    }),
    route({
      method: "get",
      path: "/oauth/session",
      summary: "An access token if the cookie is that address's, else a message to sign",
      query: z.object({ address }),
      answers: { 200: z.union([tokenAnswer, messageAnswer]) },
      errors: ["access_denied", "chain_unavailable"],
      refuse,
      async handle({ query, request }) {
        const sessionId = await cookies.sessionIdOf(cookieOf(request));
        const session = sessionId && (await sessions.find(sessionId));
        const matches = session && isFor(session, request) && session.wallet.address.toLowerCase() === query.address;
        const renewed = matches && (await sessions.renew(session.id));
        return renewed ? tokenBody(await sessions.accessTo(renewed)) : messageBody(challenges, query);
      },
    }),
  ];
}
