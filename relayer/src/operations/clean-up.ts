import { type RawBuilder, sql } from "kysely";
import { removeExpiredSessions } from "../sessions/session-table";
import { MAX_ATTEMPTS } from "../store/outbox";
import type { Db, Schema } from "../store/schema";
import { type Clock, DAY, HOUR, MINUTE } from "../support/clock";

export const BATCH_ROWS = 500;
/** A relayer whose clock is behind still takes a session or a key for live. */
const CLOCK_SKEW_MS = HOUR;
/** Once its row is gone, a clock that is set back would let a challenge be used again. This covers any wrong time zone. */
const SPENT_KEPT_MS = DAY;

function expiredAt(now: number): [table: keyof Schema, key: string, condition: RawBuilder<unknown>][] {
  return [
    ["spent_challenges", "key", sql`expires_at < ${now - SPENT_KEPT_MS}`],
    ["signing_keys", "id", sql`expires_at < ${now - CLOCK_SKEW_MS}`],
    ["rate_limits", "key", sql`expire < ${now}`],
    ["outbox", "id", sql`due_at < ${now} and attempts >= ${MAX_ATTEMPTS}`],
  ];
}

/** Removes a batch from each table, so that no lock is held for long. Returns the pause before the next batch. */
export async function removeExpiredRows({ db, clock }: { db: Db; clock: Clock }): Promise<number> {
  let more = (await removeExpiredSessions(db, clock.now(), CLOCK_SKEW_MS, BATCH_ROWS)) === BATCH_ROWS;
  for (const [table, key, expired] of expiredAt(clock.now())) {
    const batch = sql`select ${sql.ref(key)} from ${sql.table(table)} where ${expired} limit ${BATCH_ROWS}`;
    // The condition stands twice because PostgreSQL checks only the outer one again on a row that was just renewed.
    const removal = sql`delete from ${sql.table(table)} where ${sql.ref(key)} in (${batch}) and ${expired}`;
    more = Number((await removal.execute(db)).numAffectedRows) === BATCH_ROWS || more;
  }
  return more ? 0 : MINUTE;
}
