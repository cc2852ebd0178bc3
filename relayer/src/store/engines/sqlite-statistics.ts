import { isDeepStrictEqual } from "node:util";
import { sql } from "kysely";
import { atomically } from "../failures";
import type { Db } from "../schema";

/** For each index of `sign_ins`: how many rows it has, then how many match its first column, its first two, and so on. */
const SIGN_INS = {
  sqlite_autoindex_sign_ins_1: "1000000 1",
  sign_ins_one_per_nonce: "5000 1 1",
  sign_ins_by_address: "1000000 2 1",
  sign_ins_by_status: "1000000 5000 5000 1",
  sign_ins_by_transaction: "1000000 50",
  sign_ins_disowned: "100 1",
};

/**
 * Knowing nothing, SQLite takes a status to be as rare as an address, and may read all history for one wallet. Measured
 * figures would mislead it the other way: most rows are `final`, so it would scan the table for the few that are queued.
 */
export async function guidePlanner(db: Db): Promise<void> {
  if (await isGuided(db)) return;
  await atomically(db, async (trx) => {
    // The first makes the tables of statistics, and the second reads them.
    await sql`analyze sqlite_master`.execute(trx);
    await sql`delete from sqlite_stat1`.execute(trx);
    await sql`drop table if exists sqlite_stat4`.execute(trx);
    const figures = JSON.stringify(SIGN_INS);
    await sql`insert into sqlite_stat1 select 'sign_ins', key, value from json_each(${figures})`.execute(trx);
    await sql`analyze sqlite_master`.execute(trx);
  });
}

/** Not so once someone has run ANALYZE, or if another release wrote other figures. */
async function isGuided(db: Db): Promise<boolean> {
  const tables = await sql`select 1 from sqlite_master where name = 'sqlite_stat1'`.execute(db);
  if (tables.rows.length === 0) return false;
  const { rows } = await sql<{ idx: string; stat: string }>`select idx, stat from sqlite_stat1`.execute(db);
  return isDeepStrictEqual(Object.fromEntries(rows.map(({ idx, stat }) => [idx, stat])), SIGN_INS);
}
