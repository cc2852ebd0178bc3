import { v7 as uuid } from "uuid";
import { RelayerError } from "../errors";
import { type Approval, type Approve, approvalColumns } from "../sessions/approval";
import { type IssuedSession, sessionFromRow } from "../sessions/session";
import { insertSessions } from "../sessions/session-table";
import type { Sessions } from "../sessions/sessions";
import type { Settings } from "../settings/read";
import { atomically } from "../store/failures";
import type { Outbox, WebhookEvent } from "../store/outbox";
import type { Db, Schema } from "../store/schema";
import { type Clock, SECOND } from "../support/clock";
import { coalesce } from "../support/coalesce";
import type { Metrics } from "../support/metrics";
import type { Wallet } from "../wallet";
import { bannedError, findOwners, type Owner } from "./owners";
import { insertUsers } from "./user-table";
import { spendVouchers, type Voucher } from "./vouchers";

/** Who asks to come in. */
export interface Applicant {
  readonly wallet: Wallet;
  readonly method: string;
  readonly origin: string;
  /** True only of a text whose site wallets compare with the page that asks. */
  readonly originChecked?: boolean;
}

/** What every method comes down to: this wallet, by this method, for this origin, once. */
export interface Proof extends Applicant {
  readonly voucher: Voucher;
  /** When the wallet signed, if that may have been before now. */
  readonly signedAt?: number | undefined;
  /** Throws if the proof no longer holds. It runs once the session is stored, where any later revocation finds it. */
  readonly confirm?: (() => Promise<void>) | undefined;
}

export interface Review extends Approval {
  /** The wallet's user then, whom the hook was asked about. */
  readonly userId: string | null;
  /** By `performance.now()`. */
  readonly at: number;
}

export interface AdmissionOptions {
  device?: string | null;
  /** Ends the session this soon, for a client that will be given no refresh token. */
  lifetimeMs?: number;
  onChain?: { sessionId: string; nonce: number };
  /** The review that this same request had before gas was spent. It is repeated unless it is moments old. */
  review?: Review | undefined;
  /** Runs in the transaction that stores the session, after its row. It may run again if that loses a race. */
  onSession?: ((trx: Db, sessionId: string) => Promise<void>) | undefined;
  /** Refuses a wallet that has no user with this error, and leaves the proof unspent. */
  ifUnknown?(): Error;
  /** Runs in the transaction that creates a user. It may run again if that transaction loses a race. */
  onNewUser?(trx: Db, userId: string): Promise<void>;
}

interface Request extends AdmissionOptions {
  proof: Proof;
  approval: Approval;
  registering?: true;
}

type Draft = ReturnType<Sessions["draft"]> & { owner: Owner };

interface Context {
  settings: Pick<Settings, "checkedOrigin">;
  db: Db;
  clock: Clock;
  outbox: Outbox;
  metrics: Metrics;
  sessions: Sessions;
  approve: Approve;
  /** Only a hook is told who the user is, so without one a sign-in saves that read. */
  hasHook: boolean;
}

const FRESH_REVIEW_MS = 5 * SECOND;

/** The one door: it turns a proof into a user and a session. Concurrent sign-ins share a commit. */
export class Admission {
  private readonly store = coalesce((requests: Request[]) =>
    atomically(this.context.db, (trx) => this.write(trx, requests)),
  );
  private readonly ownerOf = coalesce(async (walletIds: string[]) => {
    const owners = await findOwners(this.context.db, walletIds);
    return walletIds.map((id) => owners.get(id));
  });

  constructor(private readonly context: Context) {}

  /** Everything that can refuse an applicant, without letting anyone in. */
  async review(applicant: Applicant): Promise<Review> {
    const owner = await this.ownerOf(applicant.wallet.id);
    if (owner?.banned) throw bannedError();
    const [userId, at] = [owner?.userId ?? null, performance.now()];
    return { ...(await this.ask(applicant, owner)), userId, at };
  }

  async admit(proof: Proof, options: AdmissionOptions = {}): Promise<IssuedSession> {
    const { sessions, clock, metrics } = this.context;
    if (sessions.lastMoment(proof.signedAt ?? clock.now()) <= clock.now()) {
      throw new RelayerError("expired", "That signature is older than a session may be. Sign in again.");
    }
    const approval = await this.approve(proof, options.review);
    const { row, refreshToken, owner } = await this.store({ proof, approval, ...options });
    await proof.confirm?.().catch(async (error: unknown) => {
      await sessions.end(row.id, "proof_failed");
      throw error;
    });
    metrics.sessions.inc({ method: proof.method });
    return sessions.issue(sessionFromRow({ ...row, user_roles: owner.roles }, proof.wallet), refreshToken);
  }

  /**
   * Passes the same checks and spends the proof, but only makes the user: no session begins. A wallet that has one gets
   * `conflict`, and its proof stays unspent. It shares no commit, in which another request could make that user first.
   */
  async register(proof: Proof, { onNewUser }: Pick<AdmissionOptions, "onNewUser">): Promise<void> {
    const request: Request = { proof, approval: await this.approve(proof), onNewUser, registering: true };
    const [outcome] = await atomically(this.context.db, (trx) => this.write(trx, [request]));
    if (outcome instanceof Error) throw outcome;
  }

  private ask({ wallet, method, origin, originChecked = false }: Applicant, owner?: Owner): Promise<Approval> {
    if (this.context.settings.checkedOrigin === "always" && !originChecked) throw uncheckedProof();
    const user = { userId: owner?.userId ?? null, storedRoles: JSON.parse(owner?.roles ?? "[]") };
    return this.context.approve({ type: "sign-in", wallet, method, origin, originChecked, ...user });
  }

  /** As `review`, but it may leave bans to `write`. */
  private async approve(proof: Proof, earlier?: Review): Promise<Approval> {
    const fresh = earlier && performance.now() - earlier.at <= FRESH_REVIEW_MS ? earlier : undefined;
    if (!this.context.hasHook) return fresh ?? this.ask(proof);
    // The wallet may have been linked or unlinked since, and the answer was about the user that it had then.
    const stillHolds = fresh && fresh.userId === ((await this.ownerOf(proof.wallet.id))?.userId ?? null);
    return stillHolds ? fresh : this.review(proof);
  }

  private async write(trx: Db, requests: Request[]): Promise<(Draft | Error)[]> {
    const { clock, sessions, outbox } = this.context;
    const owners = await findOwners(
      trx,
      requests.map(({ proof }) => proof.wallet.id),
    );
    const refusals = requests.map((request) => refusalOf(request, owners.get(request.proof.wallet.id)));
    const winners = await spendVouchers(
      trx,
      requests.filter((_, index) => !refusals[index]).map(({ proof }) => proof.voucher),
    );

    const newcomers = new Map<Request, Schema["wallets"]>();
    const events: WebhookEvent[] = [];
    const rows: Schema["sessions"][] = [];
    const outcomes = requests.map((request, index): Draft | Error => {
      const { wallet, method, origin, originChecked, voucher, signedAt = clock.now() } = request.proof;
      const refusal = refusals[index] ?? (winners.delete(voucher) ? undefined : voucher.ledger.alreadyUsed(voucher));
      if (refusal) return refusal;
      let owner = owners.get(wallet.id);
      if (!owner) {
        owner = { userId: uuid(), banned: false };
        owners.set(wallet.id, owner);
        newcomers.set(request, { id: wallet.id, user_id: owner.userId, linked_at: clock.now() });
      }
      const sessionId = request.onChain?.sessionId ?? uuid();
      const terms = {
        id: sessionId,
        user_id: owner.userId,
        wallet_id: wallet.id,
        method,
        origin,
        origin_checked: originChecked ? 1 : 0,
        signed_at: signedAt,
        ...approvalColumns(request.approval),
        device: request.device ?? null,
        proof_nonce: request.onChain?.nonce ?? null,
      };
      const draft = { ...sessions.draft(terms, request.lifetimeMs), owner };
      if (request.registering) return draft;
      rows.push(draft.row);
      const newUser = newcomers.has(request);
      events.push({
        type: "session.created",
        data: { sessionId, userId: owner.userId, address: wallet.address, method, origin, newUser },
      });
      return draft;
    });

    await insertUsers(trx, [...newcomers.values()]);
    for (const [request, wallet] of newcomers) await request.onNewUser?.(trx, wallet.user_id);
    await insertSessions(trx, rows);
    for (const [index, { onSession }] of requests.entries()) {
      const outcome = outcomes[index] as Draft | Error;
      if (onSession && !(outcome instanceof Error)) await onSession(trx, outcome.row.id);
    }
    await outbox.add(trx, events);
    return outcomes;
  }
}

export function uncheckedProof(): RelayerError {
  const wanted = "a SignIn as text, or an EIP-4361 or Solana message in the strict grammar";
  return new RelayerError(
    "method_disabled",
    `AUTH_CHECKED_ORIGIN needs a message whose site wallets check: ${wanted}.`,
  );
}

function refusalOf(request: Request, owner: Owner | undefined): Error | undefined {
  if (!owner) return request.ifUnknown?.();
  if (owner.banned) return bannedError();
  return request.registering && new RelayerError("conflict", "That wallet has a user.");
}
