import type { IncomingMessage, ServerResponse } from "node:http";
import { parse as parseQuery } from "node:querystring";
import { json, type Request, type Response, urlencoded } from "express";
import type { z } from "zod";
import { RelayerError } from "../errors";

export const MAX_BODY_BYTES = 64 * 1024;
export const MAX_DEPTH = 16;
/** To hang up on a client that is still sending loses the answer, so it is given this long to read it. */
const LINGER_MS = 2000;

// Frontends often leave out the content type, so every body that is not a form is read as JSON.
const readJson = json({ limit: MAX_BODY_BYTES, type: () => true, strict: false, inflate: false });
const readForm = urlencoded({ limit: MAX_BODY_BYTES, extended: false, parameterLimit: 50, inflate: false });

export function readBody(request: IncomingMessage, response: ServerResponse, formAllowed: boolean): Promise<unknown> {
  // Said at once, and also where an app's own parser has taken the body under a higher limit.
  if (Number(request.headers["content-length"]) > MAX_BODY_BYTES) return Promise.reject(tooLarge());
  const isForm = formAllowed && /^application\/x-www-form-urlencoded/i.test(request.headers["content-type"] ?? "");
  return new Promise((resolve, reject) => {
    // The parser would wait for the end of a body that it has refused, and one in chunks need have no end.
    if (request.headers["transfer-encoding"]) watchSize(request, () => reject(tooLarge()));
    (isForm ? readForm : readJson)(request as Request, response as Response, (error?: unknown) =>
      error ? reject(unreadable(error)) : resolve((request as Request).body ?? {}),
    );
  });
}

function watchSize(request: IncomingMessage, refuse: () => void): void {
  let bytes = 0;
  request.on("data", function count(chunk: Buffer) {
    bytes += chunk.length;
    if (bytes <= MAX_BODY_BYTES) return;
    request.off("data", count);
    refuse();
    setTimeout(() => request.complete || request.destroy(), LINGER_MS).unref();
  });
}

export function readQuery({ url = "" }: IncomingMessage): unknown {
  return url.includes("?") ? parseQuery(url.slice(url.indexOf("?") + 1)) : {};
}

export function bearerToken({ headers }: IncomingMessage): string | undefined {
  return /^Bearer +(\S.*)$/i.exec(headers.authorization ?? "")?.[1];
}

/** Throws `invalid_request`, naming the field, unless `input` fits. */
export function validate<Output>(schema: z.ZodType<Output>, input: unknown, part: string): Output {
  checkStorable(input, part, 0);
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  const issue = result.error.issues[0] as z.core.$ZodIssue;
  const field = issue.path.length > 0 ? issue.path.join(".").slice(0, 100) : `The ${part}`;
  const missing = issue.path.length === 1 && (input as Record<PropertyKey, unknown>)[issue.path[0] ?? ""] === undefined;
  throw new RelayerError("invalid_request", missing ? `${field} is missing.` : `${field}: ${issue.message}.`);
}

/** Neither database can hold a NUL, and half a surrogate pair has no UTF-8 to sign. */
function checkStorable(value: unknown, part: string, depth: number): void {
  if (typeof value === "string" && /[\0\p{Surrogate}]/u.test(value)) {
    throw new RelayerError("invalid_request", `The ${part} holds a NUL or broken Unicode.`);
  }
  if (typeof value !== "object" || value === null) return;
  if (depth >= MAX_DEPTH)
    throw new RelayerError("invalid_request", `The ${part} nests deeper than ${MAX_DEPTH} levels.`);
  for (const [name, member] of Object.entries(value)) {
    checkStorable(name, part, depth + 1);
    checkStorable(member, part, depth + 1);
  }
}

function tooLarge(): RelayerError {
  return new RelayerError("too_large", "The body is over 64 KiB.");
}

// The parser's own message quotes the body, which may hold a token.
function unreadable(error: unknown): RelayerError {
  const { type } = error as { type?: string };
  if (type === "entity.too.large") return tooLarge();
  if (type === "parameters.too.many") return new RelayerError("invalid_request", "The form has over 50 fields.");
  if (type === "entity.parse.failed") return new RelayerError("invalid_request", "The body is not valid JSON.");
  return new RelayerError("invalid_request", "The body cannot be read. Send UTF-8, whole and uncompressed.");
}
