import type { Kysely } from "kysely";

export interface SessionAdditions {
  sessions: {
    origin_checked: number;
    /** A JSON object: what the app's hook added. */
    claims: string | null;
    /** Recognises the request that last rotated the refresh token, should it come again. */
    retry_hash: string | null;
  };
  sign_ins: {
    origin_checked?: number;
    /** No longer read: the hook is asked again when the session is collected. */
    hook_answer?: string | null;
  };
}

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
