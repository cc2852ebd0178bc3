import { sql } from "kysely";
import { liftTimeLimits, readInBatches } from "./batches";
import type { Store } from "./open";
import type { Db } from "./schema";
import { listTables, type TableName } from "./tables";

type Place = Pick<Store, "db" | "engine">;

/**
 * Copies every table, and returns each one's count of rows. Both databases are locked against writers meanwhile, and
 * the target is written in one transaction: a copy that is cut short leaves it empty, ready for another try.
 */
export async function copyDatabase(
  source: Place,
  target: Place,
  onProgress: (table: string, rows: number) => void,
): Promise<Record<string, number>> {
  const tables = await listTables();
  // Before the locks as well: a database that is its own target would wait for itself.
  await requireEmpty(target.db, tables);
  return whileLocked(source, tables, (from) =>
    whileLocked(target, tables, async (to) => {
      await requireEmpty(to, tables);
      const counts: Record<string, number> = {};
      for (const table of tables) {
        let copied = 0;
        for await (const rows of readInBatches({ ...source, db: from }, from.selectFrom(table).selectAll())) {
          await to.insertInto(table).values(rows).execute();
          copied += rows.length;
          onProgress(table, copied);
        }
        counts[table] = await countRows(to, table);
        if (counts[table] !== (await countRows(from, table))) throw new Error(`The copy of ${table} is not whole.`);
        if (target.engine === "postgres") await sql`analyze ${sql.table(table)}`.execute(to);
      }
      return counts;
    }),
  );
}

/** A SQLite transaction of ours holds the write lock from its start. */
function whileLocked<Result>(
  { db, engine }: Place,
  tables: TableName[],
  work: (trx: Db) => Promise<Result>,
): Promise<Result> {
  return db.transaction().execute(async (trx) => {
    if (engine === "postgres") {
      await liftTimeLimits(trx);
      await sql`set local lock_timeout = 10000`.execute(trx);
      await sql`lock table ${sql.join(tables.map((table) => sql.table(table)))} in exclusive mode`.execute(trx);
    }
    return work(trx);
  });
}

async function countRows(db: Db, table: TableName): Promise<number> {
  const count = db.selectFrom(table).select((eb) => eb.fn.countAll<number>().as("rows"));
  return (await count.executeTakeFirstOrThrow()).rows;
}

async function requireEmpty(db: Db, tables: TableName[]): Promise<void> {
  for (const table of tables) {
    if (!(await db.selectFrom(table).selectAll().limit(1).executeTakeFirst())) continue;
    throw new Error(`The target is not empty: ${table} has rows. Copy into a database on which no relayer has run.`);
  }
}
