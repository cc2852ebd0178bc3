import type { Kysely } from "kysely";
import { notNull, primaryKey } from "./columns";

export async function up({ schema }: Kysely<unknown>): Promise<void> {
  await schema.alterTable("users").addColumn("roles", "text").execute();
  await schema.alterTable("users").addColumn("metadata", "text").execute();

  await schema
    .createTable("server_keys")
    .addColumn("id", "text", primaryKey)
    .addColumn("hash", "text", (column) => column.notNull().unique())
    .addColumn("name", "text", notNull)
    .addColumn("read_only", "integer", notNull)
    .addColumn("created_at", "bigint", notNull)
    .execute();
}
