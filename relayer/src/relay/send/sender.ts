import { setTimeout as sleep } from "node:timers/promises";
import type { Broadcast } from "../../chain/rpc/broadcast";
import { SECOND } from "../../support/clock";
import { bookReceipt } from "../confirm/receipts";
import type { RelayContext, Transaction } from "../context";
import { budgetLeft, GWEI } from "../funds/budget";
import { type FeeMarket, type Fees, lesser } from "../funds/fees";
import type { KeyBalance } from "../funds/key-balance";
import { discardTransaction, pendingTransactions, recordTransaction } from "../records/transactions";
import { takeKeyEndings } from "../session-keys/endings";
import { busyFundsAgeMs, fundsAgeMs, savesCalls } from "../timing";
import type { Batch, Batches } from "./batches";
import { NonceManager } from "./nonce-manager";
import { Remedies } from "./remedies";
import { Resubmitter } from "./resubmitter";
import { type Signed, sign } from "./signing";

export interface SenderParts {
  keyBalance: KeyBalance;
  market: FeeMarket;
  batches: Batches;
  /** Another key can take over this one's sign-ins. */
  hasPeers: boolean;
  /** The hashes of transactions whose receipts a node will give unasked. */
  awaited: Set<string>;
}

interface Sent {
  transaction: Transaction;
  signed: Signed;
  batch: Batch;
  fees: Fees;
}

/** Geth guarantees an account this many places in its mempool. */
const MAX_IN_FLIGHT = 16;
const FIRST_SPACING_MS = 100;
const LAST_SPACING_MS = 2 * SECOND;
/** A node that is to answer at the block has this long to refuse, before the next transaction may follow. */
const REFUSAL_WAIT_MS = 250;

/** Sends one key's transactions, one after another, so that its account nonces have no gaps. */
export class Sender {
  private readonly resubmitter: Resubmitter;
  private readonly nonces: NonceManager;
  private readonly remedies: Remedies;
  private last = { at: 0, entries: 0, id: "" };

  constructor(
    private readonly context: RelayContext,
    private readonly parts: SenderParts,
  ) {
    this.resubmitter = new Resubmitter(context, parts, (nonce) => this.fill(nonce));
    this.nonces = new NonceManager(context, parts.keyBalance.key.address);
    this.remedies = new Remedies(parts.market, parts.batches);
  }

  /** Returns how long to pause. */
  async step(): Promise<number> {
    const { db, settings } = this.context;
    const { keyBalance, batches } = this.parts;
    await this.nonces.ready();
    const pending = await pendingTransactions(db, keyBalance.key.address);
    await this.resubmitter.look(pending);
    if (pending.length >= MAX_IN_FLIGHT) return settings.pollMs;
    if (keyBalance.restMs > 0) return Math.min(keyBalance.restMs, settings.pollMs);
    if (await this.sendKeyEndings(pending)) return 0;

    const spacingMs = this.spacingMs(pending.length);
    const mayWait = spacingMs > 0 || !(await batches.hasDue());
    if (mayWait && !(await batches.hasFullBatch())) return Math.min(spacingMs || settings.pollMs, settings.pollMs);
    return (await this.sendWaiting(pending)) ? 0 : settings.pollMs;
  }

  /** A lone sign-in goes at once. In a crowd, each transaction in flight doubles the time that the next has to fill. */
  private spacingMs(inFlight: number): number {
    if (inFlight === 0 && this.last.entries <= 1) return 0;
    const spacing = Math.min(FIRST_SPACING_MS * 2 ** Math.max(inFlight - 1, 0), LAST_SPACING_MS);
    return Math.max(this.last.at + spacing - performance.now(), 0);
  }

  /** Returns whether a transaction was made. */
  private async sendWaiting(pending: Transaction[]): Promise<boolean> {
    const { keyBalance, market, batches } = this.parts;
    const { settings } = this.context;
    const waiting = await batches.waiting();
    if (waiting.length === 0) return false;

    const ageMs = pending.length === 0 && waiting.length === 1 ? fundsAgeMs(settings) : busyFundsAgeMs(settings);
    const [fees, funds, nonce] = await Promise.all([
      market.offer({ bid: this.remedies.bid, tipAgeMs: Math.max(ageMs, 5 * SECOND) }),
      this.funds(pending, ageMs),
      this.nonces.next(pending.length),
    ]);
    if (!fees) return false;
    const before = this.last;
    const untilMined = pending.length === 0 && savesCalls(settings);
    await batches.take(waiting, { from: keyBalance.key.address, funds, fees }, (batch) =>
      this.send(batch, nonce, fees, untilMined),
    );
    if (this.last !== before) return true;
    // A bid that the funds do not cover is no remedy.
    if (this.remedies.bid > 0n) keyBalance.noteRefused({ hasRemedy: this.remedies.startOver() });
    // The key may have been topped up since it was read.
    await keyBalance.balance.get(2 * SECOND);
    return false;
  }

  /** Returns whether there were any. Those that are not mined are offered again. */
  private async sendKeyEndings(pending: Transaction[]): Promise<boolean> {
    const call = await takeKeyEndings(this.context);
    if (!call) return false;
    const [fees, nonce] = await Promise.all([
      this.parts.market.offer({ bid: this.remedies.bid }),
      this.nonces.next(pending.length),
    ]);
    if (fees) await this.send({ ...call, signIns: [] }, nonce, fees);
    return true;
  }

  /** In wei: the lesser of the budget's room and the balance that pending transactions leave. */
  private async funds(pending: Transaction[], ageMs: number): Promise<bigint> {
    const [budget, balance] = await Promise.all([budgetLeft(this.context), this.parts.keyBalance.balance.get(ageMs)]);
    const free = pending.reduce((left, { reserved_gwei }) => left - BigInt(reserved_gwei) * GWEI, balance);
    return lesser(budget, free);
  }

  /** An empty batch, to use up a nonce that later transactions are stuck behind. */
  private async fill(nonce: number): Promise<void> {
    const { keyBalance, market, batches } = this.parts;
    const fees = await market.offer({ bid: this.remedies.bid });
    if (fees) await this.send(await batches.build([], keyBalance.key.address), nonce, fees);
  }

  private async send(batch: Batch, nonce: number, fees: Fees, untilMined = false): Promise<void> {
    const { context } = this;
    const { keyBalance, awaited } = this.parts;
    const signed = await sign(context, keyBalance.key, { ...batch, nonce, fees }).catch((error: unknown) => {
      keyBalance.noteRefused();
      throw error;
    });
    if (untilMined) awaited.add(signed.hash);
    const transaction = await recordTransaction(context, signed, batch.signIns, this.nonces.refusedAt(nonce));
    if (!transaction) return void awaited.delete(signed.hash);
    this.last = { at: performance.now(), entries: batch.signIns.length, id: transaction.id };
    this.resubmitter.noteSent(transaction);

    const judged = context.chain
      .broadcast(signed.raw, { untilMined })
      .then((answer) => this.judge(answer, { transaction, signed, batch, fees }))
      .finally(() => {
        awaited.delete(signed.hash);
        context.signals.emit("sent");
      });
    if (!untilMined) return judged;
    const logged = judged.catch((err) =>
      context.log.warn({ err, txHash: signed.hash }, "a send is left to be followed"),
    );
    await Promise.race([logged, sleep(REFUSAL_WAIT_MS)]);
  }

  private async judge(answer: Broadcast, { transaction, signed, batch, fees }: Sent): Promise<void> {
    const { context } = this;
    const { keyBalance } = this.parts;
    const { hash: txHash, sender, nonce, entries } = transaction;
    // "Nonce too low" may mean that this very transaction is mined, and "too high" that an earlier one was dropped.
    const mayGo =
      answer.result === "refused" && !answer.refusal.startsWith("nonce_") && this.last.id === transaction.id;
    if (mayGo && (await this.nonces.tryToFree(signed)) && (await discardTransaction(context, transaction))) {
      keyBalance.noteRefused({ hasRemedy: this.remedies.apply(answer.refusal, batch, fees) });
      context.chain.head.forget();
      context.metrics.transactions.inc({ event: "refused" });
      return context.log.warn({ txHash, sender, nonce, entries, reason: answer.message }, "transaction refused");
    }
    this.nonces.noteKept(nonce, { refused: answer.result === "refused" });
    if (answer.result === "taken") this.remedies.noteAccepted(fees);
    else this.resubmitter.noteUnsent(transaction);
    keyBalance.noteAccepted();
    context.metrics.transactions.inc({ event: "sent" });
    context.log.info({ txHash, sender, nonce, entries }, "transaction sent");
    if (answer.result === "taken" && answer.receipt) await bookReceipt(context, transaction, answer.receipt);
  }
}
