// What the database says of the relay's work. Nothing here needs a node or a key.
import { sql } from "kysely";
import type { Db } from "../store/schema";
import { UNSETTLED } from "../store/sign-in-table";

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
