import type { SessionResponse } from "../../protocol";
import { LONGEST_COOKIE_SECONDS, requestInitiator } from "../../protocol/cookies";
import { AuthError, isAuthError } from "../../protocol/errors";
import { type BrowserCookies, type Held, heldSession } from "./browser-cookies";
import { type Answer, type AskRelayer, type Caller, toError } from "./relayer";
import type { CookieSessions, Issued } from "./sessions";
import { type Delivery, signOutDelivery } from "./sign-outs";

const PROBE_SECONDS = 60;
/** The relayer's own limit. */
const MAX_BODY_BYTES = 64 * 1024;

// Matched at the end of the path, so that the handler can be mounted anywhere. Nothing else reaches the relayer.
const OPEN_ROUTES =
  /\/v1\/(config|nonce\/\w+|challenge|sign-in|authenticate|collect|revocations|siwe|solana|passkeys\/\w+\/\w+)$/;
const ACCOUNT_ROUTES = /\/v1\/(me|sessions|calls)(\/[\w%:.-]+){0,2}$/;

export interface Incoming extends Caller {
  method: string;
  url: URL;
  body: AsyncIterable<Uint8Array> | Uint8Array[];
}

interface RouteParts {
  origin: string;
  ask: AskRelayer;
  cookies: BrowserCookies;
  sessions: CookieSessions;
}

/** The relayer's own routes, as the SDK calls them, with the tokens taken out and kept in cookies. */
export function createRoutes({ origin, ask, cookies, sessions }: RouteParts): (request: Incoming) => Promise<Response> {
  const deliver = signOutDelivery(ask, cookies.undelivered);
  const isProbeKept = ({ headers }: Incoming): boolean => cookies.probe.read(headers.get("cookie")) !== undefined;

  /** Takes `held` out of the browser at once, and ends it at the relayer now or later, with any that wait for that. */
  async function end(request: Incoming, held: Held | undefined): Promise<Delivery> {
    const delivery = await deliver(request, held?.refreshToken);
    return { ...delivery, cookies: [...(held ? sessions.clear(held) : []), ...delivery.cookies] };
  }

  function withoutTokens({ answer, claims: { address, sid: sessionId } }: Issued): Outgoing {
    const signOutCookie = cookies.signedOut.set(sessionId, LONGEST_COOKIE_SECONDS);
    return { status: 200, body: { ...answer, accessToken: "", refreshToken: "", address, sessionId, signOutCookie } };
  }

  async function pass(request: Incoming, path: string, accessToken?: string): Promise<Answer> {
    const body = await readBody(request);
    return ask(request, request.method, path + request.url.search, { body, accessToken });
  }

  async function open(request: Incoming, path: string): Promise<Response> {
    const answer = await pass(request, path);
    if (!("accessToken" in answer.body)) return reply(answer);
    const issued = sessions.accept(answer.body as SessionResponse);
    // Once its cookie is replaced, nobody could sign out of the session before. A repeated request gets the same one.
    const before = await sessions.ownSession(request);
    const ended = before && before.sessionId !== issued.claims.sid ? (await end(request, before)).cookies : [];
    const probed = isProbeKept(request) ? [cookies.probe.clear()] : [];
    return reply(withoutTokens(issued), [...ended, ...probed, ...sessions.begin(issued)]);
  }

  async function account(request: Incoming, path: string): Promise<Response> {
    const [held, access] = [heldSession(cookies, request), await sessions.accessOf(request)];
    if (!held || !access) return reply(nobody());
    const answer = await pass(request, path, access.token);
    const mayHaveEnded = answer.status === 401 || request.method === "DELETE";
    return reply(answer, mayHaveEnded ? [sessions.dropAccess(held)] : []);
  }

  /** Every page asks this when it loads, so it also delivers the sign-outs that wait. */
  async function refresh(request: Incoming): Promise<Response> {
    const held = heldSession(cookies, request);
    const live = held?.isSignedOut ? undefined : held;
    const [issued, { cookies: changed, retryAfter }] = await Promise.all([
      live && sessions.renew(request, live),
      end(request, live ? undefined : held),
    ]);
    if (live && issued) return reply(withoutTokens(issued), [...changed, sessions.keepAccess(live, issued)]);
    const cleared = live && !live.pair.isShared ? sessions.clear(live) : [];
    return reply({ ...nobody(), retryAfter }, [...changed, ...cleared]);
  }

  async function signOut(request: Incoming): Promise<Response> {
    const { everywhere, sessionId } = parseSignOut(await readBody(request));
    // A sign-out that is sent again names its session, and leaves a later one alone.
    const isMeant = sessionId === undefined || sessionId === heldSession(cookies, request)?.sessionId;
    const held = isMeant ? await sessions.ownSession(request) : undefined;
    if (everywhere === true) return signOutEverywhere(request, held);
    const { cookies: changed, retryAfter } = await end(request, held);
    // Not an error's status, at which the client of release 1.1 would go on showing the user.
    const pending = { status: 202, body: { success: false, pending: true, retryAfter }, retryAfter };
    return reply(retryAfter ? pending : SUCCESS, changed);
  }

  /** Sent later, it would end later sessions too. So a failure leaves the cookies, to try again with. */
  async function signOutEverywhere(request: Incoming, held: Held | undefined): Promise<Response> {
    if (!held) return reply(nobody());
    const body = JSON.stringify({ refreshToken: held.refreshToken, everywhere: true });
    const answer = await ask(request, "POST", "/v1/sign-out", { body });
    if (!answer.body.success) throw toError(answer);
    return reply(SUCCESS, sessions.clear(held));
  }

  /** Asked twice, it tells the page whether the browser keeps this app's cookies. */
  async function checkCookies(request: Incoming): Promise<Response> {
    return reply({ status: 200, body: { kept: isProbeKept(request) } }, [cookies.probe.set("1", PROBE_SECONDS)]);
  }

  function route(request: Incoming): Promise<Response> {
    const { method, headers, url } = request;
    // The app opened under another host name would get a session that it cannot use, and only after gas was spent.
    const isElsewhere = ![null, "null", origin].includes(headers.get("origin"));
    if (isElsewhere || requestInitiator(origin, (name) => headers.get(name)) !== "own") {
      throw new AuthError("origin_not_allowed", `Only pages of ${origin} may call this.`, { status: 403 });
    }
    if (method === "POST" && url.pathname.endsWith("/v1/refresh")) return refresh(request);
    if (method === "POST" && url.pathname.endsWith("/v1/sign-out")) return signOut(request);
    if (method === "POST" && url.pathname.endsWith("/v1/cookie-check")) return checkCookies(request);
    const [openPath, accountPath] = [OPEN_ROUTES, ACCOUNT_ROUTES].map((routes) => routes.exec(url.pathname)?.[0]);
    if (openPath && ["GET", "POST"].includes(method)) return open(request, openPath);
    if (accountPath && ["GET", "POST", "PATCH", "DELETE"].includes(method)) return account(request, accountPath);
    throw new AuthError("not_found", "The sign-in handler has no such route.", { status: 404 });
  }

  return async (request) => {
    try {
      return await route(request);
    } catch (error) {
      if (isAuthError(error)) return reply(refusal(error));
      throw error;
    }
  };
}

async function readBody({ method, body }: Incoming): Promise<string | undefined> {
  if (method === "GET") return undefined;
  const decoder = new TextDecoder();
  let [text, bytes] = ["", 0];
  for await (const chunk of body) {
    bytes += chunk.length;
    if (bytes > MAX_BODY_BYTES) throw new AuthError("too_large", "The body is over 64 KiB.", { status: 413 });
    text += decoder.decode(chunk, { stream: true });
  }
  return text + decoder.decode();
}

function parseSignOut(body: string | undefined): { everywhere: unknown; sessionId: unknown } {
  try {
    const { everywhere, sessionId } = JSON.parse(body || "{}");
    return { everywhere, sessionId };
  } catch {
    throw new AuthError("invalid_request", "The body is not a JSON object.", { status: 400 });
  }
}

interface Outgoing extends Omit<Answer, "body"> {
  body: object;
}

const SUCCESS: Outgoing = { status: 200, body: { success: true } };

function nobody(): Answer {
  return refusal(new AuthError("invalid_token", "Nobody is signed in.", { status: 401 }));
}

function refusal({ status = 400, code, message, retryAfter }: AuthError): Answer {
  const body = { success: false, error: { code, message } };
  return { status, body, retryAfter };
}

function reply({ status, body, retryAfter }: Outgoing, cookies: string[] = []): Response {
  const headers = new Headers({ "cache-control": "no-store", "x-content-type-options": "nosniff" });
  if (retryAfter) headers.set("retry-after", String(retryAfter));
  // Of two values for one cookie, only the last is sent.
  const byName = new Map(cookies.map((cookie) => [cookie.split("=")[0], cookie]));
  for (const cookie of byName.values()) headers.append("set-cookie", cookie);
  return Response.json(body, { status, headers });
}
