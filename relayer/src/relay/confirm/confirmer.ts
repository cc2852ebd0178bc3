import { MINUTE, SECOND } from "../../support/clock";
import type { RelayContext, Transaction } from "../context";
import { displace, findReceipt, pendingTransactions } from "../records/transactions";
import { absenceGraceMs, confirmedBlock } from "../timing";
import { bookReceipt } from "./receipts";

export const senderLease = (address: string): string => `sender:${address}`;

const SOONEST_POLL_MS = 20;

/** Follows every key's transactions to their receipts. It needs no key, so it also finishes those of a retired one. */
export class Confirmer {
  private readonly countedAt = new Map<string, number>();
  /** Since when a transaction's nonce has been used with no receipt to show for it, by id. */
  private readonly missingSince = new Map<string, number>();

  constructor(private readonly context: RelayContext) {}

  /** Returns how long to pause. */
  async step(): Promise<number> {
    const { db, clock, settings } = this.context;
    const pending = await pendingTransactions(db);
    for (const id of this.missingSince.keys()) if (!pending.some((one) => one.id === id)) this.missingSince.delete(id);
    const senders = [...new Set(pending.map(({ sender }) => sender))];
    const left = await Promise.all(
      senders.map((sender) => this.follow(pending.filter((one) => one.sender === sender))),
    );
    await this.confirmMined();

    const ages = left.flatMap((oldest) => (oldest ? [clock.now() - oldest.updated_at] : []));
    if (ages.length === 0) return settings.pollMs;
    // Soon for a chain that mines at once, and less often the longer a block takes.
    const age = Math.min(...ages);
    return Math.min(Math.max(age / 2, SOONEST_POLL_MS), Math.max(settings.pollMs, Math.min(age / 16, SECOND)));
  }

  /** One key's transactions are mined in order, so the search ends at the first that is not. Returns that one. */
  private async follow(transactions: Transaction[]): Promise<Transaction | undefined> {
    for (const [index, transaction] of transactions.entries()) {
      const receipt = await this.context.chain.receipt(transaction.hash);
      if (receipt?.transactionHash !== transaction.hash) {
        await this.investigate(transaction, transactions.slice(index));
        return transaction;
      }
      await bookReceipt(this.context, transaction, receipt, await this.isConfirmed(receipt.blockNumber));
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
        await bookReceipt(this.context, transaction, receipt, await this.isConfirmed(receipt.blockNumber));
      } else if (since === undefined) {
        this.missingSince.set(transaction.id, performance.now());
        chain.rpc.rotate();
      } else if (performance.now() - since >= absenceGraceMs(settings)) {
        await displace(this.context, transaction, (await chain.head.get(0)).number);
      }
    }
  }

  /** Settles what was mined earlier and now has its confirmations, from a fresh receipt. */
  private async confirmMined(): Promise<void> {
    const { db, chain } = this.context;
    const unsettled = db.selectFrom("sign_ins").select("transaction_id").where("status", "=", "sent");
    const mined = db.selectFrom("transactions").selectAll().where("status", "=", "mined").where("id", "in", unsettled);
    for (const transaction of await mined.orderBy("block_number").execute()) {
      if (!(await this.isConfirmed(transaction.block_number as number))) return;
      const receipt = await chain.receipt(transaction.hash);
      if (receipt) await bookReceipt(this.context, transaction, receipt, await this.isConfirmed(receipt.blockNumber));
    }
  }

  private async isConfirmed(block: number): Promise<boolean> {
    const { chain, settings } = this.context;
    if (block <= confirmedBlock(settings, block)) return true;
    return block <= confirmedBlock(settings, (await chain.head.get(settings.pollMs)).number);
  }

  private async hasSender(address: string): Promise<boolean> {
    const lease = this.context.db.selectFrom("leases").select("name").where("name", "=", senderLease(address));
    return (await lease.where("expires_at", ">", this.context.clock.now()).executeTakeFirst()) !== undefined;
  }
}
