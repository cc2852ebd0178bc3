import type { OutgoingHttpHeaders, ServerResponse } from "node:http";
import { pipeline, Readable } from "node:stream";
import type { ErrorResponse, SessionResponse } from "../../../sdk/src/protocol";
import type { RelayerError } from "../errors";
import type { IssuedSession } from "../sessions/session";

/**
 * An answer other than JSON with status 200. A body of text or bytes is sent as it is, and needs a `content-type`. A
 * stream holds JSON: if it fails, the connection is cut, so that no client takes a part for the whole.
 */
export class Reply {
  constructor(
    readonly status: number,
    readonly body: object | string | Buffer = "",
    readonly headers: OutgoingHttpHeaders = {},
  ) {}
}

export function send(response: ServerResponse, { status, body, headers }: Reply): void {
  const raw = typeof body === "string" || Buffer.isBuffer(body);
  const payload = raw || body instanceof Readable ? body : JSON.stringify(body);
  response.writeHead(status, {
    "content-type": raw ? "text/plain; charset=utf-8" : "application/json; charset=utf-8",
    ...(!(payload instanceof Readable) && { "content-length": Buffer.byteLength(payload) }),
    "cache-control": "no-store",
    "x-content-type-options": "nosniff",
    ...headers,
  });
  if (payload instanceof Readable) pipeline(payload, response, () => {});
  else response.end(payload);
}

export function errorReply({ status, code, message, nonce }: RelayerError): Reply {
  const body: ErrorResponse = { success: false, error: { code, message, nonce: nonce?.toString() } };
  return new Reply(status, body);
}

export function sessionBody(issued: IssuedSession, txHash?: string): SessionResponse {
  const { accessToken, refreshToken, expiresIn, session } = issued;
  const user = { id: session.userId, address: session.wallet.address };
  return { success: true, accessToken, refreshToken, expiresIn, user, txHash };
}
