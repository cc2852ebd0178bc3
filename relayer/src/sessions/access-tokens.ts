import { KeyObject, randomUUID, sign } from "node:crypto";
import { promisify } from "node:util";
import { errors, jwtVerify } from "jose";
import { LRUCache } from "lru-cache";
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

interface Verified {
  sid: string;
  aud: unknown;
  exp: number;
  kid: string | undefined;
}

export class AccessTokens {
  /** A client that makes calls shows its token many times a second, and a signature is dear to check. */
  private readonly verified = new LRUCache<string, Verified>({ max: 5000 });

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
    const { signingKeys, clock } = this.context;
    const claims = this.verified.get(token) ?? (await this.checkSignature(token));
    // Its key may have been withdrawn since its signature was checked.
    if (!claims || !(await signingKeys.find(claims.kid))) throw refusal("is not one of this relayer's");
    if (!isLive(clock.now(), claims.exp * SECOND, ACCESS_TOKEN_SECONDS * SECOND))
      throw refusal("has expired. Refresh it");
    this.verified.set(token, claims);
    return claims;
  }

  private async checkSignature(token: string): Promise<Verified | undefined> {
    const { issuer, signingKeys, clock } = this.context;
    try {
      const { payload, protectedHeader } = await jwtVerify<{ sid: string; exp: number }>(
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
      return { sid: payload.sid, aud: payload.aud, exp: payload.exp, kid: protectedHeader.kid };
    } catch (error) {
      if (error instanceof errors.JWTExpired) throw refusal("has expired. Refresh it");
      if (error instanceof errors.JOSEError) return undefined;
      throw error;
    }
  }
}

function refusal(cause: string): RelayerError {
  return new RelayerError("invalid_token", `The access token ${cause}.`);
}
