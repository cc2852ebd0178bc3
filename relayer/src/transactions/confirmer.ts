import type { Leases } from "../store/leases";
import { ageOf, MINUTE, SECOND } from "../support/clock";
import { bookReceipt, displace, findReceipt, isConfirmed, pendingTransactions } from "./books";
import type { SenderContext } from "./context";
import type { Transaction } from "./job";
import { blockWaitMs } from "./pace";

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
    private readonly context: SenderContext,
    /** The hashes of transactions whose receipts a node will give their sender unasked. */
    private readonly awaited: ReadonlySet<string>,
    private readonly leases: Pick<Leases, "isAlive">,
  ) {}

  /** Returns how long to pause. */
  async step(): Promise<number> {
    const { db, clock, pace } = this.context;
    const pending = (await pendingTransactions(db)).filter(({ hash }) => !this.awaited.has(hash));
    for (const id of this.missingSince.keys()) if (!pending.some((one) => one.id === id)) this.missingSince.delete(id);
    const unconfirmed = await this.unconfirmed();
    if (pending.length + unconfirmed.length === 0) {
      this.looked = undefined;
      return pace.poll;
    }
    const blockMs = blockWaitMs(this.context);
    const followsBlocks = blockMs >= SECOND;
    if (followsBlocks && !(await this.hasNewBlock([...pending, ...unconfirmed], blockMs))) return pace.poll / 3;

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

    const ages = left.flatMap((oldest) => (oldest ? [ageOf(clock, oldest.updated_at)] : []));
    if (ages.length === 0 || followsBlocks) return pace.poll;
    // Soon for a chain that mines at once, and less often the longer a block takes.
    const age = Math.min(...ages);
    const soonest = Math.max(Math.min(blockMs, pace.poll), SOONEST_POLL_MS);
    return Math.min(Math.max(age / 2, soonest), Math.max(pace.poll, Math.min(age / 16, SECOND)));
  }

  /** A receipt can only come with a block, and the head is asked for only when one is due. */
  private async hasNewBlock(transactions: Transaction[], blockMs: number): Promise<boolean> {
    const { chain, clock, pace } = this.context;
    const now = performance.now();
    const areNew = transactions.every(
      ({ status, created_at }) => status === "pending" && ageOf(clock, created_at) < blockMs / 4,
    );
    const known = chain.head.last?.hash;
    this.looked ??= areNew
      ? { head: known, at: now, nextAt: now + chain.head.pauseMs() }
      : { head: undefined, at: 0, nextAt: 0 };
    const { looked } = this;
    if (known === looked.head && now < looked.nextAt) return false;

    const head = (await chain.head.get(pace.poll / 3)).hash;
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
        const isLate = ageOf(this.context.clock, transaction.created_at) >= 1.5 * blockMs;
        if (isLate) await this.investigate(transaction, transactions.slice(index));
        return transaction;
      }
      await bookReceipt(this.context, transaction, receipt);
    }
    return undefined;
  }

  /** An earlier attempt may have been mined, or something else may have used the nonce. */
  private async investigate({ sender, created_at }: Transaction, waiting: Transaction[]): Promise<void> {
    const { chain, clock, pace } = this.context;
    const interval = pace.absenceGrace / 3;
    if (ageOf(clock, created_at) < interval || performance.now() - (this.countedAt.get(sender) ?? 0) < interval) return;
    this.countedAt.set(sender, performance.now());

    const count = await chain.transactionCount(sender, "latest");
    const retired = ageOf(clock, created_at) > MINUTE && !this.leases.isAlive(senderLease(sender));
    for (const transaction of waiting.filter(({ nonce }) => nonce < count || retired)) {
      const receipt = await findReceipt(this.context, transaction);
      const since = this.missingSince.get(transaction.id);
      if (receipt) {
        await bookReceipt(this.context, transaction, receipt);
      } else if (since === undefined) {
        this.missingSince.set(transaction.id, performance.now());
        chain.rpc.rotate();
      } else if (performance.now() - since >= pace.absenceGrace) {
        await displace(this.context, transaction, (await chain.head.get(0)).number);
      }
    }
  }

  /** Those that are mined, and wait for more confirmations. */
  private unconfirmed(): Promise<Transaction[]> {
    const mined = this.context.db.selectFrom("transactions").where((eb) => eb.and({ status: "mined", reported: 0 }));
    return mined.selectAll().orderBy("block_number").execute();
  }

  /** Settles those that now have their confirmations, from a fresh receipt. */
  private async confirm(mined: Transaction[]): Promise<void> {
    for (const transaction of mined) {
      if (!(await isConfirmed(this.context, transaction.block_number as number))) return;
      const receipt = await this.context.chain.receipt(transaction.hash);
      if (receipt) await bookReceipt(this.context, transaction, receipt);
    }
  }
}
