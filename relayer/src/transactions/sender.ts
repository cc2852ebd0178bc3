import { setTimeout as sleep } from "node:timers/promises";
import { GWEI, lesser } from "../chain/amounts";
import type { Broadcast } from "../chain/rpc/broadcast";
import { SECOND } from "../support/clock";
import { bookReceipt, discardTransaction, pendingTransactions, recordTransaction } from "./books";
import { appBudgetLeft, budgetLeft } from "./budget";
import type { SenderContext } from "./context";
import type { FeeMarket } from "./fees";
import { gasKeptFrom } from "./forecast";
import type { AppBudget, Transaction } from "./job";
import type { KeyBalance } from "./key-balance";
import { NonceManager } from "./nonce-manager";
import type { Packer } from "./packer";
import { type Offered, Remedies } from "./remedies";
import { Resubmitter } from "./resubmitter";
import { filler, type Signed, sign } from "./signing";

export interface SenderParts {
  keyBalance: KeyBalance;
  market: FeeMarket;
  /** One for each job, in the jobs' order. */
  packers: Packer[];
  /** Another key can take over this one's entries. */
  hasPeers: boolean;
  /** The hashes of transactions whose receipts a node will give unasked. */
  awaited: Set<string>;
}

interface Outgoing extends Offered {
  nonce: number;
  budget?: AppBudget;
  untilMined?: boolean;
}

const MOST_EXTRA_GAS = 4096;
const FIRST_SPACING_MS = 100;
const LAST_SPACING_MS = 2 * SECOND;
/** A node that is to answer at the block has this long to refuse, before the next transaction may follow. */
const REFUSAL_WAIT_MS = 250;

/** Sends one key's transactions, one after another, so that its account nonces have no gaps. */
export class Sender {
  private readonly resubmitter: Resubmitter;
  private readonly nonces: NonceManager;
  private readonly remedies: Remedies;
  /** By job. */
  private readonly lastSent = new Map<string, { at: number; entries: number }>();
  private newestId = "";

  constructor(
    private readonly context: SenderContext,
    private readonly parts: SenderParts,
  ) {
    this.resubmitter = new Resubmitter(context, parts, (nonce) => this.fill(nonce));
    this.nonces = new NonceManager(context, parts.keyBalance.key.address);
    this.remedies = new Remedies(parts.market);
  }

  /** Makes at most one transaction, for the first job that has one to send. Returns how long to pause. */
  async step(): Promise<number> {
    const { db, pace } = this.context;
    const { keyBalance, packers } = this.parts;
    await this.nonces.ready();
    const pending = await pendingTransactions(db, keyBalance.key.address);
    await this.resubmitter.look(pending);
    if (keyBalance.restMs > 0) return Math.min(keyBalance.restMs, pace.poll);

    let pause = pace.poll;
    for (const packer of packers) {
      const { job } = packer;
      const backlog = pending.length < job.mostInFlight ? await job.backlog() : "none";
      if (backlog === "none") continue;
      const spacingMs = backlog === "full" ? 0 : this.spacingMs(job.name, pending);
      if (spacingMs > 0) pause = Math.min(pause, spacingMs);
      else if (await this.sendWaiting(packer, pending)) return 0;
    }
    return pause;
  }

  /** A lone entry goes at once. In a crowd, each of its job's transactions in flight doubles the time to fill the next. */
  private spacingMs(job: string, pending: Transaction[]): number {
    const last = this.lastSent.get(job);
    const inFlight = pending.filter((transaction) => transaction.job === job).length;
    if (!last || (inFlight === 0 && last.entries <= 1)) return 0;
    const spacing = Math.min(FIRST_SPACING_MS * 2 ** Math.max(inFlight - 1, 0), LAST_SPACING_MS);
    return last.at + spacing - performance.now();
  }

  /** Returns whether a transaction was made. */
  private async sendWaiting(packer: Packer, pending: Transaction[]): Promise<boolean> {
    const { context } = this;
    const { keyBalance, market } = this.parts;
    const offer = await packer.offer();
    if (!offer) return false;

    const isLone = pending.length === 0 && offer.entries.length === 1;
    const ageMs = isLone ? context.pace.fundsAge : context.pace.busyFundsAge;
    const [fees, available, keptGas, nonce] = await Promise.all([
      market.offer({ bid: this.remedies.bid, tipAgeMs: Math.max(ageMs, 5 * SECOND) }),
      this.funds(pending, ageMs),
      gasKeptFrom(context, packer.job),
      this.nonces.next(pending.length),
    ]);
    if (!fees) return false;
    const unkept = available - BigInt(keptGas) * fees.max;
    const funds = offer.budget ? lesser(unkept, await appBudgetLeft(context, offer.budget)) : unkept;
    const payer = { from: keyBalance.key.address, funds, fees };
    const untilMined = pending.length === 0 && context.pace.frugal;
    const terms = { packer, budget: offer.budget, nonce, fees, untilMined };
    if (await packer.pack(offer, payer, (parcel) => this.send({ ...terms, parcel }))) return true;
    // A bid that the funds do not cover is no remedy.
    if (this.remedies.bid > 0n) keyBalance.noteRefused({ hasRemedy: this.remedies.startOver() });
    // The key may have been topped up since it was read.
    await keyBalance.balance.get(2 * SECOND);
    return false;
  }

  /** In wei: the lesser of the budget's room and the balance that pending transactions leave. */
  private async funds(pending: Transaction[], ageMs: number): Promise<bigint> {
    const [budget, balance] = await Promise.all([budgetLeft(this.context), this.parts.keyBalance.balance.get(ageMs)]);
    const free = pending.reduce((left, { reserved_gwei }) => left - BigInt(reserved_gwei) * GWEI, balance);
    return lesser(budget, free);
  }

  /** Uses up a nonce that later transactions are stuck behind. */
  private async fill(nonce: number): Promise<void> {
    const { keyBalance, market } = this.parts;
    const fees = await market.offer({ bid: this.remedies.bid });
    if (fees) await this.send({ parcel: await filler(this.context, keyBalance.key.address), nonce, fees });
  }

  /** False if another relayer was first, or the budget has no room. */
  private async send(outgoing: Outgoing): Promise<boolean> {
    const { context } = this;
    const { keyBalance, awaited } = this.parts;
    const { packer, parcel, budget, nonce, fees, untilMined = false } = outgoing;
    // Monad remembers a refusal by the transaction's hash, so a retry must differ.
    const gas = parcel.gas + (this.nonces.refusals % MOST_EXTRA_GAS);
    const signed = await sign(context, keyBalance.key, { ...parcel, gas, nonce, fees }).catch((error: unknown) => {
      keyBalance.noteRefused();
      throw error;
    });
    const job = packer?.job.name ?? "filler";
    if (untilMined) awaited.add(signed.hash);
    const refusedBefore = this.nonces.refusedAt(nonce);
    const transaction = await recordTransaction(context, { job, parcel, budget, signed, refusedBefore });
    if (!transaction) {
      awaited.delete(signed.hash);
      return false;
    }
    this.lastSent.set(job, { at: performance.now(), entries: parcel.entries });
    keyBalance.noteSigned(signed.maxCost);
    this.newestId = transaction.id;
    this.resubmitter.noteSent(transaction);

    const judged = context.chain
      .broadcast(signed.raw, { untilMined })
      .then((answer) => this.judge(answer, outgoing, transaction, signed))
      .finally(() => {
        awaited.delete(signed.hash);
        context.signals.emit("sent");
      });
    const leave = (err: unknown): void =>
      context.log.warn({ err, txHash: signed.hash }, "a send is left to be followed");
    await (untilMined ? Promise.race([judged.catch(leave), sleep(REFUSAL_WAIT_MS)]) : judged);
    return true;
  }

  private async judge(answer: Broadcast, outgoing: Outgoing, transaction: Transaction, signed: Signed): Promise<void> {
    const { context } = this;
    const { keyBalance } = this.parts;
    const { hash: txHash, job, sender, nonce, entries } = transaction;
    // "Nonce too low" may mean that this very transaction is mined, and "too high" that an earlier one was dropped.
    const mayGo =
      answer.result === "refused" && !answer.refusal.startsWith("nonce_") && this.newestId === transaction.id;
    if (mayGo && (await this.nonces.tryToFree(signed)) && (await discardTransaction(context, transaction))) {
      keyBalance.noteRefused({ hasRemedy: this.remedies.apply(answer.refusal, outgoing) });
      context.chain.head.forget();
      context.metrics.transactions.inc({ event: "refused" });
      return context.log.warn({ txHash, job, sender, nonce, entries, reason: answer.message }, "transaction refused");
    }
    this.nonces.noteKept(nonce, { refused: answer.result === "refused" });
    if (answer.result === "taken") this.remedies.noteAccepted(outgoing);
    else this.resubmitter.noteUnsent(transaction);
    keyBalance.noteAccepted();
    context.metrics.transactions.inc({ event: "sent" });
    context.log.info({ txHash, job, sender, nonce, entries }, "transaction sent");
    if (answer.result === "taken" && answer.receipt) await bookReceipt(context, transaction, answer.receipt);
  }
}
