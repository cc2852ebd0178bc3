import type { Kysely } from "kysely";
import { belongsTo, notNull, primaryKey } from "./columns";

export async function up({ schema }: Kysely<unknown>): Promise<void> {
  await schema
    .createTable("api_keys")
    .addColumn("id", "text", primaryKey)
    .addColumn("hash", "text", (column) => column.notNull().unique())
    .addColumn("owner_id", "text", belongsTo("users.id"))
    .addColumn("label", "text")
    .addColumn("created_at", "bigint", notNull)
    .execute();
  await schema.createIndex("api_keys_by_owner").on("api_keys").column("owner_id").execute();

  await schema
    .createTable("referrals")
    .addColumn("user_id", "text", (column) => belongsTo("users.id")(column.primaryKey()))
    .addColumn("referrer_id", "text", belongsTo("users.id"))
    .addColumn("wallet_id", "text", notNull)
    .addColumn("created_at", "bigint", notNull)
    .execute();
  await schema.createIndex("referrals_by_referrer").on("referrals").columns(["referrer_id", "user_id"]).execute();

  await schema
    .createTable("session_cookies")
    .addColumn("id", "text", primaryKey)
    .addColumn("session_id", "text", (column) => belongsTo("sessions.id")(column.unique()))
    .execute();

  await schema
    .createTable("announced_addresses")
    .addColumn("slot", "integer", primaryKey)
    .addColumn("tag", "text", notNull)
    .execute();
}
