// Finds the keys that are live on chain and have no session.
import { decodeIsSessionKey, encodeIsSessionKey } from "../../chain/contracts/batch-codec";
import { MINUTE, SECOND } from "../../support/clock";
import type { RelayContext as Context } from "../context";
import { changeOrphans, forgetKeys, type KeyFilter, type SessionKey } from "./table";

const KEYS_PER_PASS = 20;
const FIRST_RECHECK_MS = 20 * SECOND;
const LONGEST_RECHECK_MS = 10 * MINUTE;
/** Long enough for a reorganisation, a node that lags and a chain's clock that does. */
const SETTLED_MS = 15 * MINUTE;
const OVERDUE_MS = 10 * MINUTE;

/** One pass of the job. It calls no node unless a key is due. Returns how long to pause. */
export async function checkOrphans(context: Context): Promise<number> {
  const { db, clock, settings } = context;
  const orphans = db.selectFrom("session_keys").selectAll().where("session_id", "is", null);
  const due = await orphans
    .where("transaction_id", "is", null)
    .where("check_at", "<=", clock.now())
    .orderBy("check_at")
    .limit(KEYS_PER_PASS)
    .execute();
  const answers = await Promise.all(due.map((key) => recheck(context, key)));
  if (answers.includes(true)) context.signals.emit("queued");
  if (due.length === KEYS_PER_PASS) return 0;

  const overdue = orphans.where("live", "=", 1).where("since", "<", clock.now() - OVERDUE_MS);
  if (await overdue.limit(1).executeTakeFirst()) {
    throw new Error("A session key is still live ten minutes after its session ended. Check the funds and fee cap.");
  }
  return 2 * settings.pollMs;
}

/** Returns whether the key is live. */
async function recheck({ db, clock, chain, contract }: Context, row: SessionKey): Promise<boolean> {
  const now = clock.now();
  const expired = now > row.expires_at + SETTLED_MS;
  const question = { to: contract, data: encodeIsSessionKey({ ...row, user: row.address }) };
  const live = !expired && decodeIsSessionKey(await chain.call(question));
  const since = row.live === Number(live) ? (row.since ?? now) : now;
  // Its session may have begun meanwhile.
  const thisOrphan: KeyFilter = (eb) =>
    eb.and({ digest: row.digest, key: row.key, session_id: null, transaction_id: null });

  if (expired || (!live && now > Math.max(since, row.deadline) + SETTLED_MS)) {
    await forgetKeys(db, thisOrphan);
    return false;
  }
  const pause = Math.min(Math.max(3 * (now - since), FIRST_RECHECK_MS), live ? 2 * MINUTE : LONGEST_RECHECK_MS);
  await changeOrphans(db, thisOrphan, { live: Number(live), to_send: Number(live), since, check_at: now + pause });
  return live;
}
