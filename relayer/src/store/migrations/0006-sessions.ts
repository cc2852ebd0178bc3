import type { Kysely } from "kysely";

export async function up({ schema }: Kysely<unknown>): Promise<void> {
  for (const table of ["sessions", "sign_ins"]) {
    await schema
      .alterTable(table)
      .addColumn("origin_checked", "integer", (column) => column.notNull().defaultTo(0))
      .execute();
  }
  await schema.alterTable("sessions").addColumn("claims", "text").execute();
  await schema.alterTable("sessions").addColumn("retry_hash", "text").execute();
  await schema.alterTable("sign_ins").addColumn("hook_answer", "text").execute();
}
