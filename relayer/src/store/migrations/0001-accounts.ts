import { type Kysely, sql } from "kysely";
import { belongsTo, notNull, primaryKey } from "./columns";

export async function up({ schema }: Kysely<unknown>): Promise<void> {
  await schema.createTable("meta").addColumn("key", "text", primaryKey).addColumn("value", "text", notNull).execute();

  await schema
    .createTable("users")
    .addColumn("id", "text", primaryKey)
    .addColumn("username", "text")
    .addColumn("banned_at", "bigint")
    .addColumn("created_at", "bigint", notNull)
    .execute();
  await schema
    .createIndex("users_by_username")
    .on("users")
    .expression(sql`lower(username)`)
    .unique()
    .where(sql.ref("username"), "is not", null)
    .execute();

  await schema
    .createTable("wallets")
    .addColumn("id", "text", primaryKey)
    .addColumn("user_id", "text", belongsTo("users.id"))
    .addColumn("linked_at", "bigint", notNull)
    .addUniqueConstraint("wallets_by_user", ["user_id", "id"])
    .execute();

  await schema
    .createTable("sessions")
    .addColumn("id", "text", primaryKey)
    .addColumn("user_id", "text", notNull)
    .addColumn("wallet_id", "text", notNull)
    .addColumn("method", "text", notNull)
    .addColumn("origin", "text", notNull)
    .addColumn("roles", "text", notNull)
    .addColumn("device", "text")
    .addColumn("proof_nonce", "bigint")
    .addColumn("refresh_hash", "text", notNull)
    .addColumn("refresh_generation", "integer", notNull)
    .addColumn("rotations", "text", notNull)
    .addColumn("created_at", "bigint", notNull)
    .addColumn("last_used_at", "bigint", notNull)
    .addColumn("expires_at", "bigint", notNull)
    .addForeignKeyConstraint("sessions_wallet", ["user_id", "wallet_id"], "wallets", ["user_id", "id"], (key) =>
      key.onDelete("cascade"),
    )
    .execute();
  await schema.createIndex("sessions_by_user").on("sessions").column("user_id").execute();
  await schema.createIndex("sessions_by_expiry").on("sessions").column("expires_at").execute();

  await schema
    .createTable("spent_challenges")
    .addColumn("key", "text", primaryKey)
    .addColumn("expires_at", "bigint", notNull)
    .execute();
  await schema.createIndex("spent_challenges_by_expiry").on("spent_challenges").column("expires_at").execute();

  await schema
    .createTable("signing_keys")
    .addColumn("id", "text", primaryKey)
    .addColumn("algorithm", "text", notNull)
    .addColumn("public_jwk", "text", notNull)
    .addColumn("sealed_private_jwk", "text", notNull)
    .addColumn("signs_from", "bigint", notNull)
    .addColumn("expires_at", "bigint")
    .execute();
}
