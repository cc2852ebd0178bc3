import type { SendRefusal } from "../../chain/node-errors";
import { SECOND } from "../../support/clock";
import type { RelayContext, Transaction } from "../context";
import type { FeeMarket } from "../funds/fees";
import type { KeyBalance } from "../funds/key-balance";
import { type Attempt, attemptsOf, recordBump, requeueEntries } from "../records/transactions";
import type { Batches } from "./batches";
import { broadcast } from "./broadcast";
import { parseSigned, sign } from "./signing";

const RESENDS_PER_BUMP = 6;
const BEYOND_FEES: SendRefusal[] = ["too_big", "too_little_gas", "other"];

/** Gets one key's pending transactions mined: it sends them again, raises their fees and fills gaps before them. */
export class Resubmitter {
  /** By transaction id. After a restart or a reorganisation there is no entry, and the transaction is due at once. */
  private sentAt = new Map<string, number>();

  constructor(
    private readonly context: RelayContext,
    private readonly keyBalance: KeyBalance,
    private readonly market: FeeMarket,
    private readonly batches: Batches,
    private readonly hasPeers: boolean,
    private readonly fill: (nonce: number) => Promise<void>,
  ) {}

  noteSent({ id }: Transaction): void {
    this.sentAt.set(id, performance.now());
  }

  /** `pending` is in order of nonce. */
  async look(pending: Transaction[]): Promise<void> {
    const resendMs = Math.max((this.context.settings.bumpSeconds * SECOND) / RESENDS_PER_BUMP, SECOND / 2);
    this.sentAt = new Map([...this.sentAt].filter(([id]) => pending.some((transaction) => transaction.id === id)));
    const due = pending.filter(({ id }) => !(performance.now() - (this.sentAt.get(id) ?? Number.NaN) < resendMs));
    for (const transaction of due) {
      await this.resend(transaction);
      this.noteSent(transaction);
    }
    if (pending[0] && due.length > 0) await this.closeGapBefore(pending[0]);
  }

  private async resend(transaction: Transaction): Promise<void> {
    const attempts = await attemptsOf(this.context.db, transaction);
    const bumped = attempts[0] && (await this.bump(attempts[0]));
    this.context.metrics.transactions.inc({ event: bumped ? "bumped" : "resent" });
    for (const raw of [...(bumped ? [bumped] : []), ...attempts.map((attempt) => attempt.raw)]) {
      const sent = await broadcast(this.context, raw);
      if (sent.result !== "refused") return;
      if (BEYOND_FEES.includes(sent.refusal)) return this.withdraw(transaction, sent.message);
      // A key that has lost funds may still afford an earlier attempt.
      if (sent.refusal !== "insufficient_funds") return;
    }
    this.keyBalance.balance.forget();
    if (this.hasPeers) await requeueEntries(this.context.db, this.context, transaction);
  }

  /** The dearer attempt, once stored, if it is time for one and there is room for it. */
  private async bump(latest: Attempt): Promise<string | undefined> {
    const { chain, clock, settings, log } = this.context;
    const previous = parseSigned(latest.raw);
    const head = await chain.head.get(settings.pollMs);
    const pricedOut = (head.baseFeePerGas ?? 0n) > previous.fees.max;
    // More is no use while no blocks are made, and would end in paying the cap.
    const passedOver = (head.timestamp + 1) * SECOND > latest.created_at;
    if (!pricedOut && !(passedOver && clock.now() - latest.created_at >= settings.bumpSeconds * SECOND))
      return undefined;

    const fees = await this.market.bump(previous.fees);
    if (!fees || BigInt(previous.gasLimit) * fees.max > (await this.keyBalance.balance.get(SECOND))) return undefined;
    const signed = await sign(this.context, this.keyBalance.key, { ...previous, fees });
    if (!(await recordBump(this.context, latest, signed))) return undefined;
    log.info({ txHash: signed.hash, replaces: latest.hash }, "fees raised");
    return signed.raw;
  }

  /**
   * No fee will mend this refusal, but the transaction cannot be discarded, since some node may have it. An empty batch
   * takes its nonce, and its sign-ins go to the next.
   */
  private async withdraw(transaction: Transaction, reason: string): Promise<void> {
    const { db, clock, settings, log } = this.context;
    if (clock.now() - transaction.created_at < settings.bumpSeconds * SECOND) return;
    const [latest] = await attemptsOf(db, transaction);
    if (!latest) return;
    const previous = parseSigned(latest.raw);
    const empty = await this.batches.build([], transaction.sender);
    if (previous.data === empty.data && previous.gasLimit >= empty.gasLimit) return;
    const fees = (await this.market.bump(previous.fees)) ?? previous.fees;
    const signed = await sign(this.context, this.keyBalance.key, { ...empty, nonce: previous.nonce, fees });
    if (!(await recordBump(this.context, latest, signed))) return;
    await requeueEntries(db, this.context, transaction);
    log.warn({ txHash: signed.hash, replaces: latest.hash, reason }, "transaction withdrawn; sign-ins requeued");
    await broadcast(this.context, signed.raw);
  }

  /** Something else used the key, and its transaction was dropped or reorganised away. */
  private async closeGapBefore({ sender, nonce: oldest }: Transaction): Promise<void> {
    const { db, chain } = this.context;
    const nonce = await chain.transactionCount(sender, "pending");
    if (nonce >= oldest) return;
    const own = await db
      .selectFrom("transactions")
      .selectAll()
      .where((eb) => eb.and({ sender, nonce }))
      .where("status", "in", ["pending", "mined", "displaced"])
      .executeTakeFirst();
    if (!own) return this.fill(nonce);
    // One that the books have as mined is the finality job's to judge: this node may just be behind.
    const displaced = db.updateTable("transactions").where((eb) => eb.and({ id: own.id, status: "displaced" }));
    await displaced.set({ status: "pending", block_number: null }).execute();
  }
}
