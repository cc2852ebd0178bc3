import type { AccessTokenClaims } from "../protocol";
import { type AnyRequest, type CookieAuth, type CookieAuthOptions, createCookieAuth } from "../server/cookie-auth";

export { AuthError, type AuthErrorCode, isAuthError } from "../protocol/errors";
export type { AccessTokenClaims, CookieAuthOptions };

export interface Auth {
  /** For `app/api/auth/[...path]/route.ts`. */
  handlers: Record<"GET" | "POST" | "PATCH" | "DELETE", CookieAuth["handler"]>;
  /** The signed-in user, or null. Pass the request in middleware and in the Pages Router. */
  getUser(request?: AnyRequest): Promise<AccessTokenClaims | null>;
  /** The user's access token, for calls from this server to your other APIs. */
  getAccessToken(request?: AnyRequest): Promise<string | null>;
}

/** Loaded on use, because the Pages Router cannot import it. */
async function currentHeaders(): Promise<Headers> {
  return (await import("next/headers")).headers();
}

/**
 * @example
 * export const { handlers, getUser } = createAuth({ relayerUrl, origin: "https://app.example.com" });
 */
export function createAuth(options: CookieAuthOptions): Auth {
  const { handler, getUser, getAccessToken } = createCookieAuth(options);
  return {
    handlers: { GET: handler, POST: handler, PATCH: handler, DELETE: handler },
    getUser: async (request) => getUser(request ?? (await currentHeaders())),
    getAccessToken: async (request) => getAccessToken(request ?? (await currentHeaders())),
  };
}
