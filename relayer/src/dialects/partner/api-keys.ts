import { hash, randomBytes } from "node:crypto";
import type { Db } from "../../store/schema";
import type { Clock } from "../../support/clock";

/** Lets a secret scanner, or a person, tell what a leaked key is. */
const PREFIX = "wak";

export interface ApiKey {
  /** Not secret. It also stands in the key, after the prefix. */
  readonly id: string;
  readonly ownerId: string;
  readonly label: string | null;
  readonly createdAt: number;
}

/** Partners' keys. Each has 256 random bits, so a fast hash is enough to store it. */
export class ApiKeys {
  constructor(private readonly context: { db: Db; clock: Clock }) {}

  /** The only time that the key itself is known. */
  async create(ownerId: string, label: string | null = null): Promise<ApiKey & { apiKey: string }> {
    const id = randomBytes(6).toString("hex");
    const apiKey = `${PREFIX}_${id}_${randomBytes(32).toString("hex")}`;
    const createdAt = this.context.clock.now();
    await this.context.db
      .insertInto("api_keys")
      .values({ id, hash: hash("sha256", apiKey), owner_id: ownerId, label, created_at: createdAt })
      .execute();
    return { apiKey, id, ownerId, label, createdAt };
  }

  /** Oldest first. */
  list(): Promise<ApiKey[]> {
    return this.context.db
      .selectFrom("api_keys")
      .select(["id", "owner_id as ownerId", "label", "created_at as createdAt"])
      .orderBy("created_at")
      .execute();
  }

  /** False if there is no key with that id. */
  async revoke(id: string): Promise<boolean> {
    return (await this.context.db.deleteFrom("api_keys").where("id", "=", id).returning("id").execute()).length > 0;
  }

  /** The owner's user id. Undefined if the key is unknown or revoked, or its owner is banned or deleted. */
  async ownerOf(apiKey: string): Promise<string | undefined> {
    const owner = await this.context.db
      .selectFrom("api_keys")
      .innerJoin("users", "users.id", "api_keys.owner_id")
      .select("users.id")
      .where("api_keys.hash", "=", hash("sha256", apiKey))
      .where("users.banned_at", "is", null)
      .executeTakeFirst();
    return owner?.id;
  }
}
