import { Kysely, sql } from "kysely";
import { sqliteDialect } from "./engines/sqlite";
import { MIGRATIONS } from "./migrations";
import type { Schema } from "./schema";

export type TableName = keyof Schema;

let known: Promise<TableName[]> | undefined;

/** Our tables, each after those that it refers to. They are read off a scratch database, so that no list can go stale. */
export function listTables(): Promise<TableName[]> {
  known ??= readTables();
  return known;
}

async function readTables(): Promise<TableName[]> {
  const db = new Kysely<unknown>({ dialect: sqliteDialect(":memory:", false) });
  for (const migration of Object.values(MIGRATIONS)) await migration.up(db);
  const { rows } = await sql<{ name: TableName; parent: TableName | null }>`
    select name, "table" as parent from sqlite_master left join pragma_foreign_key_list(name) where type = 'table'
  `.execute(db);
  await db.destroy();

  const withParents = (table: TableName): TableName[] => [
    ...rows.flatMap(({ name, parent }) => (name === table && parent && parent !== table ? withParents(parent) : [])),
    table,
  ];
  return [...new Set(rows.flatMap(({ name }) => withParents(name)))];
}
