import type { Kysely } from "kysely";
import { notNull, primaryKey } from "./columns";

export async function up({ schema }: Kysely<unknown>): Promise<void> {
  await schema
    .createTable("leases")
    .addColumn("name", "text", primaryKey)
    .addColumn("holder", "text", notNull)
    .addColumn("expires_at", "bigint", notNull)
    .execute();

  await schema
    .createTable("outbox")
    .addColumn("id", "text", primaryKey)
    .addColumn("payload", "text", notNull)
    .addColumn("attempts", "integer", notNull)
    .addColumn("due_at", "bigint", notNull)
    .execute();
  await schema.createIndex("outbox_by_due_time").on("outbox").column("due_at").execute();

  await schema
    .createTable("rate_limits")
    .addColumn("key", "text", primaryKey)
    .addColumn("points", "integer", notNull)
    .addColumn("expire", "bigint")
    .execute();
}
