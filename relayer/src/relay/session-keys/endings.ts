// Ends the keys that have no session. Only the contract's answer counts as success, so a transaction that is lost,
// replaced or reorganised away needs no handling of its own: the key is seen to be live, and its ending is sent again.
import { decodeIsSessionKey, encodeEndSessionKeys, encodeIsSessionKey } from "../../chain/contracts/batch-codec";
import type { Schema } from "../../store/schema";
import { MINUTE, SECOND } from "../../support/clock";
import type { RelayContext } from "../context";

type SessionKey = Schema["session_keys"];
type Context = Pick<
  RelayContext,
  "db" | "clock" | "chain" | "contract" | "contractVersion" | "gas" | "signals" | "settings"
>;

const KEYS_PER_PASS = 20;
const FIRST_RECHECK_MS = 20 * SECOND;
const LONGEST_RECHECK_MS = 10 * MINUTE;
/** Long enough for a reorganisation, a node that lags and a chain's clock that does. */
const SETTLED_MS = 15 * MINUTE;
const OVERDUE_MS = 10 * MINUTE;
const ESTIMATE_MARGIN = 1.2;

/** One pass of the job. It calls no node unless a key is due. Returns how long to pause. */
export async function endOrphanedKeys(context: Context): Promise<number> {
  const { db, clock, settings } = context;
  const orphans = db.selectFrom("session_keys").selectAll().where("session_id", "is", null);
  const due = await orphans.where("check_at", "<=", clock.now()).orderBy("check_at").limit(KEYS_PER_PASS).execute();
  const answers = await Promise.all(due.map((key) => recheck(context, key)));
  if (answers.includes(true)) context.signals.emit("queued");
  if (due.length === KEYS_PER_PASS) return 0;

  const overdue = orphans.where("live", "=", 1).where("since", "<", clock.now() - OVERDUE_MS);
  if (await overdue.limit(1).executeTakeFirst()) {
    throw new Error("A session key is still live ten minutes after its session ended. Check the funds and fee cap.");
  }
  return 2 * settings.pollMs;
}

/** The call that ends the keys which wait for it, if any do. Of several paying keys, only one is given each. */
export async function takeKeyEndings(context: Context): Promise<{ data: string; gasLimit: number } | undefined> {
  const { db, chain, contract, gas, contractVersion } = context;
  if (contractVersion < 2) return undefined;
  const waiting = await db
    .selectFrom("session_keys")
    .select("digest")
    .where("session_id", "is", null)
    .where("to_send", "=", 1)
    .limit(KEYS_PER_PASS)
    .execute();
  if (waiting.length === 0) return undefined;

  await gas.ready();
  const taken = await db
    .updateTable("session_keys")
    .set({ to_send: 0 })
    .where(
      "digest",
      "in",
      waiting.map(({ digest }) => digest),
    )
    .where("to_send", "=", 1)
    .returningAll()
    .execute();
  if (taken.length === 0) return undefined;
  const endings = taken.map((row) => ({ ...row, user: row.address, signature: row.end_signature }));
  const data = encodeEndSessionKeys(endings);
  // The formula is too low for a key that holds many slots, and on a chain where reading slots is dear.
  const estimate = await chain.estimateGas({ to: contract, data }).catch(() => 0);
  return { data, gasLimit: Math.max(gas.base + taken.length * gas.keyChange, Math.ceil(estimate * ESTIMATE_MARGIN)) };
}

/** Returns whether the key is live. */
async function recheck({ db, clock, chain, contract }: Context, row: SessionKey): Promise<boolean> {
  const now = clock.now();
  const expired = now > row.expires_at + SETTLED_MS;
  const question = { to: contract, data: encodeIsSessionKey({ ...row, user: row.address }) };
  const live = !expired && decodeIsSessionKey(await chain.call(question));
  const since = row.live === Number(live) ? (row.since ?? now) : now;
  // Its session may have begun meanwhile.
  const thisOrphan = { digest: row.digest, key: row.key, session_id: null };

  if (expired || (!live && now > Math.max(since, row.deadline) + SETTLED_MS)) {
    await db
      .deleteFrom("session_keys")
      .where((eb) => eb.and(thisOrphan))
      .execute();
    return false;
  }
  const pause = Math.min(Math.max(3 * (now - since), FIRST_RECHECK_MS), live ? 2 * MINUTE : LONGEST_RECHECK_MS);
  await db
    .updateTable("session_keys")
    .set({ live: Number(live), to_send: Number(live), since, check_at: now + pause })
    .where((eb) => eb.and(thisOrphan))
    .execute();
  return live;
}
