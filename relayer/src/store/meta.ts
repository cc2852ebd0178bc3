import type { Db } from "./schema";

export async function readMeta(db: Db, key: string): Promise<string | undefined> {
  return (await db.selectFrom("meta").select("value").where("key", "=", key).executeTakeFirst())?.value;
}

export async function writeMeta(db: Db, key: string, value: string): Promise<void> {
  await db
    .insertInto("meta")
    .values({ key, value })
    .onConflict((conflict) => conflict.column("key").doUpdateSet({ value }))
    .execute();
}

/** Stores `value` unless another process was first, and returns whichever stands. */
export async function initMeta(db: Db, key: string, value: string): Promise<string> {
  const row = await db
    .insertInto("meta")
    .values({ key, value })
    .onConflict((conflict) => conflict.column("key").doUpdateSet({ key }))
    .returning("value")
    .executeTakeFirstOrThrow();
  return row.value;
}

/** Whether it was not there before. */
export async function addMeta(db: Db, key: string, value: string): Promise<boolean> {
  const insert = db
    .insertInto("meta")
    .values({ key, value })
    .onConflict((conflict) => conflict.doNothing());
  return (await insert.returning("key").executeTakeFirst()) !== undefined;
}

export async function deleteMeta(db: Db, ...keys: string[]): Promise<void> {
  await db.deleteFrom("meta").where("key", "in", keys).execute();
}
