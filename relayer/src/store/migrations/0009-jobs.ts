import type { Kysely } from "kysely";

export async function up({ schema }: Kysely<unknown>): Promise<void> {
  await schema.alterTable("leases").addColumn("succeeded_at", "bigint").execute();
  await schema.alterTable("leases").addColumn("lag_ms", "bigint").execute();
}
