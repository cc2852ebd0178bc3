// Every write to the table of sessions. None of them lets a caller change a session's terms.

import { type ExpressionBuilder, type ExpressionWrapper, type SqlBool, sql } from "kysely";
import { atomically } from "../store/failures";
import type { Outbox } from "../store/outbox";
import type { Db, Engine, Schema } from "../store/schema";
import { uncollectedBy, voidSignIns } from "../store/sign-in-table";
import { coalesce } from "../support/coalesce";
import { walletFromId } from "../wallet";

export type SessionRow = Schema["sessions"];

export type EndReason =
  | "signed_out"
  | "refresh_token_reused"
  | "access_denied"
  | "revoked_on_chain"
  | "proof_failed"
  | "wallet_unlinked"
  | "account_deleted"
  | "banned"
  | "ended_by_operator";

export type SessionFilter = (
  eb: ExpressionBuilder<Schema, "sessions">,
) => ExpressionWrapper<Schema, "sessions", SqlBool>;

export async function insertSessions(trx: Db, rows: SessionRow[]): Promise<void> {
  if (rows.length > 0) await trx.insertInto("sessions").values(rows).execute();
}

/** The one way that sessions end early. It joins the transaction `db`, or makes its own, and returns how many ended. */
export async function endSessions(
  { db, outbox }: { db: Db; outbox: Outbox },
  reason: EndReason,
  filter: SessionFilter,
): Promise<number> {
  if (!db.isTransaction) return atomically(db, (trx) => endSessions({ db: trx, outbox }, reason, filter));
  const ended = await db.deleteFrom("sessions").where(filter).returning(["id", "user_id", "wallet_id"]).execute();
  await outbox.add(
    db,
    ended.map((row) => ({
      type: "session.revoked",
      data: { sessionId: row.id, userId: row.user_id, address: walletFromId(row.wallet_id).address, reason },
    })),
  );
  return ended.length;
}

/** Ends all that these users have, and the right of each of their tickets to a session. */
export async function endUsersSessions(
  { db, outbox }: { db: Db; outbox: Outbox },
  reason: EndReason,
  userIds: string[],
): Promise<number> {
  if (!db.isTransaction) return atomically(db, (trx) => endUsersSessions({ db: trx, outbox }, reason, userIds));
  // First, so that a session being collected at this moment is either refused or seen by the next statement.
  await voidSignIns(db, reason === "banned" ? "access_denied" : "revoked", uncollectedBy(userIds));
  return endSessions({ db, outbox }, reason, (eb) => eb("user_id", "in", userIds));
}

/** One with a session key goes as soon as it has expired, since that is what ends the key. Returns how many went. */
export async function removeExpiredSessions(db: Db, now: number, graceMs: number, limit: number): Promise<number> {
  const expired = db
    .selectFrom("sessions")
    .select("id")
    .where("expires_at", "<", now)
    .where(({ eb, or, exists, selectFrom }) =>
      or([
        eb("expires_at", "<", now - graceMs),
        exists(selectFrom("session_keys").select("key").whereRef("session_keys.session_id", "=", "sessions.id")),
      ]),
    )
    .limit(limit);
  // The condition stands twice because PostgreSQL checks only the outer one again on a row that was just renewed.
  const removal = db.deleteFrom("sessions").where("id", "in", expired).where("expires_at", "<", now);
  return Number((await removal.executeTakeFirstOrThrow()).numDeletedRows);
}

/** Holds the sessions that began under a longer lifetime, or none, to this one. */
export async function shortenSessions(db: Db, lifetimeMs: number): Promise<void> {
  const end = sql<number>`coalesce(signed_at, created_at) + ${lifetimeMs}`;
  await db.updateTable("sessions").set({ expires_at: end }).where("expires_at", ">", end).execute();
}

/** Nonces mean nothing on another deployment. */
export async function forgetProofNonces(trx: Db): Promise<void> {
  await trx.updateTable("sessions").set({ proof_nonce: null }).where("proof_nonce", "is not", null).execute();
}

/** False if the session has ended, or already serves an app. */
export async function assignApp(
  db: Db,
  id: string,
  terms: { app: string } & Partial<Pick<SessionRow, "origin" | "roles" | "claims" | "refresh_hash">>,
): Promise<boolean> {
  const unassigned = db.updateTable("sessions").where("id", "=", id).where("app", "is", null);
  return (await unassigned.set(terms).executeTakeFirstOrThrow()).numUpdatedRows > 0n;
}

/**
 * Notes that a second client was given the newest refresh token, and returns for how many refreshes in a row that has
 * happened. `raceBegan` is the generation that the racing clients set out from.
 */
export async function noteShared(db: Db, { id, refresh_generation }: SessionRow, raceBegan: number): Promise<number> {
  const noted = await db
    .updateTable("sessions")
    .set({
      shared_generation: refresh_generation,
      shared_streak: sql<number>`case when shared_generation >= ${raceBegan} then shared_streak + 1 else 1 end`,
    })
    .where("id", "=", id)
    .where(sql<number>`coalesce(shared_generation, 0)`, "<", refresh_generation)
    .returning("shared_streak")
    .executeTakeFirst();
  return noted?.shared_streak ?? 0;
}

/** A row as a refresh would leave it, and the refresh token's hash that it must still have. */
interface Renewal {
  row: SessionRow;
  expectedHash: string;
}

const TEXT_COLUMNS = ["roles", "claims", "refresh_hash", "rotations", "retry_hash"] as const;
const NUMBER_COLUMNS = ["refresh_generation", "last_used_at", "expires_at"] as const;
const COLUMNS = [...TEXT_COLUMNS, ...NUMBER_COLUMNS];

/** Each renewal is a JSON array: the values of `COLUMNS`, the id and the expected hash. */
const ASSIGNMENTS = sql.raw(
  COLUMNS.map(
    (column, at) => `${column} = cast(change.value ->> ${at} as ${at < TEXT_COLUMNS.length ? "text" : "bigint"})`,
  ).join(),
);
const MATCH = sql.raw(
  `sessions.id = change.value ->> ${COLUMNS.length} and sessions.refresh_hash = change.value ->> ${COLUMNS.length + 1}`,
);
const JSON_ELEMENTS = { sqlite: sql.raw("jsonb_each"), postgres: sql.raw("jsonb_array_elements") };

/** Renewals that arrive together share one write. Each gets false if its session was rotated or ended since it was read. */
export function renewalWriter(db: Db, engine: Engine): (renewal: Renewal) => Promise<boolean> {
  return coalesce(async (renewals: Renewal[]) => {
    const values = renewals.map(({ row, expectedHash }) => [
      ...COLUMNS.map((column) => row[column]),
      row.id,
      expectedHash,
    ]);
    const statement = sql<Pick<SessionRow, "refresh_hash">>`
      update ${sql.table("sessions")} set ${ASSIGNMENTS}
      from ${JSON_ELEMENTS[engine]}(${JSON.stringify(values)}) as change
      where ${MATCH} returning refresh_hash`;
    const { rows } = await atomically(db, (trx) => statement.execute(trx));
    const written = new Set(rows.map((row) => row.refresh_hash));
    return renewals.map(({ row }) => written.has(row.refresh_hash));
  });
}
