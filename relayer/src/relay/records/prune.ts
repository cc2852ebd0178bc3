import { DAY, HOUR, MINUTE } from "../../support/clock";
import type { RelayContext } from "../context";
import { readCursor } from "../revocations/cursors";
import { utcDay } from "./reports";

const HISTORY_MS = 90 * DAY;
/** Longer than a ticket or a deadline lasts. */
const LEFTOVERS_MS = 2 * DAY;
/** A deleted account's sign-in is kept only until its deadline has surely passed, to refuse a replay. */
const DISOWNED_MS = 2 * HOUR;
const ROWS_PER_PASS = 1000;

/** Removes what the relay no longer needs, a little at a time. Returns how long to pause. */
export async function prune({ db, clock }: Pick<RelayContext, "db" | "clock">): Promise<number> {
  const [history, leftovers] = [clock.now() - HISTORY_MS, clock.now() - LEFTOVERS_MS];
  const signIns = db.selectFrom("sign_ins").select("digest").where("sponsored", "in", [0, 1]).limit(ROWS_PER_PASS);
  const oldProofs = signIns.where("status", "=", "final").where("created_at", "<", history);
  const oldFailures = signIns
    .where("status", "=", "failed")
    .where("created_at", "<", leftovers)
    // A broadcast `Authenticate` whose nonce is unused is still good, and its row is what refuses it.
    .where((eb) => eb.or([eb("method", "=", "sign-in"), eb("broadcasts", "=", 0), eb("failure", "=", "stale_nonce")]));
  const disowned = db
    .selectFrom("sign_ins")
    .select("digest")
    .limit(ROWS_PER_PASS)
    .where("disowned_at", "<", clock.now() - DISOWNED_MS)
    .where((eb) => eb.or([eb("status", "=", "final"), eb.and({ status: "failed", method: "sign-in" })]));
  // Nearly all are final, so the cast keeps the planner off the index of statuses.
  const finished = db
    .selectFrom("transactions")
    .where((eb) => eb(eb.cast("status", "text"), "=", "final"))
    .limit(ROWS_PER_PASS);
  const oldTransactions = finished.select("id").where("created_at", "<", history);
  const oldAttempts = finished
    .innerJoin("attempts", "attempts.transaction_id", "transactions.id")
    .select("attempts.hash")
    .where("transactions.updated_at", "<", leftovers);
  const cursor = await readCursor(db, "final");

  let more = false;
  for (const removal of [
    db.deleteFrom("sign_ins").where("digest", "in", oldProofs),
    db.deleteFrom("sign_ins").where("digest", "in", oldFailures),
    db.deleteFrom("sign_ins").where("digest", "in", disowned),
    db.deleteFrom("attempts").where("hash", "in", oldAttempts),
    db.deleteFrom("transactions").where("id", "in", oldTransactions),
    db.deleteFrom("revocations").where("created_at", "<", history).where("block_number", "<=", cursor),
    db.deleteFrom("budget_days").where("day", "<", utcDay(history)),
  ]) {
    if ((await removal.executeTakeFirstOrThrow()).numDeletedRows >= ROWS_PER_PASS) more = true;
  }
  return more ? 50 : 10 * MINUTE;
}
