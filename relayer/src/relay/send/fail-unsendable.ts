import { endSessions } from "../../sessions/end-sessions";
import { HOUR, MINUTE, SECOND, unixSeconds } from "../../support/clock";
import type { RelayContext } from "../context";
import type { Sponsorship } from "../funds/sponsorship";
import { UNSETTLED } from "../records/reports";
import { fail, move, type SignInFilter } from "../records/sign-ins";

/** A key may be about to take it, here or at another relayer. */
const REFUSAL_DELAY_MS = SECOND;
const LONGEST_UNSENT_MS = 10 * MINUTE;
/** As long as a `SignIn`'s deadline can be. */
const LONGEST_UNPROVEN_MS = HOUR;

/** Sees that nothing waits for ever. What has been broadcast may yet land, so only the logs can fail it. */
export async function failUnsendable(context: RelayContext, sponsorship: Sponsorship): Promise<void> {
  const { db, clock } = context;
  const any = async (filter: SignInFilter): Promise<boolean> =>
    (await db.selectFrom("sign_ins").select("digest").where(filter).limit(1).executeTakeFirst()) !== undefined;
  const unsent =
    (extra: SignInFilter): SignInFilter =>
    (eb) =>
      eb.and([eb.and({ status: "queued", sponsored: 1, broadcasts: 0 }), extra(eb)]);
  const pastDeadline: SignInFilter = (eb) => eb("deadline", "<=", unixSeconds(clock));

  const overdue: SignInFilter = (eb) => eb.and([eb("status", "in", ["queued", "sent", "watched"]), pastDeadline(eb)]);
  if (await any(overdue)) {
    await fail(context, "expired", unsent(pastDeadline));
    await move(db, clock.now(), overdue, { status: "disputed" });
  }

  const forgotten = unsent((eb) => eb("created_at", "<", clock.now() - LONGEST_UNSENT_MS));
  if (await any(forgotten)) await fail(context, "not_sent", forgotten);

  // An `Authenticate` has no deadline to end its session by, if it is reorganised away and then cannot be paid for.
  const unproven = db
    .selectFrom("sign_ins")
    .innerJoin("sessions", "sessions.id", "sign_ins.session_id")
    .select("sessions.id")
    .where("sign_ins.status", "in", UNSETTLED)
    .where("sign_ins.deadline", "is", null)
    .where("sign_ins.created_at", "<", clock.now() - LONGEST_UNPROVEN_MS);
  if (await unproven.limit(1).executeTakeFirst()) {
    await endSessions(context, "proof_failed", (eb) => eb("id", "in", unproven));
  }

  // One that already has its session is kept: funds may be back before its time is up.
  const refusable = unsent((eb) =>
    eb.and([eb("claimed", "=", 0), eb("created_at", "<", clock.now() - REFUSAL_DELAY_MS)]),
  );
  const refusal = (await any(refusable)) && (await sponsorship.refusal());
  if (refusal) await fail(context, refusal, refusable);
}
