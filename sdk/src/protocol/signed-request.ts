import { sha256 } from "@noble/hashes/sha2";
import { bytesToHex } from "@noble/hashes/utils";

export const SIGNED_REQUEST_LIFETIME_MS = 300_000;

export interface RequestParts {
  method: string;
  /** Absolute, with the query and without a fragment. */
  url: string;
  body?: Uint8Array;
}

/** What the strict form signs. Its first line keeps it apart from a bare timestamp and from any sign-in message. */
export function strictRequestText(timestamp: string, { method, url, body = new Uint8Array() }: RequestParts): string {
  return [
    "Signed request",
    `Method: ${method.toUpperCase()}`,
    `URL: ${url}`,
    `Body SHA-256: ${bytesToHex(sha256(body))}`,
    `Timestamp: ${timestamp}`,
  ].join("\n");
}
