import type { Kysely } from "kysely";

export interface SessionTerms {
  sessions: {
    /** When the wallet signed. Null if an earlier release stored the session: `created_at` then stands for it. */
    signed_at: number | null;
    /** The name of the app that the sign-in page handed it to. */
    app: string | null;
    /** The last refresh token that two different clients were given, and for how many refreshes in a row that went on. */
    shared_generation: number | null;
    shared_streak: number | null;
  };
}

export async function up({ schema }: Kysely<unknown>): Promise<void> {
  await schema.alterTable("sessions").addColumn("signed_at", "bigint").execute();
  await schema.alterTable("sessions").addColumn("app", "text").execute();
  await schema.alterTable("sessions").addColumn("shared_generation", "integer").execute();
  await schema.alterTable("sessions").addColumn("shared_streak", "integer").execute();
}
