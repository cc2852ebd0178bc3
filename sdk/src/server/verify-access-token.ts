import { decodeJwt, errors, type JWTVerifyGetKey, jwtVerify } from "jose";
import type { AccessTokenClaims } from "../protocol";
import { AuthError } from "../protocol/errors";
import { toBaseUrl, toOrigin } from "../urls";
import { keysAt } from "./signing-keys";

const CLOCK_TOLERANCE_SECONDS = 5;

export interface VerifyOptions {
  /** The relayer's public URL, or those of several. Each has its own users, so then key them by `iss` and `sub`. */
  issuer: string | string[];
  /** Your app's origin, or several. */
  audience: string | string[];
  /** Accept only sessions that began by one of these methods. */
  method?: string | string[];
  /** Demand this role, or all of these. */
  role?: string | string[];
  /** Accept only sessions that began with a text whose site wallets check, which a phishing page cannot get unnoticed. */
  originChecked?: boolean;
  /** Where to fetch the keys, if this server reaches the relayer by another address than `issuer`. */
  jwksUrl?: string;
}

function toRefusal(cause: unknown): AuthError {
  if (cause instanceof AuthError) return cause;
  const details = { cause, status: 401 };
  if (cause instanceof errors.JWTExpired) {
    return new AuthError("invalid_token", "The access token has expired. Refresh it.", details);
  }
  const fault = cause instanceof errors.JWTClaimValidationFailed ? `has the wrong "${cause.claim}"` : "is not valid";
  return new AuthError("invalid_token", `The access token ${fault}.`, details);
}

/** Each issuer's keys, by its URL. They are never pooled: one relayer could then speak for another. */
function keysByIssuer(options: VerifyOptions): Map<string, JWTVerifyGetKey> {
  const issuers = [options?.issuer].flat().map((url) => toBaseUrl("issuer", url));
  if (issuers.length === 0) throw new AuthError("invalid_argument", "issuer must name at least one relayer.");
  if (issuers.length > 1 && options.jwksUrl !== undefined) {
    throw new AuthError("invalid_argument", "jwksUrl needs a single issuer, since each has its own keys.");
  }
  const keysOf = (issuer: string): JWTVerifyGetKey =>
    keysAt(toBaseUrl("jwksUrl", options.jwksUrl ?? `${issuer}/.well-known/jwks.json`));
  return new Map(issuers.map((issuer) => [issuer, keysOf(issuer)]));
}

/** Checks the options once, and returns the check for tokens. */
export function accessTokenVerifier(options: VerifyOptions): (token?: string | null) => Promise<AccessTokenClaims> {
  const issuers = keysByIssuer(options);
  const audience = [options.audience].flat().map((origin) => toOrigin("audience", origin));
  if (audience.length === 0) throw new AuthError("invalid_argument", "audience must name at least one origin.");
  const methods = options.method === undefined ? undefined : [options.method].flat();
  const roles = [options.role ?? []].flat();

  return async (token) => {
    if (!token)
      throw new AuthError("invalid_token", "Send an access token as `Authorization: Bearer`.", { status: 401 });
    const findKey: JWTVerifyGetKey = (...parts) => {
      const claims = decodeJwt(token);
      const keys = issuers.get(claims.iss as string);
      if (!keys) throw new errors.JWTClaimValidationFailed("The issuer is not listed.", claims, "iss");
      return keys(...parts);
    };
    const { payload } = await jwtVerify<AccessTokenClaims>(token, findKey, {
      issuer: [...issuers.keys()],
      audience,
      algorithms: ["ES256"],
      // The same keys sign ID tokens.
      typ: "at+jwt",
      requiredClaims: ["exp", "sub", "sid", "address", "method"],
      clockTolerance: CLOCK_TOLERANCE_SECONDS,
    }).catch((cause: unknown) => Promise.reject(toRefusal(cause)));

    if (methods && !methods.includes(payload.method)) {
      throw new AuthError("access_denied", `Sign in by ${methods.join(" or ")} to do this.`, { status: 403 });
    }
    if (options.originChecked && payload.originChecked !== true) {
      const message = "To do this, sign in again with a message that lets your wallet check the site.";
      throw new AuthError("access_denied", message, { status: 403 });
    }
    const missing = roles.find((role) => !payload.roles?.includes(role));
    if (missing !== undefined)
      throw new AuthError("access_denied", `This needs the role "${missing}".`, { status: 403 });
    return payload;
  };
}

/**
 * Returns the token's claims, or throws an `AuthError` whose `status` is the one to answer with. It asks the relayer
 * only for its keys, so a token stays good here until it expires, even if its session has ended.
 *
 * @example
 * const { sub, address } = await verifyAccessToken(token, { issuer, audience: "https://app.example.com" });
 */
export async function verifyAccessToken(
  token: string | null | undefined,
  options: VerifyOptions,
): Promise<AccessTokenClaims> {
  return accessTokenVerifier(options)(token);
}
