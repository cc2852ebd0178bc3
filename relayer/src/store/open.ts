import { existsSync } from "node:fs";
import { type Dialect, Kysely } from "kysely";
import { SetupError } from "../errors";
import { postgresDialect } from "./engines/postgres";
import { connectPool } from "./engines/postgres-pool";
import { findSchema } from "./engines/postgres-schema";
import { checkpoint, sqliteDialect, useWriteAheadLog } from "./engines/sqlite";
import { guidePlanner } from "./engines/sqlite-statistics";
import { migrate, pendingMigrations } from "./migrate";
import type { Db, Engine, Schema } from "./schema";
import { WriteProbe } from "./write-probe";

export interface Store {
  readonly db: Db;
  readonly engine: Engine;
  /** On PostgreSQL, the schema that holds our tables. */
  readonly schema: string | undefined;
  /** `openStore` found no tables and made them, which may mean that a setting points to the wrong place. */
  readonly isNew?: boolean;
  /** Writes one small row. It rejects if the database cannot be written, and `describeOutage` says why. */
  probeWrite(): Promise<void>;
  close(): Promise<void>;
}

/** For a relayer that is serving: a frozen server must not hang its requests. */
export const DATABASE_TIME_LIMIT_MS = 10_000;

export function engineOf(url: string): Engine {
  return /^postgres(ql)?:\/\//i.test(url) ? "postgres" : "sqlite";
}

interface StoreOptions {
  /** For SQLite. */
  readOnly?: boolean;
  /** For PostgreSQL: `AUTH_DATABASE_SCHEMA`. */
  schema?: string | undefined;
  /** For PostgreSQL: how long a query or a transaction may take. */
  timeLimitMs?: number;
}

/** A store that has not been checked or migrated. */
export async function connectStore(url: string, options: StoreOptions = {}): Promise<Store> {
  if (engineOf(url) === "sqlite") return createStore("sqlite", sqliteDialect(url, options.readOnly ?? false));
  const pool = await connectPool(url, options.timeLimitMs);
  try {
    const schema = await findSchema(pool, url, options.schema);
    const store = createStore("postgres", postgresDialect(pool, schema, options.timeLimitMs), schema);
    // Kysely ends only a pool that it has used.
    return { ...store, close: () => store.close().then(() => (pool.ending ? undefined : pool.end())) };
  } catch (error) {
    await pool.end();
    throw error;
  }
}

function createStore(engine: Engine, dialect: Dialect, schema?: string): Store {
  const probe = new WriteProbe();
  const db = new Kysely<Schema>({ dialect, log: probe.observe });
  return { db, engine, schema, probeWrite: () => probe.run(db), close: () => db.destroy() };
}

/** The database as it stands, to read. Undefined if it has no tables of ours yet. It refuses one of a newer release. */
export async function peekAtStore(url: string, options: StoreOptions): Promise<Store | undefined> {
  if (engineOf(url) === "sqlite" && !existsSync(url)) return undefined;
  let store: Store | undefined;
  try {
    // One that only reads would leave a log behind if there was none, and one that may write would fold a log in.
    store = await connectStore(url, { ...options, readOnly: existsSync(`${url}-wal`) });
    if (!(await pendingMigrations(store)).includes("0001-accounts")) return store;
    return void (await store.close());
  } catch (error) {
    await store?.close().catch(() => {});
    throw cannotOpen(error);
  }
}

/** Migrations take as long as they need, whatever `timeLimitMs` is. */
export async function openStore(url: string, options: Omit<StoreOptions, "readOnly"> = {}): Promise<Store> {
  try {
    if (engineOf(url) === "sqlite") return await openSqlite(url);
    const unlimited = await connectStore(url, { schema: options.schema });
    const isNew = await migrate(unlimited).finally(unlimited.close);
    return { ...(await connectStore(url, options)), isNew };
  } catch (error) {
    throw cannotOpen(error);
  }
}

async function openSqlite(path: string): Promise<Store> {
  const store = await connectStore(path);
  try {
    // A connection that may write would fold a killed writer's log into the file, even of a database that we refuse.
    const reader = existsSync(`${path}-wal`) ? await connectStore(path, { readOnly: true }) : undefined;
    await pendingMigrations(reader ?? store).finally(reader?.close);
    await useWriteAheadLog(store.db);
    const isNew = await migrate(store);
    await guidePlanner(store.db);
    return { ...store, isNew, close: () => checkpoint(store.db).then(store.close) };
  } catch (error) {
    await store.close().catch(() => {});
    throw error;
  }
}

export function cannotOpen(error: unknown): SetupError {
  if (error instanceof SetupError) return error;
  const { message, code } = error as NodeJS.ErrnoException;
  const advice = /certificate/.test(message) ? " Name the server's CA file in the URL: sslrootcert=PATH." : "";
  return new SetupError(`The database of AUTH_DATABASE_URL cannot be opened: ${message || code}.${advice}`, {
    cause: error,
  });
}
