import { decodeJwt } from "jose";
import { AuthError, isAuthError } from "../../errors";
import type { AccessTokenClaims, SessionResponse } from "../../protocol";
import { type AppCookie, appCookie, causeOf, LONGEST_COOKIE_SECONDS } from "../cookies";
import { accessTokenVerifier } from "../verify-access-token";
import { type AskRelayer, type Caller, toError } from "./relayer";

const RENEWAL_TIMEOUT_MS = 8000;
/** A token is replaced this long before it expires, so that it still works at the API that it is passed to. */
const MARGIN_SECONDS = 30;
/** Past this many, the oldest is forgotten, and fetched again when it is needed. */
const MAX_REMEMBERED = 10_000;

export interface Access {
  token: string;
  claims: AccessTokenClaims;
}

export type Issued = Access & { answer: SessionResponse };

/**
 * A session in two cookies. The refresh token is never rotated, so nothing is lost when requests race, reach different
 * instances, or cannot set a cookie, as a server component cannot. The access token's cookie only saves a call.
 */
export class CookieSessions {
  private readonly sessionCookie: AppCookie;
  private readonly accessCookie: AppCookie;
  private readonly verify: (token: string | undefined) => Promise<AccessTokenClaims>;
  private readonly renewals = new Map<string, { until: number; issued: Promise<Issued | null> }>();

  constructor(
    private readonly origin: string,
    private readonly ask: AskRelayer,
    relayer: { issuer: string; jwksUrl: string },
  ) {
    this.sessionCookie = appCookie(origin, "auth-session");
    this.accessCookie = appCookie(origin, "auth-access");
    this.verify = accessTokenVerifier({ ...relayer, audience: origin });
  }

  held({ headers }: Caller): { sessionId: string; refreshToken: string } | undefined {
    const [sessionId, refreshToken] = this.sessionCookie.read(headers.get("cookie"))?.split(".") ?? [];
    return sessionId && refreshToken ? { sessionId, refreshToken } : undefined;
  }

  /** Null if nobody is signed in. It throws, and so signs no one out, if the relayer is needed and cannot say. */
  async accessOf(caller: Caller): Promise<Access | null> {
    const held = this.held(caller);
    if (!held || causeOf(this.origin, (name) => caller.headers.get(name)) === "forgery") return null;
    const token = this.accessCookie.read(caller.headers.get("cookie"));
    const claims = await this.verify(token).catch(() => undefined);
    // A slow answer can set an earlier session's access cookie after a later sign-in.
    if (token && claims?.sid === held.sessionId) return { token, claims };
    const remembered = this.renewals.get(held.refreshToken);
    return remembered && Date.now() < remembered.until ? remembered.issued : this.renew(caller, held.refreshToken);
  }

  /** Asks the relayer. Requests that come meanwhile, or while the new token lasts, share the answer. */
  renew(caller: Caller, refreshToken: string): Promise<Issued | null> {
    const renewal = { until: Number.POSITIVE_INFINITY, issued: this.fetchAccess(caller, refreshToken) };
    this.renewals.delete(refreshToken);
    this.renewals.set(refreshToken, renewal);
    if (this.renewals.size > MAX_REMEMBERED) this.renewals.delete(this.renewals.keys().next().value as string);
    const settle = (issued: Issued | null): void => {
      if (issued) renewal.until = Date.now() + lifetimeOf(issued) * 1000;
      else this.renewals.delete(refreshToken);
    };
    renewal.issued.then(settle, () => settle(null));
    return renewal.issued;
  }

  /** The answer has come straight from the token's issuer, so only its audience is in doubt. */
  accept(answer: SessionResponse): Issued {
    const claims = decodeJwt<AccessTokenClaims>(answer.accessToken) as AccessTokenClaims;
    if (claims.aud === this.origin) return { token: answer.accessToken, claims, answer };
    throw new AuthError("access_denied", `That session is for another app than ${this.origin}.`, { status: 403 });
  }

  /** Only a sign-in sets this cookie, so that no late answer can undo a sign-out. */
  begin({ claims, answer }: Issued): string {
    return this.sessionCookie.set(`${claims.sid}.${answer.refreshToken}`, LONGEST_COOKIE_SECONDS);
  }

  keepAccess(issued: Issued): string {
    return this.accessCookie.set(issued.token, lifetimeOf(issued));
  }

  /** After this, the next request asks the relayer whether the session stands. */
  dropAccess(caller: Caller): string {
    this.renewals.delete(this.held(caller)?.refreshToken ?? "");
    return this.accessCookie.clear();
  }

  end(caller: Caller): string[] {
    return this.held(caller) ? [this.sessionCookie.clear(), this.dropAccess(caller)] : [];
  }

  private async fetchAccess(caller: Caller, refreshToken: string): Promise<Issued | null> {
    const call = { body: JSON.stringify({ refreshToken, rotate: false }), timeoutMs: RENEWAL_TIMEOUT_MS };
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

function lifetimeOf({ answer }: Issued): number {
  return answer.expiresIn - MARGIN_SECONDS;
}
