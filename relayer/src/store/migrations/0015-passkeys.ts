import type { Kysely } from "kysely";
import { notNull, primaryKey } from "./columns";

export async function up({ schema }: Kysely<unknown>): Promise<void> {
  await schema
    .createTable("account_tasks")
    .addColumn("id", "text", primaryKey)
    .addColumn("kind", "text", notNull)
    .addColumn("account", "text", notNull)
    .addColumn("busy", "text", (column) => column.unique())
    .addColumn("data", "text", notNull)
    .addColumn("gas", "bigint")
    .addColumn("status", "text", notNull)
    .addColumn("transaction_id", "text")
    .addColumn("tx_hash", "text")
    .addColumn("expires_at", "bigint")
    .addColumn("created_at", "bigint", notNull)
    .execute();
  const index = (name: string) => schema.createIndex(`account_tasks_${name}`).on("account_tasks");
  await index("by_status").columns(["status", "kind", "created_at"]).execute();
  await index("by_account").column("account").execute();
  await index("by_transaction").column("transaction_id").execute();
}
