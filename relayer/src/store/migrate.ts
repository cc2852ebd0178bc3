import { type Migration, Migrator, sql } from "kysely";
import { SetupError } from "../errors";
import * as accounts from "./migrations/0001-accounts";
import * as relay from "./migrations/0002-relay";
import * as operations from "./migrations/0003-operations";
import * as oidc from "./migrations/0004-oidc";
import * as dialects from "./migrations/0005-dialects";
import * as sessions from "./migrations/0006-sessions";
import * as relayAdditions from "./migrations/0007-relay";
import * as sessionKeys from "./migrations/0008-session-keys";
import * as jobs from "./migrations/0009-jobs";
import type { Db, Engine } from "./schema";

/** A released migration is never edited: a change is a new one. */
const MIGRATIONS: Record<string, Migration> = {
  "0001-accounts": accounts,
  "0002-relay": relay,
  "0003-operations": operations,
  "0004-oidc": oidc,
  "0005-dialects": dialects,
  "0006-sessions": sessions,
  "0007-relay": relayAdditions,
  "0008-session-keys": sessionKeys,
  "0009-jobs": jobs,
};

async function appliedMigrations(db: Db, engine: Engine): Promise<string[]> {
  const table =
    engine === "sqlite"
      ? sql`select 1 from sqlite_master where name = 'migrations'`
      : sql`select 1 where to_regclass('migrations') is not null`;
  if ((await table.execute(db)).rows.length === 0) return [];
  const { rows } = await sql<{ name: string }>`select name from migrations`.execute(db);
  return rows.map((row) => row.name);
}

/** The migrations still to run. It only reads, and refuses a database that a newer release has written. */
export async function pendingMigrations(db: Db, engine: Engine): Promise<string[]> {
  const applied = await appliedMigrations(db, engine);
  const unknown = applied.find((name) => !Object.hasOwn(MIGRATIONS, name));
  if (unknown) {
    throw new SetupError(
      `The database of AUTH_DATABASE_URL was written by a newer version (migration ${unknown}) and is left untouched. ` +
        "Upgrade wallet-authenticator, or restore a backup.",
    );
  }
  return Object.keys(MIGRATIONS).filter((name) => !applied.includes(name));
}

/** Runs in one transaction under a lock, so relayers may start together and may be killed half-way. */
export async function migrate(db: Db, engine: Engine): Promise<void> {
  // With no schema named, Kysely would take a `migrations` table in any schema for ours.
  const current = sql<{ schema: string }>`select current_schema() as schema`;
  const migrationTableSchema = engine === "postgres" ? (await current.execute(db)).rows[0]?.schema : undefined;
  const { error } = await new Migrator({
    db,
    provider: { getMigrations: async () => MIGRATIONS },
    migrationTableSchema,
    migrationTableName: "migrations",
    migrationLockTableName: "migrations_lock",
  }).migrateToLatest();
  if (error) throw error;
}
