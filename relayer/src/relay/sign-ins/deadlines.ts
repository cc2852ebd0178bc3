import { endSessions } from "../../sessions/session-table";
import { atomically } from "../../store/failures";
import { move, type SignInFilter, UNSETTLED, voidSignIns } from "../../store/sign-in-table";
import { HOUR, MINUTE, SECOND } from "../../support/clock";
import { chainNow, type RelayContext } from "../context";
import { exists, fail, neverSent } from "./records";

const LONGEST_UNSENT_MS = 10 * MINUTE;
/** As long as a `SignIn`'s deadline can be. */
const LONGEST_UNPROVEN_MS = HOUR;
const SESSIONS_PER_PASS = 1000;

/**
 * Sees that nothing waits for ever, and that no session outlives its deadline without a proof. It asks no node, so no
 * node can hold it up. What has been broadcast may yet land, so that is handed to the search for proofs.
 */
export async function enforceDeadlines(context: RelayContext): Promise<void> {
  const { db, clock, settings, signals } = context;
  const pastDeadline: SignInFilter = (eb) => eb("deadline", "<=", Math.floor(chainNow(context) / SECOND));

  const overdue: SignInFilter = (eb) => eb.and([eb("status", "in", ["queued", "sent", "watched"]), pastDeadline(eb)]);
  if (await exists(db, overdue)) {
    await fail(context, "expired", neverSent(pastDeadline));
    await move(db, clock.now(), overdue, { status: "disputed" });
    signals.emit("disputed");
  }

  const longestWaitMs = LONGEST_UNSENT_MS + settings.batchWaitSeconds * SECOND;
  const forgotten = neverSent((eb) => eb("created_at", "<", clock.now() - longestWaitMs));
  if (await exists(db, forgotten)) await fail(context, "not_sent", forgotten);

  // The search gets a moment first: the proof may have been mined while the relayer was down.
  const searchedSince = clock.now() - 2 * context.pace.absenceGrace;
  const unproven: SignInFilter = (eb) =>
    eb.and([
      eb("status", "in", UNSETTLED),
      eb("claimed", "=", 1),
      eb("failure", "is", null),
      eb.or([
        eb.and([
          pastDeadline(eb),
          eb.or([eb("updated_at", "<", searchedSince), eb("updated_at", ">", clock.now() + MINUTE)]),
        ]),
        // An `Authenticate` has no deadline, and may be reorganised away and then not be paid for.
        eb.and([eb("deadline", "is", null), eb("created_at", "<", clock.now() - LONGEST_UNPROVEN_MS)]),
      ]),
    ]);
  if (await exists(db, unproven)) await endUnproven(context, unproven);
}

function endUnproven({ db, outbox }: RelayContext, unproven: SignInFilter): Promise<void> {
  return atomically(db, async (trx) => {
    const some = trx.selectFrom("sign_ins").select("digest").where(unproven).limit(SESSIONS_PER_PASS);
    const expired = await voidSignIns(trx, "expired", (eb) => eb.and([unproven(eb), eb("digest", "in", some)]));
    const ids = expired.map(({ session_id }) => session_id);
    if (ids.length > 0) await endSessions({ db: trx, outbox }, "proof_failed", (eb) => eb("id", "in", ids));
  });
}
