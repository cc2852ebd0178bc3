import { hash, randomBytes } from "node:crypto";
import { RelayerError } from "../errors";
import type { Db, Schema } from "../store/schema";
import type { Clock } from "../support/clock";
import { coalesce } from "../support/coalesce";

/** Tells a server key from a partner's key and from a token, for us and for a secret scanner. */
const PREFIX = "wsk_";

export interface ServerKey {
  /** Not secret. It also stands in the key, after the prefix. */
  readonly id: string;
  readonly name: string;
  readonly readOnly: boolean;
  readonly createdAt: number;
}

export function isServerKey(token: string): boolean {
  return token.startsWith(PREFIX);
}

export function unknownServerKey(): RelayerError {
  return new RelayerError("invalid_token", "That server key is unknown or revoked. See `server-keys list`.");
}

/** The keys with which an app's backend manages users. Each has 256 random bits, so a fast hash is enough to store it. */
export class ServerKeys {
  /** Never cached, so that a revocation holds at once. Requests that arrive together share one read. */
  private readonly findByHash = coalesce(async (hashes: string[]) => {
    const rows = await this.context.db.selectFrom("server_keys").selectAll().where("hash", "in", hashes).execute();
    return hashes.map((wanted) => rows.find((row) => row.hash === wanted));
  });

  constructor(private readonly context: { db: Db; clock: Clock }) {}

  /** The only time that the key itself is known. */
  async create(name: string, { readOnly = false } = {}): Promise<ServerKey & { key: string }> {
    const { db, clock } = this.context;
    const id = randomBytes(6).toString("hex");
    const key = `${PREFIX}${id}_${randomBytes(32).toString("hex")}`;
    const row = { id, hash: hash("sha256", key), name, read_only: Number(readOnly), created_at: clock.now() };
    await db.insertInto("server_keys").values(row).execute();
    return { ...keyFromRow(row), key };
  }

  /** Undefined if it is unknown or revoked. */
  async find(key: string): Promise<ServerKey | undefined> {
    const row = await this.findByHash(hash("sha256", key));
    return row && keyFromRow(row);
  }

  /** Oldest first. */
  async list(): Promise<ServerKey[]> {
    return (await this.context.db.selectFrom("server_keys").selectAll().orderBy("created_at").execute()).map(
      keyFromRow,
    );
  }

  /** False if there is no key with that id. */
  async revoke(id: string): Promise<boolean> {
    return (await this.context.db.deleteFrom("server_keys").where("id", "=", id).returning("id").execute()).length > 0;
  }
}

function keyFromRow({ id, name, read_only, created_at }: Schema["server_keys"]): ServerKey {
  return { id, name, readOnly: read_only === 1, createdAt: created_at };
}
