import { AuthError, isAuthError } from "../../errors";
import type { SessionResponse } from "../../protocol";
import { causeOf } from "../cookies";
import { type Answer, type AskRelayer, type Caller, toError } from "./relayer";
import type { CookieSessions, Issued } from "./sessions";

/** The relayer's own limit. */
const MAX_BODY_BYTES = 64 * 1024;

// Matched at the end of the path, so that the handler can be mounted anywhere. Nothing else reaches the relayer.
const OPEN_ROUTES = /\/v1\/(config|nonce\/\w+|challenge|sign-in|authenticate|collect|siwe|solana)$/;
const ACCOUNT_ROUTES = /\/v1\/(me|sessions)(\/[\w%:.-]+){0,2}$/;

export interface Incoming extends Caller {
  method: string;
  url: URL;
  body: AsyncIterable<Uint8Array> | Uint8Array[];
}

/** The relayer's own routes, as the SDK calls them, with the tokens taken out and kept in cookies. */
export function createRoutes(
  origin: string,
  ask: AskRelayer,
  sessions: CookieSessions,
): (request: Incoming) => Promise<Response> {
  async function pass(request: Incoming, path: string, accessToken?: string): Promise<Answer> {
    const body = await readBody(request);
    return ask(request, request.method, path + request.url.search, { body, accessToken });
  }

  async function open(request: Incoming, path: string): Promise<Response> {
    const answer = await pass(request, path);
    if (!("accessToken" in answer.body)) return reply(answer);
    const issued = sessions.accept(answer.body as SessionResponse);
    return reply(withoutTokens(issued), [sessions.begin(issued), sessions.keepAccess(issued)]);
  }

  async function account(request: Incoming, path: string): Promise<Response> {
    const access = await sessions.accessOf(request);
    if (!access) return reply(nobody());
    const answer = await pass(request, path, access.token);
    const mayHaveEnded = answer.status === 401 || request.method === "DELETE";
    return reply(answer, mayHaveEnded ? [sessions.dropAccess(request)] : []);
  }

  async function refresh(request: Incoming): Promise<Response> {
    const held = sessions.held(request);
    const issued = held && (await sessions.renew(request, held.refreshToken));
    return issued
      ? reply(withoutTokens(issued), [sessions.keepAccess(issued)])
      : reply(nobody(), sessions.end(request));
  }

  async function signOut(request: Incoming): Promise<Response> {
    const everywhere = asksEverywhere(await readBody(request));
    const refreshToken = sessions.held(request)?.refreshToken;
    const told = refreshToken
      ? ask(request, "POST", "/v1/sign-out", { body: JSON.stringify({ refreshToken, everywhere }) })
      : Promise.resolve(nobody());
    // This browser is signed out even if the relayer is down. For `everywhere` the cookie is kept, to try again with.
    const answer = everywhere ? await told : await told.catch(() => undefined);
    if (everywhere && answer && answer.status !== 200) throw toError(answer);
    return reply({ status: 200, body: { success: true } }, sessions.end(request));
  }

  function route(request: Incoming): Promise<Response> {
    const { method, headers, url } = request;
    // The app opened under another host name would get a session that it cannot use, and only after gas was spent.
    const isElsewhere = ![null, "null", origin].includes(headers.get("origin"));
    if (isElsewhere || causeOf(origin, (name) => headers.get(name)) !== "own") {
      throw new AuthError("origin_not_allowed", `Only pages of ${origin} may call this.`, { status: 403 });
    }
    if (method === "POST" && url.pathname.endsWith("/v1/refresh")) return refresh(request);
    if (method === "POST" && url.pathname.endsWith("/v1/sign-out")) return signOut(request);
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

function asksEverywhere(body: string | undefined): boolean {
  try {
    return JSON.parse(body || "{}").everywhere === true;
  } catch {
    throw new AuthError("invalid_request", "The body is not a JSON object.", { status: 400 });
  }
}

interface Outgoing extends Omit<Answer, "body"> {
  body: object;
}

function withoutTokens({ answer, claims }: Issued): Outgoing {
  return { status: 200, body: { ...answer, accessToken: "", refreshToken: "", address: claims.address } };
}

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
  for (const cookie of cookies) headers.append("set-cookie", cookie);
  return Response.json(body, { status, headers });
}
