import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { sql } from "kysely";
import { connectStore } from "../../relayer/src/store/open";
import { newDatabase, query } from "../support/postgres";

/** Not a local chain's id: a relayer forgets a local chain that was started afresh. */
export const CHAIN_ID = 11155111;
export const PUBLIC_URL = "https://auth.example";

export function viaProxy(relayer) {
  return (url, init) => fetch(url.replace(PUBLIC_URL, relayer.url), init);
}

/** A new database that holds what the release of `folder` stored. */
export async function restore(folder, engine) {
  const url = await newDatabase(engine);
  if (engine === "sqlite") copyFileSync(join(folder, "sqlite.db"), url);
  else await query(url, readFileSync(join(folder, "postgres.sql"), "utf8"));
  return url;
}

/** How many rows each table has. */
export async function readTables(url) {
  const { db, close } = await connectStore(url);
  const counts = {};
  for (const { name } of await db.introspection.getTables()) {
    counts[name] = (await sql`select count(*) as n from ${sql.table(name)}`.execute(db)).rows[0].n;
  }
  await close();
  return counts;
}
