import { hasCode, RelayerError } from "../errors";
import type { Outbox } from "../store/outbox";
import type { Db, Engine } from "../store/schema";
import { type Clock, DAY } from "../support/clock";
import type { Wallet } from "../wallet";
import { ACCESS_TOKEN_SECONDS, type AccessTokens } from "./access-tokens";
import { type EndReason, endSessions } from "./end-sessions";
import type { Hook } from "./hook";
import type { RefreshToken, RefreshTokens } from "./refresh-tokens";
import { judgeToken, type Presenter, recordRotation } from "./reuse";
import { type IssuedSession, type Session, sessionFromRow } from "./session";
import { type SessionRow, SessionRows } from "./session-rows";

/** Counted from its last use. */
export const SESSION_LIFETIME_MS = 30 * DAY;
const MAX_LISTED = 200;

interface Context {
  db: Db;
  store: { engine: Engine };
  clock: Clock;
  outbox: Outbox;
  accessTokens: AccessTokens;
  refreshTokens: RefreshTokens;
  /** The wallet's roles as they stand now. Throws `access_denied` if it may no longer enter. */
  rolesOf(wallet: Wallet): Promise<string[]>;
  hook?: Hook | undefined;
}

export interface RefreshOptions extends Presenter {
  /** False keeps the token, for a client that may be unable to store a new one. */
  rotate?: boolean | undefined;
  /** Whether the client has hung up, and so could never learn a new token. */
  hasLeft?(): boolean;
}

interface Redeemed {
  row: SessionRow;
  presented: RefreshToken;
  newest: RefreshToken;
  /** It has been rotated already, for the same client. */
  repeat: boolean;
}

function sessionOver(): RelayerError {
  return new RelayerError("invalid_token", "The session has ended or never was. Sign in again.");
}

export class Sessions {
  private readonly rows: SessionRows;

  constructor(private readonly context: Context) {
    this.rows = new SessionRows(context);
  }

  /** A new session's row, for the caller to insert in its own transaction, and its first refresh token. */
  draft(facts: Omit<SessionRow, "refresh_hash" | "refresh_generation" | "rotations" | "retry_hash" | `${string}_at`>): {
    row: SessionRow;
    refreshToken: RefreshToken;
  } {
    const now = this.context.clock.now();
    const refreshToken = this.context.refreshTokens.first(facts.id);
    const row: SessionRow = {
      refresh_hash: refreshToken.hash,
      refresh_generation: 0,
      rotations: "[]",
      retry_hash: null,
      created_at: now,
      last_used_at: now,
      expires_at: now + SESSION_LIFETIME_MS,
      ...facts,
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
    const row = await this.rows.findLive(id);
    return row && sessionFromRow(row);
  }

  /** The session that a refresh token is good for, without using the token up. Reuse ends the session here too. */
  async peek(refreshToken: string, retryKey?: string): Promise<Session> {
    return sessionFromRow((await this.redeem(refreshToken, { retryKey }, this.context.clock.now())).row);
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

  async refresh(refreshToken: string, options: RefreshOptions = {}): Promise<IssuedSession> {
    // Reuse is judged by when the token arrived, so that a slow access rule or hook cannot turn a race into one.
    const arrivedAt = this.context.clock.now();
    const { rotate = true, retryKey, hasLeft } = options;
    const presenter = rotate ? options : { retryKey };
    for (;;) {
      const { row, presented, newest, repeat } = await this.redeem(refreshToken, presenter, arrivedAt);
      const renewed = await this.review(row);
      const next = rotate && !repeat && !hasLeft?.() ? this.context.refreshTokens.successor(newest) : newest;
      // Signed first, so that nothing can fail between the rotation and the answer.
      const issued = await this.issue(sessionFromRow(renewed), next);
      if (repeat) return issued;
      const rotation = next !== newest && {
        refresh_hash: next.hash,
        refresh_generation: next.generation,
        ...recordRotation(row, presented, presenter, renewed.last_used_at),
      };
      // If another request rotated or ended it in between, the token is judged again.
      if (await this.rows.update({ row: { ...renewed, ...rotation }, expectedHash: newest.hash })) return issued;
    }
  }

  /** A refresh for a session that is held by other tokens than its own: the rules and the hook run, and it lives on. */
  async renew(id: string): Promise<Session | undefined> {
    const row = await this.rows.findLive(id);
    if (!row) return undefined;
    const renewed = await this.review(row);
    const written = await this.rows.update({ row: renewed, expectedHash: row.refresh_hash });
    return written ? sessionFromRow(renewed) : this.renew(id);
  }

  /** Signing out of a session that is already over succeeds. `everywhere` needs one that stands. */
  async signOut(refreshToken: string, everywhere: boolean, retryKey?: string): Promise<void> {
    if (everywhere) return void (await this.endAll((await this.peek(refreshToken, retryKey)).userId, "signed_out"));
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

  private async redeem(text: string, presenter: Presenter, arrivedAt: number): Promise<Redeemed> {
    const { refreshTokens } = this.context;
    const presented = refreshTokens.parse(text);
    const row = presented && (await this.rows.findLive(presented.sessionId));
    if (!presented || !row) throw sessionOver();

    const verdict = judgeToken(row, presented, presenter, arrivedAt);
    if (verdict === "reused") {
      await this.end(row.id, "refresh_token_reused");
      throw new RelayerError(
        "invalid_token",
        "The refresh token was used before, so its session is ended. Sign in again.",
      );
    }
    let newest = presented;
    while (newest.generation < row.refresh_generation) newest = refreshTokens.successor(newest);
    if (newest.hash !== row.refresh_hash) throw sessionOver();
    return { row, presented, newest, repeat: verdict === "repeat" };
  }

  /** The row as a refresh would leave it, but for its token. A refusal ends the session, and a failure does not. */
  private async review(row: SessionRow): Promise<SessionRow> {
    const { rolesOf, hook, clock } = this.context;
    const { wallet, userId, method, origin, originChecked } = sessionFromRow(row);
    try {
      const roles = await rolesOf(wallet);
      const claims = await hook?.({ type: "refresh", wallet, userId, method, origin, originChecked, roles });
      const now = clock.now();
      return {
        ...row,
        roles: JSON.stringify(roles),
        claims: claims ? JSON.stringify(claims) : null,
        last_used_at: now,
        expires_at: now + SESSION_LIFETIME_MS,
      };
    } catch (error) {
      if (hasCode(error, "access_denied")) await this.end(row.id, "access_denied");
      throw error;
    }
  }
}
