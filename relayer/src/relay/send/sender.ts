import { SECOND } from "../../support/clock";
import type { RelayContext, Transaction } from "../context";
import { budgetLeft, GWEI } from "../funds/budget";
import { type FeeMarket, type Fees, lesser } from "../funds/fees";
import type { KeyBalance } from "../funds/key-balance";
import { discardTransaction, pendingTransactions, recordTransaction } from "../records/transactions";
import type { Batch, Batches } from "./batches";
import { broadcast } from "./broadcast";
import { Resubmitter } from "./resubmitter";
import { sign } from "./signing";

/** Geth guarantees an account this many places in its mempool. */
const MAX_IN_FLIGHT = 16;
const FIRST_SPACING_MS = 100;
const LAST_SPACING_MS = 2 * SECOND;
const MAX_HEADROOM = 1024n;

/** Sends one key's transactions, one after another, so that its account nonces have no gaps. */
export class Sender {
  private readonly resubmitter: Resubmitter;
  private last = { at: 0, entries: 0 };
  /** The node has said that the nonce was wrong, so the books alone will not do. */
  private recount = false;
  private headroom = 1n;

  constructor(
    private readonly context: RelayContext,
    private readonly keyBalance: KeyBalance,
    private readonly market: FeeMarket,
    private readonly batches: Batches,
    hasPeers: boolean,
  ) {
    this.resubmitter = new Resubmitter(context, keyBalance, market, batches, hasPeers, (nonce) => this.fill(nonce));
  }

  /** Returns how long to pause. */
  async step(): Promise<number> {
    const { db, settings } = this.context;
    const pending = await pendingTransactions(db, this.keyBalance.key.address);
    await this.resubmitter.look(pending);
    if (pending.length >= MAX_IN_FLIGHT || this.keyBalance.restMs > 0) return settings.pollMs;

    const spacingMs = this.spacingMs(pending.length);
    const mayWait = spacingMs > 0 || !(await this.batches.hasDue());
    if (mayWait && !(await this.batches.hasFullBatch())) return Math.min(spacingMs || settings.pollMs, settings.pollMs);
    const waiting = await this.batches.waiting();
    if (waiting.length === 0) return settings.pollMs;

    const [fees, funds, nonce] = await Promise.all([
      this.market.offer(this.headroom),
      this.funds(pending),
      this.nextNonce(pending),
    ]);
    if (!fees) return settings.pollMs;
    const affordableGas = fees.max === 0n ? Number.POSITIVE_INFINITY : Number(funds / fees.max);
    const before = this.last;
    await this.batches.take(waiting, this.keyBalance.key.address, affordableGas, (batch) =>
      this.send(batch, nonce, fees),
    );
    if (this.last !== before) return 0;
    // Only a send lowers it otherwise, and at this price there may never be one.
    this.headroom = 1n;
    return settings.pollMs;
  }

  /** A lone sign-in goes at once. In a crowd, each transaction in flight doubles the time that the next has to fill. */
  private spacingMs(inFlight: number): number {
    if (inFlight === 0 && this.last.entries <= 1) return 0;
    const spacing = Math.min(FIRST_SPACING_MS * 2 ** Math.max(inFlight - 1, 0), LAST_SPACING_MS);
    return Math.max(this.last.at + spacing - performance.now(), 0);
  }

  /** In wei: the lesser of the budget's room and the balance that pending transactions leave. */
  private async funds(pending: Transaction[]): Promise<bigint> {
    const [budget, balance] = await Promise.all([budgetLeft(this.context), this.keyBalance.balance.get(2 * SECOND)]);
    const free = pending.reduce((left, { reserved_gwei }) => left - BigInt(reserved_gwei) * GWEI, balance);
    return lesser(budget, free);
  }

  /** The books know what a lagging node does not; the node knows what else has used the key. */
  private async nextNonce(pending: Transaction[]): Promise<number> {
    const { db, chain } = this.context;
    const { highest } = await db
      .selectFrom("transactions")
      .select((eb) => eb.fn.max<number | null>("nonce").as("highest"))
      .where("status", "in", ["pending", "mined", "displaced"])
      .where("sender", "=", this.keyBalance.key.address)
      .executeTakeFirstOrThrow();
    const askNode = pending.length === 0 || this.recount;
    const counted = askNode ? await chain.transactionCount(this.keyBalance.key.address, "pending") : 0;
    return Math.max(counted, (highest ?? -1) + 1);
  }

  /** An empty batch, to use up a nonce that later transactions are stuck behind. */
  private async fill(nonce: number): Promise<void> {
    const fees = await this.market.offer(this.headroom);
    if (fees) await this.send(await this.batches.build([], this.keyBalance.key.address), nonce, fees);
  }

  private async send(batch: Batch, nonce: number, fees: Fees): Promise<void> {
    const { context, keyBalance } = this;
    const signed = await sign(context, keyBalance.key, { ...batch, nonce, fees }).catch((error: unknown) => {
      keyBalance.noteRefused();
      throw error;
    });
    const transaction = await recordTransaction(context, signed, batch.signIns);
    if (!transaction) return;
    this.last = { at: performance.now(), entries: batch.signIns.length };

    const sent = await broadcast(context, signed.raw);
    const facts = { txHash: signed.hash, sender: signed.sender, nonce, entries: batch.signIns.length };
    this.recount = sent.result === "refused";
    // "Nonce too low" may mean that this very transaction is mined, and "too high" that an earlier one was dropped.
    if (
      sent.result === "refused" &&
      !sent.refusal.startsWith("nonce_") &&
      !(await context.chain.transaction(signed.hash))
    ) {
      await discardTransaction(context, transaction);
      keyBalance.noteRefused();
      if (sent.refusal === "underpriced" && this.headroom < MAX_HEADROOM) this.headroom *= 4n;
      if (sent.refusal === "too_big" || sent.refusal === "too_little_gas") {
        this.batches.noteRefused(batch, sent.refusal === "too_big");
      }
      context.chain.head.forget();
      context.metrics.transactions.inc({ event: "refused" });
      context.log.warn({ ...facts, reason: sent.message }, "transaction refused");
      return;
    }
    if (sent.result === "taken") this.resubmitter.noteSent(transaction);
    keyBalance.noteAccepted();
    this.headroom = 1n;
    context.metrics.transactions.inc({ event: "sent" });
    context.log.info(facts, "transaction sent");
    context.signals.emit("sent");
  }
}
