// Every write to the table of on-chain sign-ins. Each is conditional, so jobs that race do no harm.
import { type Expression, type ExpressionBuilder, type SqlBool, sql } from "kysely";
import type { Db, Failure, Schema, SignInStatus } from "./schema";

export type SignIn = Schema["sign_ins"];
export type SignInFilter = (eb: ExpressionBuilder<Schema, "sign_ins">) => Expression<SqlBool>;

export const UNSETTLED = ["queued", "sent", "disputed", "watched"] as const satisfies SignInStatus[];
const CLOCKS_AGREE_MS = 5000;
export const REQUEUED: Partial<SignIn> = { status: "queued", transaction_id: null, tx_hash: null };

export function among(signIns: Pick<SignIn, "digest">[]): SignInFilter {
  const digests = signIns.map(({ digest }) => digest);
  return (eb) => (digests.length === 0 ? eb.lit(false) : eb("digest", "in", digests));
}

/** Accepted at least `ms` ago, or else by a clock that has been set back since. */
export function olderThan(ms: number, now: number): SignInFilter {
  return (eb) => eb.or([eb("created_at", "<=", now - ms), eb("created_at", ">", now + CLOCKS_AGREE_MS)]);
}

/** Returns the session ids of those that were stored: not those whose message, or another for its nonce, is there. */
export async function insertSignIns(trx: Db, signIns: SignIn[]): Promise<string[]> {
  if (signIns.length === 0) return [];
  const insert = trx.insertInto("sign_ins").values(signIns);
  const rows = await insert
    .onConflict((conflict) => conflict.doNothing())
    .returning("session_id")
    .execute();
  return rows.map((row) => row.session_id);
}

/** Changes those that match and have no outcome yet, and returns them. */
export function move(db: Db, now: number, filter: SignInFilter, changes: Partial<SignIn>): Promise<SignIn[]> {
  const unsettled = db.updateTable("sign_ins").where("status", "in", UNSETTLED).where(filter);
  return unsettled
    .set({ ...changes, updated_at: now })
    .returningAll()
    .execute();
}

/** False unless all were still queued. */
export async function markSent(
  trx: Db,
  signIns: SignIn[],
  { id, hash, created_at }: Schema["transactions"],
): Promise<boolean> {
  const { numUpdatedRows } = await trx
    .updateTable("sign_ins")
    .set((eb) => ({ broadcasts: eb("broadcasts", "+", 1) }))
    .set({ status: "sent", transaction_id: id, tx_hash: hash, updated_at: created_at })
    .where(among(signIns))
    .where("status", "=", "queued")
    .executeTakeFirstOrThrow();
  return Number(numUpdatedRows) === signIns.length;
}

export async function undoSent(trx: Db, transaction_id: string): Promise<void> {
  const sent = trx.updateTable("sign_ins").where((eb) => eb.and({ transaction_id, status: "sent" }));
  await sent.set((eb) => ({ ...REQUEUED, broadcasts: eb("broadcasts", "-", 1) })).execute();
}

/** Takes back what a block that is now gone had shown of them. */
export async function unplace(trx: Db, now: number, filter: SignInFilter, changes: Partial<SignIn>): Promise<void> {
  const placed = trx.updateTable("sign_ins").where("status", "in", ["proven", "disputed"]).where(filter);
  await placed.set({ ...changes, block_number: null, block_hash: null, updated_at: now }).execute();
}

export async function finalise(trx: Db, filter: SignInFilter): Promise<void> {
  await trx.updateTable("sign_ins").set({ status: "final" }).where("status", "=", "proven").where(filter).execute();
}

/** Uses up the right of each to its one session, and returns those that still had it. */
export function markCollected(db: Db, filter: SignInFilter): Promise<Pick<SignIn, "digest" | "session_id">[]> {
  const open = db.updateTable("sign_ins").where("claimed", "=", 0).where("failure", "is", null).where(filter);
  return open.set({ claimed: 1 }).returning(["digest", "session_id"]).execute();
}

/** From now on they give no session. Their status stands, since their transactions are still to be followed. */
export function voidSignIns(db: Db, failure: Failure, filter: SignInFilter): Promise<SignIn[]> {
  return db
    .updateTable("sign_ins")
    .set({ failure })
    .where("failure", "is", null)
    .where(filter)
    .returningAll()
    .execute();
}

/** The sign-ins of these users' wallets whose sessions have not been collected. */
export function uncollectedBy(userIds: string[]): SignInFilter {
  return (eb) => {
    const wallets = eb.selectFrom("wallets").where("wallets.user_id", "in", userIds);
    const addresses = wallets.select(sql<string>`substr(wallets.id, length(wallets.id) - 41)`.as("address"));
    return eb.and([
      eb("address", "in", addresses),
      eb("wallet_id", "in", wallets.select("wallets.id")),
      eb("claimed", "=", 0),
    ]);
  };
}

/** They lose their device, and are in no one's history from now on. */
export async function disown(trx: Db, now: number, filter: SignInFilter): Promise<void> {
  await trx.updateTable("sign_ins").set({ device: null, disowned_at: now }).where(filter).execute();
}

/** Returns how many went. */
export async function deleteSignIns(db: Db, filter: SignInFilter): Promise<number> {
  return Number((await db.deleteFrom("sign_ins").where(filter).executeTakeFirstOrThrow()).numDeletedRows);
}
