import { KeyObject, randomUUID, sign } from "node:crypto";
import { promisify } from "node:util";
import { errors, jwtVerify } from "jose";
import { RelayerError } from "../errors";
import { type Clock, isLive, SECOND, unixSeconds } from "../support/clock";
import type { Session } from "./session";
import type { SigningKey, SigningKeys } from "./signing-keys";

export const ACCESS_TOKEN_SECONDS = 15 * 60;

/** Tells an access token from an ID token signed by the same keys. */
const TYPE = "at+jwt";

/** Ours, and those to which a JWT or OpenID Connect library gives a meaning. An app cannot set them. */
export const RESERVED_CLAIMS = [
  ...["iss", "aud", "client_id", "jti", "sub", "sid", "iat", "exp"],
  ...["address", "chainId", "method", "originChecked", "roles", "payload", "preferred_username"],
  ...["nbf", "azp", "nonce", "auth_time", "amr", "acr", "at_hash", "c_hash", "s_hash", "scope", "cnf", "active"],
];

const signInThreadPool = promisify(sign);

/** RFC 7515's compact form. Jose gives the same, but by WebCrypto, which costs three times the signature itself. */
async function signJwt({ id, privateKey }: SigningKey, claims: object): Promise<string> {
  const encode = (part: object): string => Buffer.from(JSON.stringify(part)).toString("base64url");
  const signed = `${encode({ alg: "ES256", typ: TYPE, kid: id })}.${encode(claims)}`;
  const key = { key: KeyObject.from(privateKey), dsaEncoding: "ieee-p1363" } as const;
  const signature = await signInThreadPool("sha256", Buffer.from(signed), key);
  return `${signed}.${signature.toString("base64url")}`;
}

export class AccessTokens {
  constructor(private readonly context: { issuer: string; signingKeys: SigningKeys; clock: Clock }) {}

  async sign(session: Session, seconds: number): Promise<string> {
    const key = await this.context.signingKeys.current("ES256");
    const now = unixSeconds(this.context.clock);
    const ours = {
      iss: this.context.issuer,
      aud: session.origin,
      client_id: session.origin,
      jti: randomUUID(),
      sub: session.userId,
      sid: session.id,
      address: session.wallet.address,
      ...(session.wallet.chainId !== null && { chainId: session.wallet.chainId }),
      method: session.method,
      originChecked: session.originChecked,
      roles: session.roles,
      // That dialect's frontends decode the token and look here.
      ...(session.method === "user-nonce" && {
        payload: { id: session.userId, publicAddress: session.wallet.address },
      }),
      iat: now,
      exp: now + seconds,
    };
    return signJwt(key, Object.assign({}, session.claims, ours));
  }

  /** The session and the app that the token was issued for. It says nothing of whether that session still stands. */
  async verify(token: string): Promise<{ sid: string; aud?: unknown }> {
    const { issuer, signingKeys, clock } = this.context;
    try {
      const { payload } = await jwtVerify<{ sid: string; exp: number }>(
        token,
        async ({ kid }) => {
          const key = await signingKeys.find(kid);
          if (key?.algorithm !== "ES256") throw new errors.JWKSNoMatchingKey();
          return key.publicKey;
        },
        {
          issuer,
          typ: TYPE,
          algorithms: ["ES256"],
          requiredClaims: ["sid", "exp"],
          currentDate: new Date(clock.now()),
        },
      );
      if (isLive(clock.now(), payload.exp * SECOND, ACCESS_TOKEN_SECONDS * SECOND)) return payload;
      throw new errors.JWTExpired("It was issued before the clock was set back.", payload);
    } catch (error) {
      if (!(error instanceof errors.JOSEError)) throw error;
      const cause = error instanceof errors.JWTExpired ? "has expired. Refresh it" : "is not one of this relayer's";
      throw new RelayerError("invalid_token", `The access token ${cause}.`);
    }
  }
}
