import { AuthError } from "./protocol/errors";

function parseHttpUrl(name: string, value: string | undefined, base?: string): URL {
  try {
    const url = new URL(value || "http://", base);
    if (url.protocol === "http:" || url.protocol === "https:") return url;
  } catch {
    // Reported below, with the option's name.
  }
  throw new AuthError("invalid_argument", `${name} must be an http or https URL.`);
}

/** The URL with no trailing slash. In a page, a path such as `/auth` is on the page's own origin. */
export function toBaseUrl(name: string, value: string): string {
  const url = parseHttpUrl(name, value, String(value).startsWith("/") ? globalThis.location?.href : undefined);
  return url.origin + url.pathname.replace(/\/+$/, "");
}

export function toOrigin(name: string, value: string | undefined): string {
  // Extensions and Capacitor apps have schemes of their own, for which `URL` gives the origin "null".
  const own = /^(?!https?:|wss?:|ftp:|file:)[a-z][a-z\d+.-]*:\/\/[\w.:-]+(?=$|[/?#])/i.exec(value ?? "");
  return own ? own[0].toLowerCase() : parseHttpUrl(name, value).origin;
}

/** React Native has a `window`, but no events on it. */
export function inPage(): boolean {
  return typeof globalThis.window?.addEventListener === "function";
}

/** A path needs a page to be resolved against. Rendering on a server has none, and sends no request. */
export function renderableUrl(url: string): string {
  return !globalThis.location && url?.startsWith("/") ? "https://relayer.invalid" : url;
}

/** The given origin, or else the page's. */
export function appOrigin(origin: string | undefined): string {
  return toOrigin("origin", origin ?? globalThis.location?.origin);
}
