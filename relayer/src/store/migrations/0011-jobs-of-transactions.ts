import { type Kysely, sql } from "kysely";

export async function up({ schema }: Kysely<unknown>): Promise<void> {
  const transactions = schema.alterTable("transactions");
  await transactions.addColumn("job", "text", (column) => column.notNull().defaultTo("sign-ins")).execute();
  await transactions.addColumn("reported", "integer", (column) => column.notNull().defaultTo(0)).execute();

  const keys = schema.alterTable("session_keys");
  await keys.addColumn("transaction_id", "text").execute();
  await keys.addColumn("misses", "integer", (column) => column.notNull().defaultTo(0)).execute();
  await schema.createIndex("session_keys_by_key").on("session_keys").column("key").execute();
  await schema
    .createIndex("session_keys_by_transaction")
    .on("session_keys")
    .column("transaction_id")
    .where(sql.ref("transaction_id"), "is not", null)
    .execute();
}
