import { MINUTE, SECOND } from "../../support/clock";
import type { RelayContext, Transaction } from "../context";
import { displace, findReceipt, pendingTransactions } from "../records/transactions";
import { absenceGraceMs, savesCalls } from "../timing";
import { bookReceipt, isConfirmed } from "./receipts";

export const senderLease = (address: string): string => `sender:${address}`;

const SOONEST_POLL_MS = 20;

/** Follows every key's transactions to their receipts. It needs no key, so it also finishes those of a retired one. */
export class Confirmer {
  private readonly countedAt = new Map<string, number>();
  /** Since when a transaction's nonce has been used with no receipt to show for it, by id. */
  private readonly missingSince = new Map<string, number>();

  /** The head when receipts were last asked for. Undefined while nothing is awaited. */
  private looked: { head: string | undefined; at: number; nextAt: number } | undefined;

  constructor(
    private readonly context: RelayContext,
    /** The hashes of transactions whose receipts a node will give their sender unasked. */
    private readonly awaited: ReadonlySet<string>,
  ) {}

  /** Returns how long to pause. */
  async step(): Promise<number> {
    const { db, chain, clock, settings } = this.context;
    const pending = (await pendingTransactions(db)).filter(({ hash }) => !this.awaited.has(hash));
    for (const id of this.missingSince.keys()) if (!pending.some((one) => one.id === id)) this.missingSince.delete(id);
    const unconfirmed = await this.unconfirmed();
    if (pending.length + unconfirmed.length === 0) {
      this.looked = undefined;
      return settings.pollMs;
    }
    const blockMs = savesCalls(settings) ? (chain.head.blockTimeMs ?? 0) : 0;
    const followsBlocks = blockMs >= SECOND;
    if (followsBlocks && !(await this.hasNewBlock([...pending, ...unconfirmed], blockMs))) return settings.pollMs / 3;

    const senders = [...new Set(pending.map(({ sender }) => sender))];
    const left = await Promise.all(
      senders.map((sender) =>
        this.follow(
          pending.filter((one) => one.sender === sender),
          blockMs,
        ),
      ),
    );
    await this.confirm(unconfirmed);

    const ages = left.flatMap((oldest) => (oldest ? [clock.now() - oldest.updated_at] : []));
    if (ages.length === 0 || followsBlocks) return settings.pollMs;
    // Soon for a chain that mines at once, and less often the longer a block takes.
    const age = Math.min(...ages);
    const soonest = Math.max(Math.min(blockMs, settings.pollMs), SOONEST_POLL_MS);
    return Math.min(Math.max(age / 2, soonest), Math.max(settings.pollMs, Math.min(age / 16, SECOND)));
  }

  /** A receipt can only come with a block, and the head is asked for only when one is due. */
  private async hasNewBlock(transactions: Transaction[], blockMs: number): Promise<boolean> {
    const { chain, clock, settings } = this.context;
    const now = performance.now();
    const areNew = transactions.every(
      ({ status, created_at }) => status === "pending" && clock.now() - created_at < blockMs / 4,
    );
    const known = chain.head.last?.hash;
    this.looked ??= areNew
      ? { head: known, at: now, nextAt: now + chain.head.pauseMs() }
      : { head: undefined, at: 0, nextAt: 0 };
    const { looked } = this;
    if (known === looked.head && now < looked.nextAt) return false;

    const head = (await chain.head.get(settings.pollMs / 3)).hash;
    looked.nextAt = performance.now() + chain.head.pauseMs();
    // A node may have had the block and not yet its receipts, and the next block may never come.
    if (head === looked.head && now - looked.at < 2 * blockMs) return false;
    Object.assign(looked, { head, at: now });
    return true;
  }

  /** One key's transactions are mined in order, so the search ends at the first that is not. Returns that one. */
  private async follow(transactions: Transaction[], blockMs: number): Promise<Transaction | undefined> {
    for (const [index, transaction] of transactions.entries()) {
      const receipt = await this.context.chain.receipt(transaction.hash);
      if (receipt?.transactionHash !== transaction.hash) {
        const isLate = this.context.clock.now() - transaction.created_at >= 1.5 * blockMs;
        if (isLate) await this.investigate(transaction, transactions.slice(index));
        return transaction;
      }
      await bookReceipt(this.context, transaction, receipt);
    }
    return undefined;
  }

  /** An earlier attempt may have been mined, or something else may have used the nonce. */
  private async investigate({ sender, created_at }: Transaction, waiting: Transaction[]): Promise<void> {
    const { chain, clock, settings } = this.context;
    const interval = absenceGraceMs(settings) / 3;
    if (clock.now() - created_at < interval || performance.now() - (this.countedAt.get(sender) ?? 0) < interval) return;
    this.countedAt.set(sender, performance.now());

    const count = await chain.transactionCount(sender, "latest");
    const retired = clock.now() - created_at > MINUTE && !(await this.hasSender(sender));
    for (const transaction of waiting.filter(({ nonce }) => nonce < count || retired)) {
      const receipt = await findReceipt(this.context, transaction);
      const since = this.missingSince.get(transaction.id);
      if (receipt) {
        await bookReceipt(this.context, transaction, receipt);
      } else if (since === undefined) {
        this.missingSince.set(transaction.id, performance.now());
        chain.rpc.rotate();
      } else if (performance.now() - since >= absenceGraceMs(settings)) {
        await displace(this.context, transaction, (await chain.head.get(0)).number);
      }
    }
  }

  /** Those that are mined, and whose sign-ins wait for more confirmations. */
  private unconfirmed(): Promise<Transaction[]> {
    const { db } = this.context;
    const unsettled = db.selectFrom("sign_ins").select("transaction_id").where("status", "=", "sent");
    const mined = db.selectFrom("transactions").selectAll().where("status", "=", "mined").where("id", "in", unsettled);
    return mined.orderBy("block_number").execute();
  }

  /** Settles those that now have their confirmations, from a fresh receipt. */
  private async confirm(mined: Transaction[]): Promise<void> {
    for (const transaction of mined) {
      if (!(await isConfirmed(this.context, transaction.block_number as number))) return;
      const receipt = await this.context.chain.receipt(transaction.hash);
      if (receipt) await bookReceipt(this.context, transaction, receipt);
    }
  }

  private async hasSender(address: string): Promise<boolean> {
    const lease = this.context.db.selectFrom("leases").select("name").where("name", "=", senderLease(address));
    return (await lease.where("expires_at", ">", this.context.clock.now()).executeTakeFirst()) !== undefined;
  }
}
