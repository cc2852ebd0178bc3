// Our addresses on the app's origin. The proxy asks about them as about any other, and passes our answer on. It may
// guard only part of the site, so each lies at or under the page that was asked for.
import { urlOn } from "./visit";

const CODE_PARAMETER = ".auth-code";
/** Where release 1.1, which may run beside this one during an upgrade, sends a browser with its code. */
const RELEASED_CALLBACK = "/.auth/callback";
const SIGN_OUT = ".auth/sign-out";
/** A ticket for a longer link would overflow the 4 kB that nginx allows for our headers. */
const MAX_LINK_LENGTH = 1500;

export function isShort(link: string): boolean {
  return JSON.stringify(link).length <= MAX_LINK_LENGTH;
}

/** The link, or else as much of its path as fits a ticket. */
export function shorten({ href, origin, pathname }: URL): string {
  const page = origin + pathname;
  return [href, page].find(isShort) ?? page.slice(0, page.lastIndexOf("/", MAX_LINK_LENGTH - 3) + 1);
}

export function callbackUrl(appUrl: string, code: string): string {
  return new URL(`?${CODE_PARAMETER}=${code}`, appUrl).href;
}

export function codeIn({ pathname, searchParams }: URL): string | null {
  return pathname === RELEASED_CALLBACK ? (searchParams.get("code") ?? "") : searchParams.get(CODE_PARAMETER);
}

export function retryUrl(url: URL): string {
  if (codeIn(url) === null) return url.href;
  return url.origin + (url.pathname === RELEASED_CALLBACK ? "/" : url.pathname);
}

export function isSignOut({ pathname }: URL): boolean {
  return pathname.endsWith(`/${SIGN_OUT}`);
}

/** Signs out, and then asks for `url` again. */
export function signOutUrl(url: URL): string {
  const to = shorten(url).slice(url.origin.length);
  return `${url.origin}${url.pathname.replace(/\/?$/, "/")}${SIGN_OUT}?${new URLSearchParams({ to })}`;
}

/** Where a sign-out leads. */
export function returnOf({ origin, pathname, searchParams }: URL): string {
  return shorten(urlOn(origin, searchParams.get("to") ?? pathname.slice(0, -SIGN_OUT.length)));
}
