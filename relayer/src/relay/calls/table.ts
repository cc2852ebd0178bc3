// Every write to the tables of sponsored calls. Each change of a call is conditional, so jobs that race do no harm.
import { type Expression, type ExpressionBuilder, type SqlBool, sql, type UpdateObject } from "kysely";
import type { CallStatus, Db, Schema } from "../../store/schema";
import { utcDay } from "../../transactions/budget";

export type CallRow = Schema["calls"];
export type CallFilter = (eb: ExpressionBuilder<Schema, "calls">) => Expression<SqlBool>;

export const WAITING = ["queued", "sent", "disputed"] as const satisfies CallStatus[];
/** As `transaction_id`: it ran in someone else's transaction, whose block is not final yet. */
export const ELSEWHERE = "elsewhere";

const OUTCOME = [
  ...["status", "failure", "result", "gas_used", "spent_gwei"],
  ...["transaction_id", "tx_hash", "block_number", "block_hash"],
] as (keyof CallRow)[];

/** A statement takes only so many parameters. */
const ROWS_PER_INSERT = 1000;

export const isWaiting = ({ status }: CallRow): boolean => (WAITING as readonly string[]).includes(status);

export function among(calls: Pick<CallRow, "digest">[]): CallFilter {
  return (eb) => eb("digest", "in", ["", ...calls.map(({ digest }) => digest)]);
}

export function readCalls(db: Db, digests: string[]): Promise<CallRow[]> {
  return db.selectFrom("calls").selectAll().where("digest", "in", digests).execute();
}

export async function hasWaitingCalls(db: Db): Promise<boolean> {
  const waiting = db.selectFrom("calls").select("status").where("status", "in", WAITING);
  return (await waiting.limit(1).executeTakeFirst()) !== undefined;
}

/** A call counts against its wallet too, which would otherwise get a new allowance with each new account. */
export const holdersOf = ({ user_id, address }: CallRow): string[] => [user_id, address];

/** Stores those that their holders' allowances for the day have room for, in order, and returns the others. */
export async function insertCalls(trx: Db, calls: CallRow[], day: string, allowance: number): Promise<CallRow[]> {
  const isNew = new Set<string>();
  for (let start = 0; start < calls.length; start += ROWS_PER_INSERT) {
    const insert = trx.insertInto("calls").values(calls.slice(start, start + ROWS_PER_INSERT));
    const stored = insert.onConflict((conflict) => conflict.doNothing()).returning("digest");
    for (const { digest } of await stored.execute()) isNew.add(digest);
  }
  const added = calls.filter(({ digest }) => isNew.has(digest));
  const used = await countAgainstAllowances(trx, added, day, 1);
  const excess = added.filter((call) => {
    if (holdersOf(call).some((holder) => (used.get(holder) as number) >= allowance)) return true;
    for (const holder of holdersOf(call)) used.set(holder, (used.get(holder) as number) + 1);
    return false;
  });
  await countAgainstAllowances(trx, excess, day, -1);
  if (excess.length > 0) await trx.deleteFrom("calls").where(among(excess)).execute();
  return excess;
}

/** Counts one app's calls or, with -1, takes them off again. Gives what each of their holders had used before. */
async function countAgainstAllowances(
  trx: Db,
  calls: CallRow[],
  day: string,
  sign: 1 | -1,
): Promise<Map<string, number>> {
  const counts = new Map<string, number>();
  for (const holder of calls.flatMap(holdersOf)) counts.set(holder, (counts.get(holder) ?? 0) + sign);
  if (!calls[0]) return counts;
  const { origin } = calls[0];
  const totals = await trx
    .insertInto("call_allowances")
    // In one order for every relayer, or two could deadlock.
    .values([...counts.keys()].sort().map((holder) => ({ day, origin, holder, calls: counts.get(holder) ?? 0 })))
    .onConflict((conflict) =>
      conflict
        .columns(["day", "origin", "holder"])
        .doUpdateSet((eb) => ({ calls: eb("call_allowances.calls", "+", eb.ref("excluded.calls")) })),
    )
    .returningAll()
    .execute();
  return new Map(totals.map(({ holder, calls: total }) => [holder, total - (counts.get(holder) as number)]));
}

/** Changes those that match and have one of these statuses, and returns them. */
export function changeCalls(
  db: Db,
  from: readonly CallStatus[],
  filter: CallFilter,
  changes: UpdateObject<Schema, "calls">,
): Promise<CallRow[]> {
  return db.updateTable("calls").where("status", "in", from).where(filter).set(changes).returningAll().execute();
}

/** False unless all were still queued, and `filter` takes them. */
export async function markSent(
  trx: Db,
  calls: CallRow[],
  filter: CallFilter,
  { id, hash }: Schema["transactions"],
): Promise<boolean> {
  const { numUpdatedRows } = await trx
    .updateTable("calls")
    .set((eb) => ({ status: "sent", transaction_id: id, tx_hash: hash, broadcasts: eb("broadcasts", "+", 1) }))
    .where((eb) => eb.and([among(calls)(eb), eb("status", "=", "queued"), filter(eb)]))
    .executeTakeFirstOrThrow();
  return Number(numUpdatedRows) === calls.length;
}

/** Returns those that had no outcome yet. It is an upsert, since that gives each row its own values in one statement. */
export async function writeOutcomes(trx: Db, calls: CallRow[]): Promise<CallRow[]> {
  if (calls.length === 0) return [];
  const rows = await trx
    .insertInto("calls")
    .values(calls)
    .onConflict((conflict) =>
      conflict
        .column("digest")
        .doUpdateSet((eb) => Object.fromEntries(OUTCOME.map((name) => [name, eb.ref(`excluded.${name}`)])))
        .where("calls.status", "in", WAITING),
    )
    .returning("digest")
    .execute();
  const written = new Set(rows.map(({ digest }) => digest));
  return calls.filter(({ digest }) => written.has(digest));
}

/** Adds calls that have run to their days' figures or, with -1, takes them out again. */
export async function tally(trx: Db, calls: CallRow[], sign: 1 | -1): Promise<void> {
  const sums = new Map<string, Schema["call_days"]>();
  for (const { position, origin, target, function: name, status, gas_used, spent_gwei } of calls) {
    const key = { day: utcDay(position), origin, target, function: name };
    const id = Object.values(key).join();
    const sum = sums.get(id) ?? { ...key, calls: 0, reverted: 0, gas_used: 0, spent_gwei: 0 };
    sum.calls += sign;
    sum.reverted += status === "reverted" ? sign : 0;
    sum.gas_used += sign * gas_used;
    sum.spent_gwei += sign * spent_gwei;
    sums.set(id, sum);
  }
  if (sums.size === 0) return;
  const figures = ["calls", "reverted", "gas_used", "spent_gwei"] as const;
  await trx
    .insertInto("call_days")
    .values([...sums.values()])
    .onConflict((conflict) =>
      conflict
        .columns(["day", "origin", "target", "function"])
        .doUpdateSet((eb) =>
          Object.fromEntries(figures.map((name) => [name, eb(`call_days.${name}`, "+", eb.ref(`excluded.${name}`))])),
        ),
    )
    .execute();
}

type Counter = Schema["call_nonces"];

/** `add` moves each counter on by its `next`. `raise` sets it to that, unless it is higher. Gives the counters after. */
export function writeCounters(db: Db, how: "add" | "raise", counters: Counter[]): Promise<Counter[]> {
  const [stored, given] = [sql.ref("call_nonces.next"), sql.ref("excluded.next")];
  const next =
    how === "add"
      ? sql<number>`${stored} + ${given}`
      : sql<number>`case when ${stored} > ${given} then ${stored} else ${given} end`;
  return db
    .insertInto("call_nonces")
    .values(counters.toSorted((one, other) => (one.address < other.address ? -1 : 1)))
    .onConflict((conflict) =>
      conflict.columns(["forwarder", "address"]).doUpdateSet((eb) => ({ next, used_at: eb.ref("excluded.used_at") })),
    )
    .returningAll()
    .execute();
}

/** The next nonce is then read from the forwarder. */
export async function forgetCounter(db: Db, forwarder: string, address: string): Promise<void> {
  await db
    .deleteFrom("call_nonces")
    .where((eb) => eb.and({ forwarder, address }))
    .execute();
}

/** For a move to another deployment, whose forwarders are others. A local chain that began afresh repeats their addresses. */
export async function forgetAllCalls(trx: Db): Promise<void> {
  await trx.deleteFrom("calls").execute();
  await trx.deleteFrom("call_nonces").execute();
}

/** Removes at most `limit` calls, and returns how many. */
export async function pruneCalls(
  db: Db,
  before: { history: number; leftovers: number },
  limit: number,
): Promise<number> {
  await db.deleteFrom("call_nonces").where("used_at", "<", before.leftovers).execute();
  await db.deleteFrom("call_allowances").where("day", "<", utcDay(before.leftovers)).execute();
  await db.deleteFrom("call_days").where("day", "<", utcDay(before.history)).execute();
  const done = db.selectFrom("calls").select("digest").where("status", "in", ["succeeded", "reverted", "failed"]);
  const old = db.deleteFrom("calls").where("digest", "in", done.where("position", "<", before.leftovers).limit(limit));
  return Number((await old.executeTakeFirstOrThrow()).numDeletedRows);
}
