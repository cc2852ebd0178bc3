import type { Kysely } from "kysely";

export interface JobColumns {
  /** What the holder last said of its job, so that every relayer can report it. */
  leases: { succeeded_at: number | null; lag_ms: number | null };
}

export async function up({ schema }: Kysely<unknown>): Promise<void> {
  await schema.alterTable("leases").addColumn("succeeded_at", "bigint").execute();
  await schema.alterTable("leases").addColumn("lag_ms", "bigint").execute();
}
