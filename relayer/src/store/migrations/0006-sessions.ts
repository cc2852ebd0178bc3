import type { Kysely } from "kysely";

export type SessionAdditions = Record<never, never>;

export async function up(_db: Kysely<unknown>): Promise<void> {}
