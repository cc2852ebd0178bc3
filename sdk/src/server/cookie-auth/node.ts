import type { MiddlewareRequest } from "../middleware";
import type { Caller } from "./relayer";
import type { Incoming } from "./routes";

/** A `Request`, its `Headers`, or the request of Express or Node. */
export type AnyRequest = Headers | { headers: Headers | MiddlewareRequest["headers"]; ip?: string };

export interface NodeResponse {
  statusCode: number;
  appendHeader(name: string, value: string): unknown;
  end(body: string): unknown;
}

const isHeaders = (value: object): value is Headers => typeof (value as Headers).entries === "function";

export function toCaller(request: AnyRequest): Caller {
  if (isHeaders(request)) return { headers: request };
  const { headers, ip } = request;
  if (isHeaders(headers)) return { headers };
  // HTTP/2's own fields, such as `:path`, are no valid header names.
  const fields = Object.entries(headers).filter(([name, value]) => value !== undefined && !name.startsWith(":"));
  return { headers: new Headers(fields.map(([name, value]): [string, string] => [name, String(value)])), ip };
}

export function fromNode(request: MiddlewareRequest, origin: string): Incoming {
  const { method = "GET", originalUrl, url = "/" } = request;
  // A second slash would begin a host name.
  const path = (originalUrl ?? url).replace(/^[/\\]+/, "/");
  return { ...toCaller(request), method, url: new URL(path, origin), body: bodyOf(request) };
}

/** An app's body parser may have read the stream already. */
function bodyOf(request: MiddlewareRequest): Incoming["body"] {
  const { readableEnded, body = "" } = request as { readableEnded?: boolean; body?: unknown };
  if (!readableEnded) return request as unknown as AsyncIterable<Uint8Array>;
  if (body instanceof Uint8Array) return [body];
  return [new TextEncoder().encode(typeof body === "string" ? body : JSON.stringify(body))];
}

export async function sendToNode(answer: Response, response: NodeResponse): Promise<void> {
  response.statusCode = answer.status;
  for (const [name, value] of answer.headers) response.appendHeader(name, value);
  response.end(await answer.text());
}
