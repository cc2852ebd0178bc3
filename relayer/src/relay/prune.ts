import { deleteSignIns } from "../store/sign-in-table";
import { DAY, HOUR, MINUTE } from "../support/clock";
import { pruneTransactions } from "../transactions/books";
import { forgetDaysBefore } from "../transactions/budget";
import { pruneCalls } from "./calls/table";
import type { RelayContext } from "./context";
import { forgetTasks } from "./passkeys/table";
import { forgetRevocations } from "./revocations/apply";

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
  const removed = [
    await pruneTransactions(db, { history, leftovers }, ROWS_PER_PASS),
    await pruneCalls(db, { history, leftovers }, ROWS_PER_PASS),
  ];
  for (const old of [oldProofs, oldFailures, disowned])
    removed.push(await deleteSignIns(db, (eb) => eb("digest", "in", old)));
  await forgetTasks(db, (eb) => eb("created_at", "<", leftovers));
  await forgetRevocations(db, history);
  await forgetDaysBefore(db, history);
  return Math.max(...removed) >= ROWS_PER_PASS ? 50 : 10 * MINUTE;
}
