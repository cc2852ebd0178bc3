import { AuthError, type AuthErrorCode } from "../../protocol/errors";
import { toBaseUrl } from "../../urls";

/** Longer than the SDK ever asks the relayer to wait for a transaction. */
const TIMEOUT_MS = 40_000;
/** For a sign-out, whose cookies stay in the browser until it is answered. */
export const BRIEF_TIMEOUT_MS = 3000;
const PASSED_HEADERS = ["prefer", "user-agent"];

export interface RelayerOptions {
  /** Where this server reaches the relayer. */
  relayerUrl: string;
  /** The relayer's `AUTH_PROXY_SECRET`. Without it, all of your users share this server's rate limits. */
  proxySecret?: string;
  /** Finds the user's IP address for those limits. Defaults to Express's `req.ip`, or the last of `X-Forwarded-For`. */
  clientAddress?: (headers: Headers) => string | null | undefined;
}

/** The request that this server is serving. */
export interface Caller {
  headers: Headers;
  ip?: string;
}

export interface Answer {
  status: number;
  body: { success?: boolean; error?: { code: AuthErrorCode; message: string } };
  retryAfter?: number;
}

interface Call {
  body?: string;
  accessToken?: string;
  timeoutMs?: number;
}

/** Gives whatever the relayer answers, and throws a 503 if it does not. */
export type AskRelayer = (caller: Caller, method: string, path: string, call?: Call) => Promise<Answer>;

export function connectAsApp(origin: string, { relayerUrl, proxySecret, clientAddress }: RelayerOptions): AskRelayer {
  const url = toBaseUrl("relayerUrl", relayerUrl);

  function headersFor({ headers, ip }: Caller, accessToken: string | undefined): Headers {
    const sent = new Headers([...headers].filter(([name]) => PASSED_HEADERS.includes(name)));
    sent.set("origin", origin);
    sent.set("content-type", "application/json");
    if (accessToken) sent.set("authorization", `Bearer ${accessToken}`);
    // Earlier entries are the client's own word.
    const address = clientAddress?.(headers) ?? ip ?? headers.get("x-forwarded-for")?.split(",").at(-1);
    if (proxySecret && address) {
      sent.set("x-proxy-secret", proxySecret);
      sent.set("x-client-address", address);
    }
    return sent;
  }

  return async (caller, method, path, { body, accessToken, timeoutMs = TIMEOUT_MS } = {}) => {
    const request = { method, body, headers: headersFor(caller, accessToken), signal: AbortSignal.timeout(timeoutMs) };
    let retryAfter: number | undefined;
    try {
      const response = await fetch(url + path, { ...request, cache: "no-store", redirect: "manual" });
      retryAfter = Number(response.headers.get("retry-after")) || undefined;
      return { status: response.status, body: Object(await response.json()), retryAfter };
    } catch (cause) {
      const message = "The app's server got no answer from the relayer.";
      throw new AuthError("network_error", message, { cause, status: 503, retryAfter });
    }
  };
}

export function toError({ status, body: { error }, retryAfter }: Answer): AuthError {
  if (error?.code) return new AuthError(error.code, error.message, { status, retryAfter });
  // A gateway's own 401 says nothing about the user.
  return new AuthError("network_error", `Something other than the relayer answered ${status}.`, { status: 503 });
}
