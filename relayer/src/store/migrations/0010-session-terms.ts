import type { Kysely } from "kysely";

export async function up({ schema }: Kysely<unknown>): Promise<void> {
  await schema.alterTable("sessions").addColumn("signed_at", "bigint").execute();
  await schema.alterTable("sessions").addColumn("app", "text").execute();
  await schema.alterTable("sessions").addColumn("shared_generation", "integer").execute();
  await schema.alterTable("sessions").addColumn("shared_streak", "integer").execute();
}
