import { sql } from "kysely";
import { isStoreUnavailable } from "../store/failures";
import type { Db, Schema } from "../store/schema";
import type { Clock } from "../support/clock";
import { coalesce } from "../support/coalesce";
import type { SharedCounts, Window } from "./counter";

type Addition = Parameters<SharedCounts>[0];

/** Additions that are made together share one statement. */
export function sharedCounts(db: Db, clock: Clock): SharedCounts {
  const add = coalesce(async (additions: Addition[]): Promise<Window[]> => {
    const sums = new Map<string, Schema["rate_limits"]>();
    const runningSums = additions.map(({ key, count, endsAt }) => {
      const points = (sums.get(key)?.points ?? 0) + count;
      sums.set(key, { key, points, expire: endsAt });
      return points;
    });
    const isOpen = sql`rate_limits.expire > ${clock.now()}`;
    const rows = await db
      .insertInto("rate_limits")
      // In one order for every relayer, or two could deadlock.
      .values([...sums.values()].sort((one, other) => (one.key < other.key ? -1 : 1)))
      .onConflict((conflict) =>
        conflict.column("key").doUpdateSet({
          points: sql`excluded.points + case when ${isOpen} then rate_limits.points else 0 end`,
          expire: sql`case when ${isOpen} then rate_limits.expire else excluded.expire end`,
        }),
      )
      .returningAll()
      .execute();
    const before = new Map(
      rows.map(({ key, points, expire }) => [
        key,
        { count: points - (sums.get(key)?.points ?? 0), endsAt: expire ?? 0 },
      ]),
    );
    // Each addition is told the total as it stood just after it.
    return additions.map(({ key }, index) => {
      const { count, endsAt } = before.get(key) as Window;
      return { count: count + (runningSums[index] as number), endsAt };
    });
  });
  return (addition) =>
    add(addition).catch((error: unknown) => (isStoreUnavailable(error) ? undefined : Promise.reject(error)));
}
