import type { SendRefusal } from "../chain/rpc/node-errors";
import { ageOf, SECOND } from "../support/clock";
import { type Attempt, attemptsOf, dropEntries, recordAttempt, revive } from "./books";
import type { SenderContext } from "./context";
import type { Transaction } from "./job";
import { blockWaitMs } from "./pace";
import type { SenderParts } from "./sender";
import { filler, parseSigned, sign } from "./signing";

const RESENDS_PER_BUMP = 6;
const BEYOND_FEES: SendRefusal[] = ["too_big", "too_little_gas", "other"];

/** Gets one key's pending transactions mined: it sends them again, raises their fees and fills gaps before them. */
export class Resubmitter {
  /** By transaction id. After a restart or a reorganisation there is no entry, and the transaction is due at once. */
  private sentAt = new Map<string, number>();
  /** When each transaction's newest attempt was first sent from here, and the head then. By hash. */
  private offered = new Map<string, { at: number; head: number }>();

  constructor(
    private readonly context: SenderContext,
    private readonly parts: SenderParts,
    private readonly fill: (nonce: number) => Promise<void>,
  ) {}

  noteSent({ id, hash }: Transaction): void {
    this.sentAt.set(id, performance.now());
    this.offerOf(hash);
  }

  noteUnsent({ id }: Transaction): void {
    this.sentAt.delete(id);
  }

  /** `pending` is in order of nonce. */
  async look(pending: Transaction[]): Promise<void> {
    const { settings } = this.context;
    const resendMs = Math.max(
      (settings.bumpSeconds * SECOND) / RESENDS_PER_BUMP,
      SECOND / 2,
      1.5 * blockWaitMs(this.context),
    );
    this.sentAt = new Map([...this.sentAt].filter(([id]) => pending.some((transaction) => transaction.id === id)));
    this.offered = new Map([...this.offered].filter(([hash]) => pending.some((one) => one.hash === hash)));
    const due = pending.filter(({ id }) => !(performance.now() - (this.sentAt.get(id) ?? Number.NaN) < resendMs));
    for (const transaction of due) {
      await this.resend(transaction);
      this.noteSent(transaction);
    }
    if (pending[0] && due.length > 0) await this.closeGapBefore(pending[0]);
  }

  private async resend(transaction: Transaction): Promise<void> {
    const { db, chain, metrics } = this.context;
    const attempts = await attemptsOf(db, transaction);
    const bumped = attempts[0] && (await this.needsBump(attempts[0])) && (await this.bump(attempts[0]));
    metrics.transactions.inc({ event: bumped ? "bumped" : "resent" });
    for (const raw of [...(bumped ? [bumped] : []), ...attempts.map((attempt) => attempt.raw)]) {
      const sent = await chain.broadcast(raw);
      if (sent.result === "taken") this.parts.keyBalance.noteAccepted();
      if (sent.result === "unknown") throw new Error("No node gives a clear answer to eth_sendRawTransaction.");
      if (sent.result !== "refused") return;
      // A key that has lost funds may still afford an earlier attempt.
      if (sent.refusal !== "insufficient_funds") return this.mend(transaction, sent.refusal, sent.message);
    }
    this.parts.keyBalance.balance.forget();
    if (this.parts.hasPeers) await dropEntries(this.context, transaction);
  }

  private async needsBump(latest: Attempt): Promise<boolean> {
    const { chain, clock, settings } = this.context;
    const head = await chain.head.get(settings.pollMs);
    if ((head.baseFeePerGas ?? 0n) > parseSigned(latest.raw).fees.max) return true;
    // More is no use while no blocks are made, and would end in paying the cap.
    const offer = this.offerOf(latest.hash);
    return head.number > offer.head && clock.elapsed() - offer.at >= settings.bumpSeconds * SECOND;
  }

  private offerOf(hash: string): { at: number; head: number } {
    const { chain, clock } = this.context;
    const offer = this.offered.get(hash) ?? { at: clock.elapsed(), head: chain.head.last?.number ?? 0 };
    this.offered.set(hash, offer);
    return offer;
  }

  /** The dearer attempt, once stored, if there is room for one. */
  private async bump(latest: Attempt, bid?: bigint): Promise<string | undefined> {
    const { keyBalance, market } = this.parts;
    const previous = parseSigned(latest.raw);
    const fees = await market.bump(previous.fees, bid);
    if (!fees || BigInt(previous.gas) * fees.max > (await keyBalance.balance.get(SECOND))) return undefined;
    const signed = await sign(this.context, keyBalance.key, { ...previous, fees });
    if (!(await recordAttempt(this.context, latest, signed, { type: "replaced", hash: signed.hash }))) return undefined;
    this.offerOf(signed.hash);
    this.context.log.info({ txHash: signed.hash, replaces: latest.hash }, "fees raised");
    return signed.raw;
  }

  /** The node does not have the transaction and will not take it. It cannot be discarded, since another node may. */
  private async mend(transaction: Transaction, refusal: SendRefusal, reason: string): Promise<void> {
    const { db, chain, clock, settings } = this.context;
    const [latest] = await attemptsOf(db, transaction);
    if (!latest) return;
    if (BEYOND_FEES.includes(refusal)) {
      if (ageOf(clock, transaction.created_at) < settings.bumpSeconds * SECOND) return;
      if (await this.withdraw(transaction, latest, reason)) return;
    } else if (refusal !== "underpriced") return;
    const mayBeCheap = refusal === "underpriced" || refusal === "other";
    const bumped = mayBeCheap && (await this.bump(latest, this.parts.market.bidAbove(parseSigned(latest.raw).fees)));
    if (bumped) await chain.broadcast(bumped);
    else this.parts.keyBalance.noteRefused();
  }

  /** A filler takes its nonce, and its entries go back to their job. False if it is a filler already. */
  private async withdraw(transaction: Transaction, latest: Attempt, reason: string): Promise<boolean> {
    const { chain, log } = this.context;
    const { keyBalance, market } = this.parts;
    const previous = parseSigned(latest.raw);
    const empty = await filler(this.context, transaction.sender);
    if (previous.data === empty.data && previous.gas >= empty.gas) return false;
    const fees = (await market.bump(previous.fees)) ?? previous.fees;
    const signed = await sign(this.context, keyBalance.key, { ...empty, nonce: previous.nonce, fees });
    if (!(await recordAttempt(this.context, latest, signed, { type: "dropped" }))) return true;
    log.warn({ txHash: signed.hash, replaces: latest.hash, reason }, "transaction withdrawn; its entries are requeued");
    await chain.broadcast(signed.raw);
    return true;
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
    await revive(db, own);
  }
}
