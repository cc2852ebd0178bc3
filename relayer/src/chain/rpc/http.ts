import type { IncomingMessage } from "node:http";
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { postJson } from "../../support/outbound";
import { MAX_ANSWER_BYTES, parseJson, type Transport } from "./transport";

export function httpTransport(url: URL): Transport {
  return async (request, timeoutMs, signal) => {
    const response = await postJson(url, { body: JSON.stringify(request), timeoutMs, signal });
    const body = parseJson(await readText(response));
    return { status: response.statusCode ?? 0, retryAfter: response.headers["retry-after"], body };
  };
}

async function readText(response: IncomingMessage): Promise<string> {
  // A failure of either stream reaches the loop, so the callback has nothing to do.
  const body =
    response.headers["content-encoding"] === "gzip" ? pipeline(response, createGunzip(), () => {}) : response;
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of body as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > MAX_ANSWER_BYTES) throw new Error("its answer is over 16 MiB");
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}
