export type { AccessTokenClaims } from "../protocol";
export type { AdminClient, AdminUser } from "../protocol/admin";
export { AuthError, type AuthErrorCode, isAuthError } from "../protocol/errors";
export { type AdminClientOptions, createAdminClient } from "./admin-client";
export { type CookieAuth, type CookieAuthOptions, createCookieAuth } from "./cookie-auth";
export { requireSession } from "./require-session";
export { keepRawBody, requireSignedRequest, type SignedRequestOptions } from "./require-signed-request";
export { type VerifyOptions, verifyAccessToken } from "./verify-access-token";
export { type SignedRequest, verifySignedRequest } from "./verify-signed-request";
