import type { AnyRoute } from "../http/route";
import type { Dialect } from "../settings/definitions";
import { graphql } from "./graphql";
import { oauthCode } from "./oauth-code";
import { partner } from "./partner";
import { registerLogin } from "./register-login";
import { signedRequest } from "./signed-request";
import { userNonce } from "./user-nonce";

const ROUTES = {
  "user-nonce": userNonce,
  "register-login": registerLogin,
  "oauth-code": oauthCode,
  graphql,
  partner,
  "signed-request": signedRequest,
} satisfies Record<Dialect, unknown>;

/** What any of them needs. */
type Context = (typeof ROUTES)[Dialect] extends (context: infer Needs) => AnyRoute[] ? Needs : never;

/** The routes of the dialects that are on. Many frontends send credentials with every request, so all allow them. */
export function dialectRoutes(services: Context): AnyRoute[] {
  const routes = services.settings.dialects.flatMap((dialect) => ROUTES[dialect](services));
  return routes.map((route) => ({ cors: "cookies", ...route }));
}
