/** The longest that browsers keep a cookie. The session decides how long it works. */
export const LONGEST_COOKIE_SECONDS = 400 * 86_400;

export interface AppCookie {
  read(cookieHeader: string | null | undefined): string | undefined;
  /** The value of a `Set-Cookie` header. */
  set(value: string, seconds: number): string;
  clear(): string;
}

/** A cookie of the app at `origin` that scripts cannot read. Its value is base64url, with or without dots. */
export function appCookie(origin: string, name: string): AppCookie {
  // The prefix stops a sibling subdomain from planting the cookie. Browsers take it only over HTTPS.
  const [fullName, secure] = origin.startsWith("https:") ? [`__Host-${name}`, "; Secure"] : [name, ""];
  const pattern = new RegExp(`(?:^|;) *${fullName}=([\\w.-]{1,4096}) *(?:;|$)`);
  const set: AppCookie["set"] = (value, seconds) =>
    `${fullName}=${value}; Path=/; Max-Age=${seconds}; HttpOnly; SameSite=Lax${secure}`;
  return { read: (header) => pattern.exec(header ?? "")?.[1], set, clear: () => set("", 0) };
}

/**
 * Who caused a request to the app at `origin`: the app or the user, a `link` or embed elsewhere, or a form, script or
 * WebSocket of another origin, which is a `forgery`. `SameSite` alone would let a sibling subdomain do those.
 */
export function causeOf(
  origin: string,
  header: (name: "origin" | "sec-fetch-site") => string | null | undefined,
): "own" | "link" | "forgery" {
  const [from, site] = [header("origin"), header("sec-fetch-site")];
  // Under `Referrer-Policy: no-referrer` an app's own forms send `Origin: null`, so the newer header comes first.
  if (site ? site === "same-origin" || site === "none" : (from ?? origin) === origin) return "own";
  return from ? "forgery" : "link";
}
