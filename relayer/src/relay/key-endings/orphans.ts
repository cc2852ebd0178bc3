// Finds the keys that are live on chain and have no session.
import type { ExpressionBuilder } from "kysely";
import type { BlockTag } from "../../chain/chain";
import { decodeIsSessionKey, encodeIsSessionKey } from "../../chain/contracts/batch-codec";
import type { Db, Schema } from "../../store/schema";
import { type SignInFilter, UNSETTLED, voidSignIns } from "../../store/sign-in-table";
import { ageOf, type Clock, MINUTE, SECOND } from "../../support/clock";
import { chainNow, type RelayContext } from "../context";
import { changeOrphans, forgetKeys, type KeyFilter, type SessionKey } from "./table";

const KEYS_PER_PASS = 20;
const FIRST_RECHECK_MS = 20 * SECOND;
const LONGEST_RECHECK_MS = 10 * MINUTE;
/** Long enough for a reorganisation, and for a node that lags. */
const SETTLED_MS = 15 * MINUTE;
/** A key's holder can make its ending miss, by ending it first and granting it again. We pay only so often for that. */
const MOST_MISSES = 3;
const OVERDUE_MS = 45 * SECOND;
/** Expired sessions are removed once a minute, unless the date is in doubt. */
const REMOVAL_MS = MINUTE + 5 * SECOND;

/** One pass of the job. It calls no node unless a key is due. Returns how long to pause. */
export async function checkOrphans(context: RelayContext): Promise<number> {
  const { db, clock, pace, signals } = context;
  const now = clock.now();
  const isDue: KeyFilter = (eb) =>
    eb.and([
      eb.and({ session_id: null, transaction_id: null }),
      // A check that lies further ahead than any is put was planned by a clock that was fast.
      eb.or([eb("check_at", "<=", now), eb("check_at", ">", now + LONGEST_RECHECK_MS)]),
      eb.not(isWanted(eb, chainNow(context) / SECOND)),
    ]);
  const due = await db
    .selectFrom("session_keys")
    .selectAll()
    .where(isDue)
    .orderBy("check_at")
    .limit(KEYS_PER_PASS)
    .execute();
  if (due.length === 0) return Math.max(2 * pace.poll, pace.frugal ? pace.database : 0);
  // From here on they count as overdue, even if no node answers or thousands wait their turn.
  if (due.some(({ since }) => since === null)) {
    await changeOrphans(db, (eb) => eb.and([isDue(eb), eb("since", "is", null)]), { since: now });
  }
  const answers = await Promise.all(due.map((key) => recheck(context, key)));
  if (answers.includes(true)) signals.emit("queued");
  return 0;
}

/** How many keys may have been live for too long without a session. */
export async function countOverdueKeys(db: Db, clock: Clock): Promise<number> {
  const now = clock.now();
  const keys = db.selectFrom("session_keys").select(db.fn.countAll<number>().as("count"));
  // Such an ending has done its work, though its job hears of that only after the confirmations.
  const mined = db.selectFrom("transactions").select("id").where("status", "=", "mined");
  const orphans = keys
    .where("session_id", "is", null)
    .where((eb) => eb.or([eb("live", "is", null), eb("live", "=", 1)]))
    .where((eb) => eb.or([eb("since", "<", now - OVERDUE_MS), eb("since", ">", now + OVERDUE_MS)]))
    .where((eb) => eb.or([eb("transaction_id", "is", null), eb("transaction_id", "not in", mined)]));
  const expired = db
    .selectFrom("sessions")
    .select("id")
    .where("sessions.expires_at", "<", now - REMOVAL_MS);
  const unremoved = keys.where("session_id", "in", expired).where("expires_at", ">", now);
  return (await orphans.executeTakeFirstOrThrow()).count + (await unremoved.executeTakeFirstOrThrow()).count;
}

/** Some grant of this key has a session or may still get one, or this very grant is still on its way. */
function isWanted(eb: ExpressionBuilder<Schema, "session_keys">, nowSeconds: number): ReturnType<KeyFilter> {
  const grants = eb
    .selectFrom("session_keys as other")
    .leftJoin("sign_ins", "sign_ins.digest", "other.digest")
    .select("other.digest")
    .whereRef("other.key", "=", "session_keys.key")
    .whereRef("other.address", "=", "session_keys.address")
    .whereRef("other.origin", "=", "session_keys.origin")
    .where(({ or, and, eb: is }) =>
      or([
        is("other.session_id", "is not", null),
        and([
          is("sign_ins.deadline", ">", Math.floor(nowSeconds)),
          is("sign_ins.claimed", "=", 0),
          or([
            is("sign_ins.failure", "is", null),
            is("sign_ins.status", "in", UNSETTLED).and("other.digest", "=", eb.ref("session_keys.digest")),
          ]),
        ]),
      ]),
    );
  return eb.exists(grants);
}

/** Returns whether the key is to be ended. */
async function recheck(context: RelayContext, row: SessionKey): Promise<boolean> {
  const { db, clock, chain, contract, pace } = context;
  const { digest, key } = row;
  // Its session may have begun meanwhile.
  const thisOrphan: KeyFilter = (eb) => eb.and({ digest, key, session_id: null, transaction_id: null });
  // First, so that it cannot get a session with a dead key, even if the clock that judged its deadline was fast.
  const uncollected: SignInFilter = (eb) => eb.and({ digest, claimed: 0 });
  context.signals.emit("settled", await voidSignIns(db, "expired", uncollected));
  const signIn = await db.selectFrom("sign_ins").selectAll().where("digest", "=", digest).executeTakeFirst();
  // Anyone can name a key in a request. It is ours to end only if we sent its grant, or saw that on chain.
  const isOurs = !signIn || signIn.claimed || signIn.broadcasts > 0 || ["proven", "final"].includes(signIn.status);
  const question = { to: contract, data: encodeIsSessionKey({ ...row, user: row.address }) };
  const isLiveAt = async (block: BlockTag): Promise<boolean> => decodeIsSessionKey(await chain.call(question, block));
  // A node that lags would say no to a new grant. It cannot answer for a block by number that it lacks.
  const grantedIn = row.live === null && signIn?.status === "proven" ? signIn.block_number : null;
  const confirm = async (): Promise<boolean> =>
    grantedIn !== null && isLiveAt(Math.max((await chain.head.get(0)).number, grantedIn));
  const live = !!isOurs && ((await isLiveAt("latest")) || (await confirm()));
  // A grant that was reorganised away is sent again, so until it is final a dead key is watched as closely as at first.
  const mayRevive = !live && signIn !== undefined && signIn.status !== "final" && signIn.status !== "failed";
  const since = (row.live ?? 1) === Number(live) && !mayRevive ? (row.since ?? clock.now()) : clock.now();

  // Only the chain's own time shows that a grant can no longer land.
  const isOver = async (): Promise<boolean> =>
    ageOf(clock, since) > SETTLED_MS && (await chain.head.get(pace.headAge)).timestamp * SECOND > row.deadline;
  if (!live && (isOurs ? await isOver() : signIn?.status === "failed")) {
    await forgetKeys(db, thisOrphan);
    return false;
  }
  const pause = Math.min(Math.max(3 * ageOf(clock, since), FIRST_RECHECK_MS), live ? 2 * MINUTE : LONGEST_RECHECK_MS);
  const to_send = Number(live && row.misses < MOST_MISSES);
  await changeOrphans(db, thisOrphan, { live: Number(live), to_send, since, check_at: clock.now() + pause });
  return to_send === 1;
}
