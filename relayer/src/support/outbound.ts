// What calls to a node and to a webhook receiver have in common. Either URL may hold a credential.
import http, { type Agent, type IncomingMessage } from "node:http";
import https from "node:https";
import { unescape as percentDecode } from "node:querystring";

interface Post {
  body: string;
  headers?: Record<string, string>;
  /** For the whole exchange, the answer's body included. */
  timeoutMs: number;
  signal?: AbortSignal;
}

const HEADERS = { "content-type": "application/json", "accept-encoding": "gzip", "user-agent": "wallet-authenticator" };

/**
 * Posts JSON, once, and follows no redirect. A user and password in the URL are sent as Basic authentication. The caller
 * reads the answer to its end, or destroys it. `fetch` would cost several times as much.
 */
export function postJson(url: URL, { body, headers, timeoutMs, signal }: Post): Promise<IncomingMessage> {
  return new Promise((resolve, reject) => {
    const transport = url.protocol === "https:" ? https : http;
    // Given the URL's own, Node would throw at a bare percent sign.
    const target = Object.assign(new URL(url), { username: "", password: "" });
    const request = transport.request(target, {
      method: "POST",
      auth: credentialsOf(url),
      headers: { ...HEADERS, ...headers },
      signal,
    });
    let answer: IncomingMessage | undefined;
    const timer = setTimeout(() => (answer ?? request).destroy(new Error("it did not answer in time")), timeoutMs);
    request
      .on("response", (response) => {
        answer = response;
        resolve(response);
      })
      .on("error", (error) => {
        if (request.reusedSocket) dropIdleSockets(transport.globalAgent, request.host);
        reject(error);
      })
      .on("close", () => {
        clearTimeout(timer);
        // A 101 closes the request with neither an answer nor an error.
        if (!answer) reject(new Error("it closed the connection without an answer"));
      })
      .end(body);
  });
}

/** A peer that has closed one kept connection has likely closed them all, and the caller's next try must not meet one. */
function dropIdleSockets({ freeSockets }: Agent, host: string): void {
  for (const [name, sockets = []] of Object.entries(freeSockets)) {
    if (name.startsWith(`${host}:`)) for (const socket of sockets) socket.destroy();
  }
}

/** As `user:password`. */
export function credentialsOf({ username, password }: URL): string | undefined {
  return username || password ? percentDecode(`${username}:${password}`) : undefined;
}

export function isSuccess({ statusCode = 0 }: IncomingMessage): boolean {
  return statusCode >= 200 && statusCode < 300;
}

/** Why a post failed, in a few words. */
export function reasonOf(error: unknown): string {
  const { code, message } = error as NodeJS.ErrnoException;
  return code ?? message;
}
