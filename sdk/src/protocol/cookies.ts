import { sha256 } from "@noble/hashes/sha2";
import { bytesToHex } from "@noble/hashes/utils";

/** The longest that browsers keep a cookie. The session decides how long it works. */
export const LONGEST_COOKIE_SECONDS = 400 * 86_400;

export interface AppCookie {
  read(cookieHeader: string | null | undefined): string | undefined;
  /** The value of a `Set-Cookie` header. */
  set(value: string, seconds: number): string;
  clear(): string;
}

export interface CookieOptions {
  /** Sent from within other sites too, each of which has its own copy. It needs HTTPS or `localhost`. */
  partitioned?: boolean;
  /** The page may read and write it, so it must hold no secret. */
  forScripts?: boolean;
}

/** A cookie of the app at `origin`. Its value is base64url, with or without dots. */
export function appCookie(origin: string, name: string, { partitioned, forScripts }: CookieOptions = {}): AppCookie {
  const isHttps = origin.startsWith("https:");
  // The prefix stops a sibling subdomain from planting the cookie. Browsers take it only over HTTPS.
  const fullName = isHttps ? `__Host-${name}` : name;
  const reach = partitioned ? "Secure; SameSite=None; Partitioned" : `SameSite=Lax${isHttps ? "; Secure" : ""}`;
  const pattern = new RegExp(`(?:^|;) *${fullName}=([\\w.-]{1,4096}) *(?:;|$)`);
  const set: AppCookie["set"] = (value, seconds) =>
    `${fullName}=${value}; Path=/; Max-Age=${seconds}; ${forScripts ? "" : "HttpOnly; "}${reach}`;
  return { read: (header) => pattern.exec(header ?? "")?.[1], set, clear: () => set("", 0) };
}

/**
 * Browsers share a host's cookies among all its ports and paths, so a cookie's name begins with eight digits that
 * stand for its `owner`. Releases 1.0 and 1.1 used the bare `name`, under which any app on the host may have written.
 */
export function ownName(name: string, owner: readonly string[]): string {
  return `${bytesToHex(sha256(JSON.stringify(owner))).slice(0, 8)}-${name}`;
}

/** The names in a `Cookie` header that `ownName` could have made of `name`, for any owner. */
export function ownNamesIn(cookieHeader: string | undefined, name: string): string[] {
  return cookieHeader?.match(new RegExp(`[\\da-f]{8}-${name}(?==)`, "g")) ?? [];
}

/**
 * Who began a request to the app at `origin`: the app or the user, a `link` or embed elsewhere, or a form, script or
 * WebSocket of another origin, which is a `forgery`. `SameSite` alone would let a sibling subdomain do those.
 */
export function requestInitiator(
  origin: string,
  header: (name: "origin" | "sec-fetch-site") => string | null | undefined,
): "own" | "link" | "forgery" {
  const [from, site] = [header("origin"), header("sec-fetch-site")];
  // Under `Referrer-Policy: no-referrer` an app's own forms send `Origin: null`, so the newer header comes first.
  if (site ? site === "same-origin" || site === "none" : (from ?? origin) === origin) return "own";
  return from ? "forgery" : "link";
}
