import { hash, randomBytes } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { type AppCookie, appCookie, LONGEST_COOKIE_SECONDS, ownName } from "../../../sdk/src/protocol/cookies";
import { RelayerError } from "../errors";
import { Reply } from "../http/reply";
import { requireMadeOnPage } from "../pages/handoff";
import type { Services } from "../services";
import { ACCESS_TOKEN_SECONDS } from "../sessions/access-tokens";
import type { Session } from "../sessions/session";
import { HOUR, isLive, MINUTE, SECOND } from "../support/clock";
import { longLinkPage } from "./app-pages";
import { callbackUrl, codeIn, isShort, returnOf, shorten } from "./links";
import { createSignedValue, type SignedValue } from "./signed-values";
import type { Visit } from "./visit";

export const LOGIN_PATH = "/v1/forward-auth/login";

const LOGIN_MS = HOUR;
const CODE_MS = MINUTE;
const RENEWAL_MS = ACCESS_TOKEN_SECONDS * SECOND;

interface Login {
  /** The page that was asked for. */
  appUrl: string;
  /** `appUrl` is cut short, and the tab has kept the whole link. */
  isKept?: boolean;
  /** The hash of the login cookie, which only the browser that began has. */
  browser: string;
  beganAt: number;
}

export type BrowserContext = Pick<Services, "settings" | "clock" | "keyring" | "origins" | "sessions">;

const fingerprint = (secret: string): string => hash("sha256", secret, "base64url");

function redirect(location: string, cookie: string | string[], headers = {}): Reply {
  return new Reply(303, "", { location, "set-cookie": cookie, ...headers });
}

/**
 * A browser's way in: `begin` on the app's origin, `finish` on the sign-in page, `arrive` back on the app's origin. The
 * cookie that it ends with opens that one app, and is no token: it is worth nothing at another app or at the relayer.
 */
export class BrowserSessions {
  private readonly tickets: SignedValue<Login>;
  private readonly codes: SignedValue<Login & { sessionId: string }>;
  private readonly cookies: SignedValue<{ origin: string; sessionId: string }>;

  constructor(private readonly context: BrowserContext) {
    this.tickets = createSignedValue(context, "tickets", LOGIN_MS);
    this.codes = createSignedValue(context, "codes", CODE_MS);
    this.cookies = createSignedValue(context, "cookies", LONGEST_COOKIE_SECONDS * SECOND);
  }

  begin(request: IncomingMessage, url: URL): Reply {
    const { settings, clock } = this.context;
    // Kept if there is one, so that a second tab does not spoil the first one's login.
    const secret = this.loginSecret(request, url.origin) ?? randomBytes(32).toString("base64url");
    const isKept = !isShort(url.href) && request.headers["sec-fetch-mode"] === "navigate";
    const login = {
      appUrl: shorten(url),
      ...(isKept && { isKept }),
      browser: fingerprint(secret),
      beganAt: clock.now(),
    };
    const loginUrl = `${settings.publicUrl}${LOGIN_PATH}?ticket=${this.tickets.write(login)}`;
    const cookie = this.cookiesOf(url.origin, "login")[0].set(secret, (LOGIN_MS + CODE_MS) / SECOND);
    return isKept ? longLinkPage("keep", loginUrl, cookie) : redirect(loginUrl, cookie);
  }

  loginOf(ticket: string): Login {
    const login = this.tickets.read(ticket);
    if (!login) throw new RelayerError("invalid_request", "This sign-in has expired. Open the app again.");
    return login;
  }

  /** Makes the page's session the app's, and returns where the browser goes next. */
  async finish(ticket: string, refreshToken: string): Promise<string> {
    const { sessions } = this.context;
    const login = this.loginOf(ticket);
    const { origin, host } = new URL(login.appUrl);
    const session = await sessions.peek(refreshToken);
    requireMadeOnPage(this.context, session, login.beganAt);
    await sessions.handOver(session, { name: host, origin });
    return callbackUrl(login.appUrl, this.codes.write({ ...login, sessionId: session.id }));
  }

  async arrive(request: IncomingMessage, url: URL): Promise<Reply> {
    const { origin } = url;
    const code = this.codes.read(codeIn(url));
    if (!code || new URL(code.appUrl).origin !== origin) {
      throw new RelayerError("invalid_request", "This sign-in has expired.");
    }
    const { appUrl, isKept, browser, sessionId } = code;
    if (fingerprint(this.loginSecret(request, origin) ?? "") !== browser) {
      // Whoever began it could otherwise still use the code, if they came to see this address.
      await this.context.sessions.end(sessionId, "signed_out");
      throw new RelayerError("origin_not_allowed", "This sign-in began in another browser, or cookies are off.");
    }
    const cookie = this.cookiesOf(origin, "session")[0].set(
      this.cookies.write({ origin, sessionId }),
      LONGEST_COOKIE_SECONDS,
    );
    return isKept ? longLinkPage("resume", appUrl, cookie) : redirect(appUrl, cookie);
  }

  /** The session behind the cookie. It is renewed as often as a token is, which runs the access rules again. */
  async find(request: IncomingMessage, { origin }: Visit): Promise<Session | undefined> {
    const { sessions, clock } = this.context;
    const id = this.heldSessions(request, origin)[0]?.sessionId;
    const session = id === undefined ? undefined : await sessions.find(id);
    if (!session || isLive(clock.now(), session.lastUsedAt + RENEWAL_MS, RENEWAL_MS)) return session;
    return sessions.renew(session.id);
  }

  async signOut(request: IncomingMessage, { origin, cause }: Visit, url: URL): Promise<Reply> {
    if (cause !== "own") throw new RelayerError("origin_not_allowed", "Another site cannot sign you out.");
    const held = this.heldSessions(request, origin);
    for (const { sessionId } of held) await this.context.sessions.end(sessionId, "signed_out");
    const cleared = held.map(({ cookie }) => cookie.clear());
    // The browser would otherwise show the pages that it has stored, without asking the proxy.
    return redirect(returnOf(url), cleared, { "clear-site-data": '"cache"' });
  }

  /** The app's own cookie, and then the one that releases up to 1.1 set for every app on the host. */
  private cookiesOf(origin: string, kind: "login" | "session"): [AppCookie, AppCookie] {
    const name = `forward-auth-${kind}`;
    return [appCookie(origin, ownName(name, [origin, this.context.settings.publicUrl])), appCookie(origin, name)];
  }

  private loginSecret({ headers }: IncomingMessage, origin: string): string | undefined {
    const [own, shared] = this.cookiesOf(origin, "login");
    return own.read(headers.cookie) ?? shared.read(headers.cookie);
  }

  private heldSessions({ headers }: IncomingMessage, origin: string): { cookie: AppCookie; sessionId: string }[] {
    return this.cookiesOf(origin, "session").flatMap((cookie) => {
      const held = this.cookies.read(cookie.read(headers.cookie));
      return held?.origin === origin ? [{ cookie, sessionId: held.sessionId }] : [];
    });
  }
}
