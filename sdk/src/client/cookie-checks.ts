import { AuthError } from "../protocol/errors";
import type { Relayer } from "./http";

function cookiesBlocked(): AuthError {
  const message = "The browser drops this app's cookies. Allow them; in a frame, the app needs `embedded: true`.";
  return new AuthError("cookies_blocked", message);
}

/** Before the wallet is asked. The handler of release 1.1 has no such route, and any other failure shows later. */
export async function probeCookies(relayer: Relayer, signal?: AbortSignal): Promise<void> {
  const isDropped = (): Promise<boolean> =>
    relayer.request<{ kept: boolean }>("POST", "/v1/cookie-check", { signal }).then(
      ({ kept }) => kept === false,
      () => false,
    );
  // The first answer sets the cookie that the second looks for.
  if ((await isDropped()) && (await isDropped())) throw cookiesBlocked();
}

/** After a sign-in. The handler answers 401 to a request with no session, so any other answer shows that it has one. */
export async function confirmCookies(relayer: Relayer): Promise<void> {
  await relayer.request("GET", "/v1/me").catch((error: AuthError) => {
    if (error.code === "invalid_token") throw cookiesBlocked();
    if (!error.status) throw error;
  });
}
