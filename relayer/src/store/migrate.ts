// Kysely's own migrator holds a lock for the session, which a pooler would hand on to a stranger.
import { type Kysely, type RawBuilder, sql } from "kysely";
import { SetupError } from "../errors";
import { ensureSchema, findGrants, revokeGrants } from "./engines/postgres-schema";
import { MIGRATIONS } from "./migrations";
import type { Db } from "./schema";
import { listTables } from "./tables";

interface Place {
  readonly db: Db;
  /** On PostgreSQL. */
  readonly schema: string | undefined;
}

const LEDGER = sql.table("migrations");

/** Undefined if there is no such table. */
async function readLedger({ db, schema }: Place): Promise<string[] | undefined> {
  const columnsOf =
    schema === undefined
      ? sql`select name from pragma_table_info('migrations') order by cid`
      : sql`select attname as name from pg_attribute join pg_class c on c.oid = attrelid
            join pg_namespace n on n.oid = relnamespace
            where nspname = ${schema} and relname = 'migrations' and attnum > 0 order by attnum`;
  const namesIn = async (query: RawBuilder<unknown>): Promise<string[]> =>
    (await query.$castTo<{ name: string }>().execute(db)).rows.map(({ name }) => name);
  const columns = await namesIn(columnsOf);
  if (columns.length === 0) return undefined;
  const applied = columns.join() === "name,timestamp" && (await namesIn(sql`select name from ${LEDGER}`));
  if (applied && (applied.length === 0 || applied.includes("0001-accounts"))) return applied;
  throw nameTaken('a table "migrations" already exists', schema);
}

function nameTaken(fault: string, schema: string | undefined): SetupError {
  const remedy = schema === undefined ? "a file of its own" : `a schema other than ${schema}, in AUTH_DATABASE_SCHEMA`;
  return new SetupError(
    `Another application uses the database of AUTH_DATABASE_URL: ${fault}. Give the relayer ${remedy}.`,
  );
}

/** The migrations still to run. It only reads, and refuses a database that a newer release has written. */
export async function pendingMigrations(place: Place): Promise<string[]> {
  const applied = (await readLedger(place)) ?? [];
  const unknown = applied.find((name) => !Object.hasOwn(MIGRATIONS, name));
  if (unknown) {
    throw new SetupError(
      `The database of AUTH_DATABASE_URL was written by a newer version (migration ${unknown}) and is left untouched. ` +
        "Upgrade wallet-authenticator, or restore a backup.",
    );
  }
  return Object.keys(MIGRATIONS).filter((name) => !applied.includes(name));
}

/** What other roles may do to our tables. The next `migrate` takes it away, if this role can. */
export async function foreignGrants({ db, schema }: Place): ReturnType<typeof findGrants> {
  // In a schema where ours have yet to be made, a table of the same name is another application's.
  if (schema === undefined || !(await readLedger({ db, schema }))?.length) return [];
  return findGrants(db, schema, [...(await listTables()), "migrations", "migrations_lock"]);
}

/**
 * Brings the tables up to date and closes them to other roles. It runs in one transaction under a lock, so relayers may
 * start together and may be killed half-way, and no table is ever seen open. Resolves to whether there were none before.
 */
export async function migrate({ db, schema }: Place): Promise<boolean> {
  const pending = await pendingMigrations({ db, schema });
  const isOpen = (await foreignGrants({ db, schema })).some(({ revocable }) => revocable);
  if (!isOpen && pending.length === 0) return false;
  await db.transaction().execute(async (trx) => {
    if (schema !== undefined) {
      await sql`set local statement_timeout = 0; set local search_path = ${sql.id(schema)}`.execute(trx);
      await sql`select pg_advisory_xact_lock(hashtext(${`wallet-authenticator ${schema}`}))`.execute(trx);
      await ensureSchema(trx, schema);
    }
    await applyPending({ db: trx, schema }).catch((error: Error) => {
      throw /already exists/.test(error.message) ? nameTaken(error.message, schema) : error;
    });
    await revokeGrants(trx, await foreignGrants({ db: trx, schema }));
  });
  return pending.includes("0001-accounts");
}

async function applyPending(place: Place): Promise<void> {
  const { db } = place;
  if (!(await readLedger(place))) {
    await sql`create table ${LEDGER} (name varchar(255) not null primary key, timestamp varchar(255) not null)`.execute(
      db,
    );
  }
  for (const name of await pendingMigrations(place)) {
    await MIGRATIONS[name]?.up(db as Kysely<unknown>);
    await sql`insert into ${LEDGER} values (${name}, ${new Date().toISOString()})`.execute(db);
  }
}
