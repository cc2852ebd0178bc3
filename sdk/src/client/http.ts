import { type Abortable, abortError, pause } from "../abort";
import { AuthError, type AuthErrorCode, isAuthError } from "../protocol/errors";
import { appOrigin, inPage, toBaseUrl } from "../urls";

const TIMEOUT_MS = 45_000;

export type Fetch = (input: RequestInfo | URL, init?: RequestInit) => Promise<Response>;

export interface ConnectionOptions {
  relayerUrl: string;
  /** The app's origin, which becomes the token's audience. Defaults to the page's. */
  origin?: string;
  fetch?: Fetch;
}

export interface RequestOptions extends Abortable {
  body?: object;
  headers?: Record<string, string>;
  timeoutMs?: number;
}

export interface Relayer {
  url: string;
  fetch: Fetch;
  request<Answer>(method: string, path: string, options?: RequestOptions): Promise<Answer>;
}

export function connectRelayer(settings: ConnectionOptions): Relayer {
  const url = toBaseUrl("relayerUrl", settings.relayerUrl);
  const send: Fetch = (input, init) => (settings.fetch ?? fetch)(input, init);
  // A browser sets this header itself and ignores ours.
  const origin = settings.origin === undefined ? undefined : { Origin: appOrigin(settings.origin) };

  async function request<Answer>(method: string, path: string, options: RequestOptions = {}): Promise<Answer> {
    const { body, headers, signal, timeoutMs = TIMEOUT_MS } = options;
    if (signal?.aborted) throw abortError(signal);
    const controller = new AbortController();
    const abort = (): void => controller.abort();
    const timer = setTimeout(abort, timeoutMs);
    signal?.addEventListener("abort", abort);
    try {
      const response = await send(url + path, {
        method,
        headers: { ...origin, ...(body && { "Content-Type": "application/json" }), ...headers },
        body: body && JSON.stringify(body),
        signal: controller.signal,
      });
      const answer: unknown = await response.json().catch(() => undefined);
      if (response.ok && answer && typeof answer === "object") return answer as Answer;
      throw refusal(response, answer);
    } catch (cause) {
      if (signal?.aborted) throw abortError(signal);
      if (isAuthError(cause)) throw cause;
      const message = `The relayer at ${url} did not answer, or does not allow this origin.`;
      throw new AuthError("network_error", message, { cause });
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener("abort", abort);
    }
  }

  return { url, fetch: send, request };
}

/** Reads the relayer's error shape, or RFC 6749's. Anything else came from a proxy, or from the wrong server. */
function refusal({ status, headers, url }: Response, answer: unknown): AuthError {
  const details = { status, retryAfter: Number(headers.get("Retry-After")) || undefined };
  const { error, error_description } = (answer ?? {}) as {
    error?: string | { code?: AuthErrorCode; message?: string };
    error_description?: string;
  };
  if (typeof error === "string") return new AuthError(oauthCode(error, status), error_description ?? error, details);
  if (typeof error?.code === "string") return new AuthError(error.code, error.message ?? error.code, details);
  return new AuthError("network_error", `${url} answered ${status}, and not as a relayer does.`, details);
}

function oauthCode(error: string, status: number): AuthErrorCode {
  if (status === 429) return "rate_limited";
  if (status >= 500) return "network_error";
  if (error === "access_denied") return error;
  return error === "invalid_grant" ? "invalid_token" : "invalid_request";
}

/** Failures that are no verdict on what was asked. */
export const TRANSIENT: AuthErrorCode[] = [
  "network_error",
  "rate_limited",
  "overloaded",
  "chain_unavailable",
  "internal_error",
];

/** Repeats a request that is safe to repeat, backing off from 250 ms to 4 s, or as `Retry-After` says. */
export async function withRetries<Answer>(
  { attempts, on, signal }: Abortable & { attempts: number; on: AuthErrorCode[] },
  request: () => Promise<Answer>,
): Promise<Answer> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await request();
    } catch (error) {
      if (attempt === attempts || !isAuthError(error, ...on)) throw error;
      await pause(error.retryAfter ? error.retryAfter * 1000 : Math.min(125 * 2 ** attempt, 4000), signal);
    }
  }
}

const LATER_MS = 3000;

/** A `catch` handler for what a page asks for once, as it loads. It calls `again` later if the failure may pass. */
export function retryLater(again: () => unknown): (error: unknown) => undefined {
  return (error) => {
    if (inPage() && isAuthError(error, ...TRANSIENT)) setTimeout(again, (error.retryAfter ?? 0) * 1000 + LATER_MS);
  };
}
