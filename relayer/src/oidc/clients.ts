import { hash, randomBytes, timingSafeEqual } from "node:crypto";
import type { SigningAlgorithm } from "../sessions/signing-keys";
import type { Db, Schema } from "../store/schema";
import type { Clock } from "../support/clock";
import { isLoopback } from "../support/loopback";

/** An app that may use the relayer as its OpenID provider. */
interface Client {
  readonly id: string;
  readonly name: string;
  readonly secretHash: string;
  readonly redirectUris: string[];
  readonly postLogoutRedirectUris: string[];
  readonly idTokenAlgorithm: SigningAlgorithm;
  readonly requiresPkce: boolean;
  readonly standardClaims: boolean;
  readonly createdAt: number;
}

/** Each URI has passed `redirectUri`. */
export interface Registration {
  redirectUris: [string, ...string[]];
  /** By default, the home page of each redirect URI's site. */
  postLogoutRedirectUris?: string[];
  /** By default, the host of the first redirect URI. */
  name?: string;
  /** By default RS256, which OpenID Connect has clients expect. */
  idTokenAlgorithm?: SigningAlgorithm;
  /** By default true. A challenge that is sent is checked either way. */
  requiresPkce?: boolean;
  /** Leaves out our string `address`, for libraries that read that claim as the standard's object. */
  standardClaims?: boolean;
}

const ID_PATTERN = /^[0-9a-f]{24}$/;
const MAX_URI_LENGTH = 2000;

/** Returns the text as it is, since apps must match it letter for letter, or throws why RFC 9700 rules it out. */
export function redirectUri(text: string): string {
  if (!/^https?:\/\/[!-~]+$/.test(text) || !URL.canParse(text)) {
    throw new Error("must be a whole URL in ASCII with no spaces, such as https://app.example.com/callback");
  }
  const { protocol, hostname, username, password } = new URL(text);
  if (text.length > MAX_URI_LENGTH) throw new Error(`must be at most ${MAX_URI_LENGTH} characters`);
  if (protocol === "http:" && !isLoopback(hostname)) throw new Error("must be https, except on localhost");
  if (/[#*]/.test(text) || username || password) throw new Error("must have no fragment, wildcard or credentials");
  return text;
}

/** A secret has 256 random bits, so a slow hash would add nothing. */
function hashSecret(secret: string): string {
  return hash("sha256", secret, "base64url");
}

export function secretMatches(secret: string, secretHash: string): boolean {
  return timingSafeEqual(Buffer.from(hashSecret(secret)), Buffer.from(secretHash));
}

export class Clients {
  constructor(private readonly context: { db: Db; clock: Clock }) {}

  /** The secret cannot be had again. Both are hex, which survives clients that forget to encode them. */
  async add(registration: Registration): Promise<{ clientId: string; clientSecret: string }> {
    const { redirectUris, name = new URL(redirectUris[0]).host, idTokenAlgorithm = "RS256" } = registration;
    const afterLogout = registration.postLogoutRedirectUris ?? redirectUris.map((uri) => new URL("/", uri).href);
    const clientId = randomBytes(12).toString("hex");
    const clientSecret = randomBytes(32).toString("hex");
    await this.context.db
      .insertInto("oidc_clients")
      .values({
        id: clientId,
        name,
        secret_hash: hashSecret(clientSecret),
        redirect_uris: JSON.stringify([...new Set(redirectUris)]),
        post_logout_redirect_uris: JSON.stringify([...new Set(afterLogout)]),
        id_token_algorithm: idTokenAlgorithm,
        requires_pkce: Number(registration.requiresPkce ?? true),
        standard_claims: Number(registration.standardClaims ?? false),
        created_at: this.context.clock.now(),
      })
      .execute();
    return { clientId, clientSecret };
  }

  async find(id: string): Promise<Client | undefined> {
    if (!ID_PATTERN.test(id)) return undefined;
    const row = await this.context.db.selectFrom("oidc_clients").selectAll().where("id", "=", id).executeTakeFirst();
    return row && clientFromRow(row);
  }

  /** Oldest first. */
  async list(): Promise<Client[]> {
    const rows = await this.context.db.selectFrom("oidc_clients").selectAll().orderBy("created_at").execute();
    return rows.map(clientFromRow);
  }

  /** Whether there was such a client. Its codes and tokens are refused from now on. */
  async remove(id: string): Promise<boolean> {
    const removed = await this.context.db.deleteFrom("oidc_clients").where("id", "=", id).executeTakeFirstOrThrow();
    return removed.numDeletedRows > 0n;
  }
}

function clientFromRow(row: Schema["oidc_clients"]): Client {
  return {
    id: row.id,
    name: row.name,
    secretHash: row.secret_hash,
    redirectUris: JSON.parse(row.redirect_uris),
    postLogoutRedirectUris: JSON.parse(row.post_logout_redirect_uris),
    idTokenAlgorithm: row.id_token_algorithm as SigningAlgorithm,
    requiresPkce: row.requires_pkce === 1,
    standardClaims: row.standard_claims === 1,
    createdAt: row.created_at,
  };
}
