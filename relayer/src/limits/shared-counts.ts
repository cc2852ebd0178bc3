import { sql } from "kysely";
import { isStoreUnavailable } from "../store/failures";
import type { Db, Schema } from "../store/schema";
import { CLOCK_TOLERANCE_MS, type Clock } from "../support/clock";
import { coalesce } from "../support/coalesce";
import type { SharedCounts, Tally } from "./counter";

type Addition = Parameters<SharedCounts>[0];

/** For one allowance. Additions that are made together share one statement. */
export function sharedCounts(db: Db, clock: Clock, windowMs: number): SharedCounts {
  const add = coalesce(async (additions: Addition[]): Promise<Tally[]> => {
    const now = clock.now();
    const sums = new Map<string, Schema["rate_limits"]>();
    const runningSums = additions.map(({ key, count, leftMs }) => {
      const points = (sums.get(key)?.points ?? 0) + count;
      sums.set(key, { key, points, expire: now + Math.ceil(leftMs) });
      return points;
    });
    // A window that would end later than any can was opened before the clock was set back, and is over.
    const latest = now + windowMs + CLOCK_TOLERANCE_MS;
    const isOpen = sql`rate_limits.expire > ${now} and rate_limits.expire <= ${latest}`;
    const rows = await db
      .insertInto("rate_limits")
      // In one order for every relayer, or two could deadlock.
      .values([...sums.values()].sort((one, other) => (one.key < other.key ? -1 : 1)))
      .onConflict((conflict) =>
        conflict.column("key").doUpdateSet({
          points: sql`excluded.points + case when ${isOpen} then rate_limits.points else 0 end`,
          expire: sql`case when ${isOpen} then least(rate_limits.expire, excluded.expire) else excluded.expire end`,
        }),
      )
      .returningAll()
      .execute();
    const before = new Map(
      rows.map(({ key, points, expire }) => [
        key,
        { count: points - (sums.get(key)?.points ?? 0), leftMs: (expire ?? 0) - now },
      ]),
    );
    // Each addition is told the total as it stood just after it.
    return additions.map(({ key }, index) => {
      const { count, leftMs } = before.get(key) as Tally;
      return { count: count + (runningSums[index] as number), leftMs };
    });
  });
  return (addition) =>
    add(addition).catch((error: unknown) => (isStoreUnavailable(error) ? undefined : Promise.reject(error)));
}
