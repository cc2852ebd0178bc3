import type { AccessTokenClaims } from "../protocol";
import type { AuthError } from "../protocol/errors";
import { header, type Middleware, refuse } from "./middleware";
import { accessTokenVerifier, type VerifyOptions } from "./verify-access-token";

declare global {
  namespace Express {
    interface Request {
      /** Set by `requireSession`. */
      auth?: AccessTokenClaims;
    }
  }
}

/**
 * Express middleware that lets in only requests with a good access token, and puts its claims on `req.auth`.
 *
 * @example
 * app.get("/api/orders", requireSession({ issuer, audience }), (req, res) => res.json(ordersOf(req.auth.sub)));
 */
export function requireSession(options: VerifyOptions): Middleware {
  const verify = accessTokenVerifier(options);
  return (request, response, next) => {
    const token = /^Bearer +(\S+)$/i.exec(header(request, "authorization") ?? "")?.[1];
    verify(token).then(
      (auth) => {
        Object.assign(request, { auth });
        next();
      },
      (error: AuthError) => {
        if (error.status === 401)
          response.setHeader("WWW-Authenticate", token ? 'Bearer error="invalid_token"' : "Bearer");
        refuse(response, error);
      },
    );
  };
}
