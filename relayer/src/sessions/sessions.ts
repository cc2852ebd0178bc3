import { hasCode, RelayerError } from "../errors";
import type { Outbox } from "../store/outbox";
import type { Db, Schema } from "../store/schema";
import { type Clock, DAY, SECOND } from "../support/clock";
import { type Wallet, walletFromId } from "../wallet";
import { ACCESS_TOKEN_SECONDS, type AccessTokens } from "./access-tokens";
import { type EndReason, endSessions } from "./end-sessions";
import type { RefreshToken, RefreshTokens } from "./refresh-tokens";
import { type IssuedSession, type Session, sessionFromRow } from "./session";

type Row = Schema["sessions"];

/** Counted from its last use. */
export const SESSION_LIFETIME_MS = 30 * DAY;
/** A refresh token seen again this soon is two tabs racing, not theft. */
const RACE_MS = 10 * SECOND;
const MAX_REMEMBERED_ROTATIONS = 32;
const MAX_LISTED = 200;

interface Context {
  db: Db;
  clock: Clock;
  outbox: Outbox;
  accessTokens: AccessTokens;
  refreshTokens: RefreshTokens;
  /** The wallet's roles as they stand now. Throws `access_denied` if it may no longer enter. */
  rolesOf(wallet: Wallet): Promise<string[]>;
}

function sessionOver(): RelayerError {
  return new RelayerError("invalid_token", "The session has ended or never was. Sign in again.");
}

export class Sessions {
  constructor(private readonly context: Context) {}

  /** A new session's row, for the caller to insert in its own transaction, and its first refresh token. */
  draft(facts: Omit<Row, "refresh_hash" | "refresh_generation" | "rotations" | "retry_hash" | `${string}_at`>): {
    row: Row;
    refreshToken: RefreshToken;
  } {
    const now = this.context.clock.now();
    const refreshToken = this.context.refreshTokens.first(facts.id);
    const row: Row = {
      ...facts,
      refresh_hash: refreshToken.hash,
      refresh_generation: 0,
      rotations: "[]",
      retry_hash: null,
      created_at: now,
      last_used_at: now,
      expires_at: now + SESSION_LIFETIME_MS,
    };
    return { row, refreshToken };
  }

  async issue(session: Session, refreshToken: RefreshToken): Promise<IssuedSession> {
    return { session, ...(await this.accessTo(session)), refreshToken: refreshToken.text };
  }

  async accessTo(session: Session): Promise<Pick<IssuedSession, "accessToken" | "expiresIn">> {
    return { accessToken: await this.context.accessTokens.sign(session), expiresIn: ACCESS_TOKEN_SECONDS };
  }

  /** The session behind an access token. Unlike a check of the token alone, this sees a revocation at once. */
  async authenticate(accessToken: string): Promise<Session> {
    const session = await this.find(await this.context.accessTokens.verify(accessToken));
    if (!session) throw sessionOver();
    return session;
  }

  /** Undefined once it has ended or expired, or its user is banned. */
  async find(id: string): Promise<Session | undefined> {
    const row = await this.liveRow(id);
    return row && sessionFromRow(row);
  }

  /** The session that a refresh token is good for, without using the token up. Reuse ends the session here too. */
  async peek(refreshToken: string): Promise<Session> {
    return sessionFromRow((await this.redeem(refreshToken, this.context.clock.now())).row);
  }

  /** The newest 200. */
  async list(userId: string): Promise<Session[]> {
    const rows = await this.context.db
      .selectFrom("sessions")
      .selectAll()
      .where("user_id", "=", userId)
      .where("expires_at", ">", this.context.clock.now())
      .orderBy("id", "desc")
      .limit(MAX_LISTED)
      .execute();
    return rows.map((row) => sessionFromRow(row));
  }

  /** Reuse is judged by when the token arrived, so that a slow check of the access rules cannot turn a race into one. */
  async refresh(refreshToken: string, arrivedAt = this.context.clock.now()): Promise<IssuedSession> {
    const { db, clock, refreshTokens } = this.context;
    const { row, newest, raced } = await this.redeem(refreshToken, arrivedAt);
    const roles = JSON.stringify(await this.review(row));
    if (raced) return this.issue(sessionFromRow({ ...row, roles }), newest);

    const now = clock.now();
    const next = refreshTokens.successor(newest);
    const rotations = [now, ...recentRotations(row, now)].slice(0, MAX_REMEMBERED_ROTATIONS);
    const rotated = await db
      .updateTable("sessions")
      .set({
        roles,
        refresh_hash: next.hash,
        refresh_generation: next.generation,
        rotations: JSON.stringify(rotations),
        last_used_at: now,
        expires_at: now + SESSION_LIFETIME_MS,
      })
      .where("id", "=", row.id)
      .where("refresh_hash", "=", newest.hash)
      .returningAll()
      .executeTakeFirst();
    // Another request rotated or ended it in between: judge the token again.
    return rotated ? this.issue(sessionFromRow(rotated), next) : this.refresh(refreshToken, arrivedAt);
  }

  /** A refresh for a session that is held by other tokens than its own: the access rules run, and it lives on. */
  async renew(id: string): Promise<Session | undefined> {
    const row = await this.liveRow(id);
    if (!row) return undefined;
    const roles = JSON.stringify(await this.review(row));
    const now = this.context.clock.now();
    const renewed = await this.context.db
      .updateTable("sessions")
      .set({ roles, last_used_at: now, expires_at: now + SESSION_LIFETIME_MS })
      .where("id", "=", id)
      .returningAll()
      .executeTakeFirst();
    return renewed && sessionFromRow(renewed);
  }

  /** Signing out of a session that is already over succeeds. `everywhere` needs one that stands. */
  async signOut(refreshToken: string, everywhere: boolean): Promise<void> {
    if (everywhere) return void (await this.endAll((await this.peek(refreshToken)).userId, "signed_out"));
    const token = this.context.refreshTokens.parse(refreshToken);
    if (!token) throw sessionOver();
    await this.end(token.sessionId, "signed_out");
  }

  async end(id: string, reason: EndReason): Promise<void> {
    await endSessions(this.context, reason, (eb) => eb("id", "=", id));
  }

  endAll(userId: string, reason: EndReason): Promise<number> {
    return endSessions(this.context, reason, (eb) => eb("user_id", "=", userId));
  }

  private async redeem(text: string, arrivedAt: number): Promise<{ row: Row; newest: RefreshToken; raced: boolean }> {
    const { refreshTokens } = this.context;
    let newest = refreshTokens.parse(text);
    const row = newest && (await this.liveRow(newest.sessionId));
    if (!newest || !row) throw sessionOver();

    const behind = row.refresh_generation - newest.generation;
    if (behind > recentRotations(row, arrivedAt).length) {
      await this.end(row.id, "refresh_token_reused");
      throw new RelayerError(
        "invalid_token",
        "The refresh token was used before, so its session is ended. Sign in again.",
      );
    }
    for (let step = 0; step < behind; step++) newest = refreshTokens.successor(newest);
    if (newest.hash !== row.refresh_hash) throw sessionOver();
    return { row, newest, raced: behind > 0 };
  }

  private async review(row: Row): Promise<string[]> {
    try {
      return await this.context.rolesOf(walletFromId(row.wallet_id));
    } catch (error) {
      if (hasCode(error, "access_denied")) await this.end(row.id, "access_denied");
      throw error;
    }
  }

  private liveRow(id: string): Promise<Row | undefined> {
    return this.context.db
      .selectFrom("sessions")
      .innerJoin("users", "users.id", "sessions.user_id")
      .selectAll("sessions")
      .where("sessions.id", "=", id)
      .where("sessions.expires_at", ">", this.context.clock.now())
      .where("users.banned_at", "is", null)
      .executeTakeFirst();
  }
}

function recentRotations(row: Row, now: number): number[] {
  return (JSON.parse(row.rotations) as number[]).filter((time) => now - time <= RACE_MS);
}
