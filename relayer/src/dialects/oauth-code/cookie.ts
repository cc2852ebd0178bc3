import type { IncomingMessage } from "node:http";
import { z } from "zod";
import { type AppCookie, appCookie, ownName, ownNamesIn } from "../../../../sdk/src/protocol/cookies";
import { RelayerError } from "../../errors";
import { Reply } from "../../http/reply";
import { type AnyRoute, route } from "../../http/route";
import { address, opaqueToken, successAnswer } from "../../http/schemas";
import type { Services } from "../../services";
import type { Session } from "../../sessions/session";
import { DAY, SECOND } from "../../support/clock";
import { messageAnswer, messageBody, tokenAnswer, tokenBody } from "./answers";
import { refuse } from "./errors";
import { SessionCookies } from "./session-cookies";

/** The session decides how long the cookie works. */
const MAX_AGE_SECONDS = (365 * DAY) / SECOND;
const NAME = "authenticator-session";

/** One allowed app gets no token that was made for another. */
function isFor(session: Session, { headers }: IncomingMessage): boolean {
  return session.method === "oauth-code" && (headers.origin ?? session.origin) === session.origin;
}

interface Held {
  name: string;
  value: string;
  session: Session;
}

export type CookieContext = Pick<Services, "settings" | "db" | "keyring" | "sessions" | "challenges">;

export function cookieRoutes(services: CookieContext): AnyRoute[] {
  const { sessions, challenges, settings } = services;
  const cookies = new SessionCookies(services);
  const { publicUrl } = settings;
  // The app may be another site, so SameSite cannot be the guard against forgery: the check of `Origin` is.
  const named = (name: string): AppCookie =>
    appCookie(publicUrl, name, { partitioned: publicUrl.startsWith("https:") });
  const nameFor = (origin = ""): string => ownName(NAME, [origin, publicUrl]);

  /**
   * The cookies with a live session for the asking app: its own, and then the one that all apps shared up to release
   * 1.1. A `GET` from the app's own origin does not say which app asks, and so may have any app's.
   */
  async function heldSessions(request: IncomingMessage): Promise<Held[]> {
    const { origin, cookie: header } = request.headers;
    const held: Held[] = [];
    for (const name of [...(origin ? [nameFor(origin)] : new Set(ownNamesIn(header, NAME))), NAME]) {
      const value = named(name).read(header) ?? "";
      const sessionId = await cookies.sessionIdOf(value);
      const session = sessionId && (await sessions.find(sessionId));
      if (session && isFor(session, request)) held.push({ name, value, session });
    }
    return held;
  }

  /** Sets one cookie, and clears the app's others, which would come back into use when that one has ended. */
  function replaceCookies(held: Held[], name: string, value: string, maxAge: number): Reply {
    const others = held.filter((other) => other.name !== name).map((other) => named(other.name).clear());
    return new Reply(200, { success: true }, { "set-cookie": [named(name).set(value, maxAge), ...others] });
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
        const held = await heldSessions(request);
        if (!body.refresh_token) {
          for (const { value } of held) await cookies.revoke(value);
          return replaceCookies(held, nameFor(request.headers.origin), "", 0);
        }
        const session = await sessions.peek(body.refresh_token);
        const cookie = isFor(session, request) && (await cookies.issue(session.id));
        if (!cookie) throw new RelayerError("invalid_token", "That is not a live oauth-code session of this origin.");
        return replaceCookies(held, nameFor(session.origin), cookie, MAX_AGE_SECONDS);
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
        const held = await heldSessions(request);
        const match = held.find(({ session }) => session.wallet.address.toLowerCase() === query.address);
        const renewed = match && (await sessions.renew(match.session.id));
        return renewed ? tokenBody(await sessions.accessTo(renewed)) : messageBody(challenges, query);
      },
    }),
  ];
}
