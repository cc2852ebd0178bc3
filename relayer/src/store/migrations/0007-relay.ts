import type { Kysely } from "kysely";
import { notNull, primaryKey } from "./columns";

export async function up({ schema }: Kysely<unknown>): Promise<void> {
  await schema.alterTable("sign_ins").addColumn("send_by", "bigint").execute();
  await schema.alterTable("transactions").addColumn("gas_limit", "bigint").execute();
  await schema
    .createTable("revocation_gaps")
    .addColumn("to_block", "bigint", primaryKey)
    .addColumn("from_block", "bigint", notNull)
    .addColumn("created_at", "bigint", notNull)
    .execute();
}
