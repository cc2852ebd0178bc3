import { decodeJwt } from "jose";
import type { AccessTokenClaims, SessionResponse } from "../../protocol";
import { LONGEST_COOKIE_SECONDS, requestInitiator } from "../../protocol/cookies";
import { AuthError, isAuthError } from "../../protocol/errors";
import { workOutlivesRequests } from "../runtime";
import { accessTokenVerifier } from "../verify-access-token";
import { type BrowserCookies, type Held, heldSession } from "./browser-cookies";
import { type AskRelayer, BRIEF_TIMEOUT_MS, type Caller, toError } from "./relayer";

const RENEWAL_TIMEOUT_MS = 8000;
/** A token is replaced this long before it expires, so that it still works at the API that it is passed to. */
const MARGIN_SECONDS = 30;
/** Past this many, the oldest is forgotten, and fetched again when it is needed. */
const MAX_REMEMBERED = 10_000;
/** A longer token gets no cookie: nginx allows 4 kB for all of an answer's headers, and the app has its own. */
const MAX_COOKIE_TOKEN_LENGTH = 1200;

export interface Access {
  token: string;
  claims: AccessTokenClaims;
}

export type Issued = Access & { answer: SessionResponse };

export interface AppSettings {
  origin: string;
  issuer: string;
  jwksUrl: string;
  embedded?: boolean;
}

interface Renewal {
  /** The relayer's answer: a promise while it is awaited, and null if the session is over or another app's. */
  issued: Promise<Issued | null> | Issued | null;
  until: number;
}

/**
 * A session in two cookies. The refresh token is never rotated, so nothing is lost when requests race, reach different
 * instances, or cannot set a cookie, as a server component cannot. The access token's cookie only saves a call.
 */
export class CookieSessions {
  private readonly verify: (token: string | undefined) => Promise<AccessTokenClaims>;
  private readonly renewals = new Map<string, Renewal>();

  constructor(
    private readonly app: AppSettings,
    private readonly ask: AskRelayer,
    private readonly cookies: BrowserCookies,
  ) {
    this.verify = accessTokenVerifier({ issuer: app.issuer, jwksUrl: app.jwksUrl, audience: app.origin });
  }

  /** Null if nobody is signed in. It throws, and so signs no one out, if the relayer is needed and cannot say. */
  async accessOf(caller: Caller): Promise<Access | null> {
    const held = heldSession(this.cookies, caller);
    if (!held || held.isSignedOut || this.isForged(caller)) return null;
    const token = held.pair.access.read(caller.headers.get("cookie"));
    const claims = await this.verify(token).catch(() => undefined);
    // A slow answer can set an earlier session's access cookie after a later sign-in.
    if (token && claims?.sid === held.sessionId) return { token, claims };
    const remembered = this.remembered(held);
    return remembered ? remembered.issued : this.renew(caller, held);
  }

  /** The held session, unless it is known to be another app's or over. In doubt it is this app's, to be signed out. */
  async ownSession(caller: Caller): Promise<Held | undefined> {
    const held = heldSession(this.cookies, caller);
    if (!held?.pair.isShared) return held;
    const known = this.remembered(held)?.issued;
    const isSettled = known !== undefined && !(known instanceof Promise);
    return (isSettled ? known : await this.renew(caller, held, BRIEF_TIMEOUT_MS).catch(() => true)) ? held : undefined;
  }

  /** Asks the relayer. Requests that come while the new token lasts share it, and where they can, the wait for it. */
  async renew(caller: Caller, held: Held, timeoutMs = RENEWAL_TIMEOUT_MS): Promise<Issued | null> {
    const asked = this.fetchAccess(caller, held.refreshToken, timeoutMs);
    const renewal = workOutlivesRequests() ? { issued: asked, until: Infinity } : { issued: null, until: 0 };
    this.remember(held.refreshToken, renewal);
    try {
      const issued = await asked;
      // A shared cookie is not this app's to clear, so it comes with every request, and its refusal is remembered.
      const until = issued ? staleAt(issued) : held.pair.isShared ? Infinity : 0;
      Object.assign(renewal, { issued, until });
      return issued;
    } catch (error) {
      renewal.until = 0;
      throw error;
    }
  }

  /** The answer has come straight from the token's issuer, so only its audience is in doubt. */
  accept(answer: SessionResponse): Issued {
    const { origin } = this.app;
    const claims = decodeJwt<AccessTokenClaims>(answer.accessToken) as AccessTokenClaims;
    if (claims.aud === origin) return { token: answer.accessToken, claims, answer };
    throw new AuthError("access_denied", `That session is for another app than ${origin}.`, { status: 403 });
  }

  /** Only a sign-in sets the session's cookie, so that no late answer can undo a sign-out. */
  begin(issued: Issued): string[] {
    const { own } = this.cookies;
    const { refreshToken } = issued.answer;
    if (!fitsCookie(issued)) this.remember(refreshToken, { issued, until: staleAt(issued) });
    const session = own.session.set(`${issued.claims.sid}.${refreshToken}`, LONGEST_COOKIE_SECONDS);
    return [session, this.keepAccess({ pair: own }, issued)];
  }

  keepAccess({ pair: { access } }: Pick<Held, "pair">, issued: Issued): string {
    return fitsCookie(issued) ? access.set(issued.token, lifetimeOf(issued)) : access.clear();
  }

  /** After this, the next request asks the relayer whether the session stands. */
  dropAccess({ refreshToken, pair }: Held): string {
    this.renewals.delete(refreshToken);
    return pair.access.clear();
  }

  /** Takes the session out of the browser. */
  clear(held: Held): string[] {
    const marks = held.isSignedOut ? [this.cookies.signedOut.clear()] : [];
    return [held.pair.session.clear(), this.dropAccess(held), ...marks];
  }

  /** Partitioned cookies also go with the images and scripts of the site around the frame, which `Lax` ones do not. */
  private isForged({ headers }: Caller): boolean {
    const initiator = requestInitiator(this.app.origin, (name) => headers.get(name));
    if (initiator === "link" && this.app.embedded) return headers.get("sec-fetch-mode") !== "navigate";
    return initiator === "forgery";
  }

  private remembered({ refreshToken }: Held): Renewal | undefined {
    const renewal = this.renewals.get(refreshToken);
    return renewal && Date.now() < renewal.until ? renewal : undefined;
  }

  private remember(refreshToken: string, renewal: Renewal): void {
    this.renewals.delete(refreshToken);
    this.renewals.set(refreshToken, renewal);
    if (this.renewals.size > MAX_REMEMBERED) this.renewals.delete(this.renewals.keys().next().value as string);
  }

  private async fetchAccess(caller: Caller, refreshToken: string, timeoutMs: number): Promise<Issued | null> {
    const call = { body: JSON.stringify({ refreshToken, rotate: false }), timeoutMs };
    try {
      const answer = await this.ask(caller, "POST", "/v1/refresh", call);
      if (!("accessToken" in answer.body)) throw toError(answer);
      return this.accept(answer.body as SessionResponse);
    } catch (error) {
      if (isAuthError(error, "invalid_token", "access_denied", "invalid_request")) return null;
      throw error;
    }
  }
}

function fitsCookie({ token }: Issued): boolean {
  return token.length <= MAX_COOKIE_TOKEN_LENGTH;
}

function lifetimeOf({ answer }: Issued): number {
  return answer.expiresIn - MARGIN_SECONDS;
}

function staleAt(issued: Issued): number {
  return Date.now() + lifetimeOf(issued) * 1000;
}
