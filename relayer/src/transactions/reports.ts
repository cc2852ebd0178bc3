// What the database says of the relayer's transactions. Nothing here needs a node or a key.
import { sql } from "kysely";
import type { Db, TransactionStatus } from "../store/schema";
import { DAY } from "../support/clock";
import { utcDay } from "./budget";

export interface DayReport {
  /** In UTC, as `2026-01-31`. */
  day: string;
  /** Sign-ins that its transactions carried. */
  signIns: number;
  transactions: number;
  gasUsed: number;
  spentGwei: number;
  /** Spent, plus what is reserved for transactions that are not final: what counts against the budget. */
  committedGwei: number;
}

interface TransactionReport {
  hash: string;
  job: string;
  sender: string;
  nonce: number;
  status: TransactionStatus;
  entries: number;
  gasUsed: number | null;
  spentGwei: number | null;
  createdAt: number;
}

/** The last `days` days up to `now`, oldest first, quiet ones included. */
export async function readSpending(db: Db, now: number, days: number): Promise<DayReport[]> {
  const names = Array.from({ length: days }, (_, index) => utcDay(now - (days - 1 - index) * DAY));
  const committed = await db.selectFrom("budget_days").selectAll().where("day", "in", names).execute();
  const totals = await db
    .selectFrom("transactions")
    .select((eb) => [
      "budget_day as day",
      eb.fn.countAll<number>().as("transactions"),
      sql<number>`sum(case when job = 'sign-ins' then entries else 0 end)`.as("signIns"),
      sql<number>`sum(gas_used)`.as("gasUsed"),
      sql<number>`sum(spent_gwei)`.as("spentGwei"),
    ])
    .where("created_at", ">", now - (days + 1) * DAY)
    .where("spent_gwei", "is not", null)
    .groupBy("budget_day")
    .execute();
  return names.map((day) => ({
    day,
    signIns: 0,
    transactions: 0,
    gasUsed: 0,
    spentGwei: 0,
    ...totals.find((total) => total.day === day),
    committedGwei: committed.find((row) => row.day === day)?.committed_gwei ?? 0,
  }));
}

/** Newest first. */
export function readTransactions(db: Db, limit: number): Promise<TransactionReport[]> {
  return db
    .selectFrom("transactions")
    .select(["hash", "job", "sender", "nonce", "status", "entries"])
    .select(["gas_used as gasUsed", "spent_gwei as spentGwei", "created_at as createdAt"])
    .orderBy("created_at", "desc")
    .limit(limit)
    .execute();
}
