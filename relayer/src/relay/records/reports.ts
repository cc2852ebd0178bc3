// What the database says of the relay's work. Nothing here needs a node or a key.
import { sql } from "kysely";
import type { Db, SignInStatus, TransactionStatus } from "../../store/schema";
import { DAY } from "../../support/clock";

export const UNSETTLED = ["queued", "sent", "disputed", "watched"] as const satisfies SignInStatus[];

export interface QueueReport extends Record<(typeof UNSETTLED)[number], number> {
  /** When the oldest sign-in without an outcome was accepted. */
  oldestAt: number | null;
  /** When the sponsored sign-in that has waited longest was due to be sent. While all are held, that is still ahead. */
  waitingSince: number | null;
}

/** Blocks whose `Revoked` events could not be read yet. */
export interface GapReport {
  gaps: number;
  blocks: number;
  /** When the oldest gap was found. */
  oldestAt: number | null;
}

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
  sender: string;
  nonce: number;
  status: TransactionStatus;
  entries: number;
  gasUsed: number | null;
  spentGwei: number | null;
  createdAt: number;
}

export function utcDay(time: number): string {
  return new Date(time).toISOString().slice(0, 10);
}

export async function readQueue(db: Db): Promise<QueueReport> {
  const rows = await db
    .selectFrom("sign_ins")
    .select((eb) => ["status", eb.fn.countAll<number>().as("count"), eb.fn.min("created_at").as("oldest")])
    .select(sql<number>`min(coalesce(send_by, created_at))`.as("due"))
    .where("status", "in", UNSETTLED)
    .groupBy("status")
    .execute();
  const earliest = (times: number[]): number | null => (times.length > 0 ? Math.min(...times) : null);
  const oldestAt = earliest(rows.map((row) => row.oldest));
  const waitingSince = earliest(
    rows.filter(({ status }) => status === "queued" || status === "sent").map((row) => row.due),
  );
  const counts = Object.fromEntries(rows.map((row) => [row.status, row.count]));
  return { queued: 0, sent: 0, disputed: 0, watched: 0, ...counts, oldestAt, waitingSince };
}

export async function readRevocationGaps(db: Db): Promise<GapReport> {
  const gaps = await db.selectFrom("revocation_gaps").selectAll().orderBy("created_at").execute();
  const blocks = gaps.reduce((sum, gap) => sum + gap.to_block - gap.from_block + 1, 0);
  return { gaps: gaps.length, blocks, oldestAt: gaps[0]?.created_at ?? null };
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
      sql<number>`sum(entries)`.as("signIns"),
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
    .select(["hash", "sender", "nonce", "status", "entries"])
    .select(["gas_used as gasUsed", "spent_gwei as spentGwei", "created_at as createdAt"])
    .orderBy("created_at", "desc")
    .limit(limit)
    .execute();
}
