import { randomUUID } from "node:crypto";
import { hasCode, RelayerError } from "../errors";
import type { Settings } from "../settings/read";
import type { Outbox } from "../store/outbox";
import type { Db, Engine } from "../store/schema";
import { type Clock, DAY, isLive, SECOND } from "../support/clock";
import { coalesce } from "../support/coalesce";
import { ACCESS_TOKEN_SECONDS, type AccessTokens } from "./access-tokens";
import { type Approve, approvalColumns } from "./approval";
import type { RefreshToken, RefreshTokens } from "./refresh-tokens";
import { type ClientEvidence, judgeToken, MOST_RACES_IN_A_ROW, raceBegan, recordRotation, type Verdict } from "./reuse";
import { type IssuedSession, type RowWithUser, type Session, sessionFromRow } from "./session";
import {
  assignApp,
  type EndReason,
  endSessions,
  endUsersSessions,
  noteShared,
  renewalWriter,
  type SessionRow,
} from "./session-table";

/** Counted from its last use. */
export const SESSION_LIFETIME_MS = 30 * DAY;

interface Context {
  settings: Pick<Settings, "sessionMaxSeconds">;
  db: Db;
  store: { engine: Engine };
  clock: Clock;
  outbox: Outbox;
  accessTokens: AccessTokens;
  refreshTokens: RefreshTokens;
  approve: Approve;
}

export interface RefreshOptions extends ClientEvidence {
  /** False asks for an access token alone. Such a request is never given a newer refresh token than it showed. */
  rotate?: boolean | undefined;
  /** Whether the client has hung up, and so could never learn a new token. */
  hasLeft?(): boolean;
}

type Terms = Pick<SessionRow, "id" | "user_id" | "wallet_id" | "method" | "origin" | "origin_checked"> &
  Pick<SessionRow, "roles" | "claims" | "device" | "proof_nonce"> & { signed_at: number };

interface Redeemed {
  row: RowWithUser;
  presented: RefreshToken;
  newest: RefreshToken;
  verdict: Exclude<Verdict, "reused">;
}

function sessionOver(): RelayerError {
  return new RelayerError("invalid_token", "The session has ended or never was. Sign in again.");
}

const withUsers = (db: Db) =>
  db
    .selectFrom("sessions")
    .innerJoin("users", "users.id", "sessions.user_id")
    .selectAll("sessions")
    .select("users.roles as user_roles");

export class Sessions {
  private readonly writeRenewal: ReturnType<typeof renewalWriter>;

  /** Undefined once it has ended or expired, or its user is banned. Requests that arrive together share one read. */
  private readonly findLive = coalesce(async (ids: string[]): Promise<(RowWithUser | undefined)[]> => {
    const rows = await withUsers(this.context.db)
      .where("sessions.id", "in", ids)
      .where("users.banned_at", "is", null)
      .execute();
    const now = this.context.clock.now();
    const longestMs = this.lastMoment(0);
    const stands = (row: SessionRow): boolean =>
      row.expires_at > now && isLive(now, this.lastMoment(row.signed_at ?? row.created_at), longestMs);
    const live = new Map(rows.filter(stands).map((row) => [row.id, row]));
    return ids.map((id) => live.get(id));
  });

  constructor(private readonly context: Context) {
    this.writeRenewal = renewalWriter(context.db, context.store.engine);
  }

  /** A new session's row, for the caller to insert in its own transaction, and its first refresh token. */
  draft(terms: Terms, lifetimeMs = SESSION_LIFETIME_MS): { row: SessionRow; refreshToken: RefreshToken } {
    const now = this.context.clock.now();
    const refreshToken = this.context.refreshTokens.first(terms.id);
    const row: SessionRow = {
      app: null,
      refresh_hash: refreshToken.hash,
      refresh_generation: 0,
      rotations: "[]",
      retry_hash: null,
      shared_generation: null,
      shared_streak: null,
      created_at: now,
      last_used_at: now,
      expires_at: Math.min(now + lifetimeMs, this.lastMoment(terms.signed_at)),
      ...terms,
    };
    return { row, refreshToken };
  }

  /** The end of a session that was signed for at `signedAt`, however much it is used. */
  lastMoment(signedAt: number): number {
    return signedAt + (this.context.settings.sessionMaxSeconds ?? Number.POSITIVE_INFINITY) * SECOND;
  }

  async issue(session: Session, refreshToken: RefreshToken): Promise<IssuedSession> {
    return { session, ...(await this.accessTo(session)), refreshToken: refreshToken.text };
  }

  async accessTo(session: Session): Promise<Pick<IssuedSession, "accessToken" | "expiresIn">> {
    const secondsLeft = Math.floor((this.lastMoment(session.signedAt) - this.context.clock.now()) / SECOND);
    const expiresIn = Math.max(Math.min(ACCESS_TOKEN_SECONDS, secondsLeft), 1);
    return { accessToken: await this.context.accessTokens.sign(session, expiresIn), expiresIn };
  }

  /** The session behind an access token. Unlike a check of the token alone, this sees a revocation at once. */
  async authenticate(accessToken: string): Promise<Session> {
    const { sid, aud } = await this.context.accessTokens.verify(accessToken);
    const session = await this.find(sid);
    // A token from before the session was handed to an app is the sign-in page's, and opens nothing.
    if (!session || session.origin !== aud) throw sessionOver();
    return session;
  }

  /** Undefined once it has ended or expired, or its user is banned. */
  async find(id: string): Promise<Session | undefined> {
    const row = await this.findLive(id);
    return row && sessionFromRow(row);
  }

  /** The session that a refresh token is good for, without using the token up. Reuse ends the session here too. */
  async peek(refreshToken: string, retryKey?: string): Promise<Session> {
    return sessionFromRow((await this.redeem(refreshToken, { retryKey }, this.context.clock.now())).row);
  }

  /** Newest first. `before` is the last id of the page before. */
  async list(userId: string, { before, limit = 200 }: { before?: string; limit?: number } = {}): Promise<Session[]> {
    let page = withUsers(this.context.db).where("user_id", "=", userId);
    if (before) page = page.where("sessions.id", "<", before);
    const live = page.where("expires_at", ">", this.context.clock.now());
    return (await live.orderBy("sessions.id", "desc").limit(limit).execute()).map((row) => sessionFromRow(row));
  }

  async refresh(refreshToken: string, options: RefreshOptions = {}): Promise<IssuedSession> {
    const { db, clock, refreshTokens } = this.context;
    const { rotate = true, retryKey, hasLeft } = options;
    const client = rotate ? options : { retryKey };
    // Reuse is judged by when the token arrived, so that a slow access rule or hook cannot turn a race into one.
    const arrivedAt = clock.now();
    for (;;) {
      const { row, presented, newest, verdict } = await this.redeem(refreshToken, client, arrivedAt);
      const renewed = await this.review(row);
      const rotates = rotate && verdict === "rotate" && !hasLeft?.();
      const next = rotates ? refreshTokens.successor(newest) : rotate ? newest : presented;
      // Signed first, so that nothing can fail between the rotation and the answer.
      const issued = await this.issue(sessionFromRow(renewed), next);
      const races = rotate && verdict === "race" ? await noteShared(db, row, raceBegan(row, arrivedAt)) : 0;
      if (races > MOST_RACES_IN_A_ROW) return this.endAsStolen(row);
      if (verdict !== "rotate") return issued;
      const rotation = rotates && {
        refresh_hash: next.hash,
        refresh_generation: next.generation,
        ...recordRotation(row, presented, client, renewed.last_used_at),
      };
      // If another request rotated or ended it in between, the token is judged again.
      if (await this.writeRenewal({ row: { ...renewed, ...rotation }, expectedHash: newest.hash })) return issued;
    }
  }

  /** A refresh for a session that is held by other tokens than its own: the rules and the hook run, and it lives on. */
  async renew(id: string): Promise<Session | undefined> {
    const row = await this.findLive(id);
    if (!row) return undefined;
    const renewed = await this.review(row);
    const written = await this.writeRenewal({ row: renewed, expectedHash: row.refresh_hash });
    return written ? sessionFromRow(renewed) : this.renew(id);
  }

  /**
   * Gives a session of the sign-in page to one app, once. If the app has an `origin`, that is a sign-in there: the rules
   * and the hook are asked before anything changes, and the page's own tokens then stop working.
   */
  async handOver(session: Session, { name, origin }: { name: string; origin?: string }): Promise<void> {
    const signIn = origin !== undefined && {
      ...(await this.approve("sign-in", { ...session, origin })),
      origin,
      refresh_hash: randomUUID(),
    };
    if (await assignApp(this.context.db, session.id, { app: name, ...signIn })) return;
    throw new RelayerError("invalid_token", "That sign-in has ended, or already serves an app. Sign in again.");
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
    return endUsersSessions(this.context, reason, [userId]);
  }

  private async redeem(text: string, client: ClientEvidence, arrivedAt: number): Promise<Redeemed> {
    const { refreshTokens } = this.context;
    const presented = refreshTokens.parse(text);
    const row = presented && (await this.findLive(presented.sessionId));
    if (!presented || !row) throw sessionOver();

    const verdict = judgeToken(row, presented, client, arrivedAt);
    if (verdict === "reused") return this.endAsStolen(row);
    let newest = presented;
    while (newest.generation < row.refresh_generation) newest = refreshTokens.successor(newest);
    if (newest.hash !== row.refresh_hash) throw sessionOver();
    return { row, presented, newest, verdict };
  }

  private async endAsStolen({ id }: SessionRow): Promise<never> {
    await this.end(id, "refresh_token_reused");
    const message = "The refresh token was used before, so its session is ended. Sign in again.";
    throw new RelayerError("invalid_token", message);
  }

  /** The row as a refresh would leave it, but for its token. */
  private async review(row: RowWithUser): Promise<RowWithUser> {
    const session = sessionFromRow(row);
    const approval = await this.approve("refresh", session);
    const now = this.context.clock.now();
    const expires_at = Math.min(now + SESSION_LIFETIME_MS, this.lastMoment(session.signedAt));
    return { ...row, ...approval, last_used_at: now, expires_at };
  }

  /** A refusal ends the session, and a failure does not. */
  private async approve(type: "sign-in" | "refresh", session: Session): Promise<Pick<SessionRow, "roles" | "claims">> {
    try {
      return approvalColumns(await this.context.approve({ ...session, type }));
    } catch (error) {
      if (hasCode(error, "access_denied")) await this.end(session.id, "access_denied");
      throw error;
    }
  }
}
