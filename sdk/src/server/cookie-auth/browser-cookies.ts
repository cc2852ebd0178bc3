import { type AppCookie, appCookie, ownName } from "../../protocol/cookies";
import { AuthError } from "../../protocol/errors";
import type { Caller } from "./relayer";

export interface CookieNaming {
  /** For an app that runs in another site's frame. Its cookies are then partitioned, and need HTTPS or `localhost`. */
  embedded?: boolean;
  /** Keeps this app's cookies apart from those of another app with the same origin and relayer. */
  name?: string;
}

export interface SessionPair {
  /** The session's id and its refresh token. */
  session: AppCookie;
  access: AppCookie;
  /** The names are release 1.1's, which every app on the host used, so the session may be another app's. */
  isShared?: boolean;
}

/** Every cookie that one app keeps in a browser. */
export interface BrowserCookies {
  /** Where a sign-in is written. */
  own: SessionPair;
  /** Where a session is looked for: `own`, and then where the app kept one before. */
  pairs: SessionPair[];
  /** The id of a session that the page has signed out of. The page writes it, so it holds while this server is down. */
  signedOut: AppCookie;
  /** Sign-outs that the relayer has yet to confirm. */
  undelivered: AppCookie;
  /** Shows whether the browser sends back a cookie like the others. */
  probe: AppCookie;
}

/** A session as a request's cookies have it, before the relayer has been asked about it. */
export interface Held {
  sessionId: string;
  refreshToken: string;
  pair: SessionPair;
  isSignedOut: boolean;
}

/** The relayer's own limit. */
const MAX_TOKEN_LENGTH = 512;
const TRUSTED_ORIGIN = /^https:|^http:\/\/(([\w.-]+\.)?localhost|127(\.\d+){3}|\[::1\])(:|$)/;

export function browserCookies(origin: string, issuer: string, { embedded, name = "" }: CookieNaming): BrowserCookies {
  if (embedded && !TRUSTED_ORIGIN.test(origin)) {
    throw new AuthError("invalid_argument", "embedded needs an https origin: browsers drop its cookies otherwise.");
  }
  // A partitioned cookie does not replace a plain one of the same name, so the two kinds have different names.
  const cookie = (kind: string, partitioned = Boolean(embedded), forScripts = false): AppCookie =>
    appCookie(origin, ownName(`auth-${kind}`, [origin, issuer, name, `${partitioned}`]), { partitioned, forScripts });
  const own = { session: cookie("session"), access: cookie("access") };
  const beforeEmbedding = embedded ? [{ session: cookie("session", false), access: cookie("access", false) }] : [];
  const released = { session: appCookie(origin, "auth-session"), access: appCookie(origin, "auth-access") };
  return {
    own,
    pairs: [own, ...beforeEmbedding, { ...released, isShared: true }],
    signedOut: cookie("signed-out", embedded, true),
    undelivered: cookie("undelivered"),
    probe: cookie("probe"),
  };
}

export function heldSession({ pairs, signedOut }: BrowserCookies, { headers }: Caller): Held | undefined {
  const header = headers.get("cookie");
  for (const pair of pairs) {
    const [sessionId, refreshToken] = pair.session.read(header)?.split(".") ?? [];
    if (sessionId && refreshToken && refreshToken.length <= MAX_TOKEN_LENGTH) {
      return { sessionId, refreshToken, pair, isSignedOut: signedOut.read(header) === sessionId };
    }
  }
}
