import type { Block } from "../../chain/rpc/answers";
import { atomically } from "../../store/failures";
import type { Db } from "../../store/schema";
import { SECOND } from "../../support/clock";
import type { RelayContext, Transaction } from "../context";
import { release } from "../funds/budget";
import { REQUEUED } from "../records/sign-ins";
import { findReceipt, minedAs, pendingTransactions } from "../records/transactions";
import { absenceGraceMs, headAgeMs, idlePause, savesCalls, TURN_MS } from "../timing";

/** A node whose head stands still this long may be stuck, though it answers. */
const STILL_HEAD_MS = 15 * SECOND;

interface BookedBlock {
  number: number;
  hash: string;
}

/** Watches the blocks that hold proofs until they are final, and takes back what a reorganisation undoes. */
export class Finality {
  private newest = { hash: "", seenAt: 0 };
  /** Hashes seen on the chain that ends in `anchor`. */
  private canonical = new Set<string>();
  private anchor: Block | undefined;
  private bookedBefore = new Set<string>();
  /** Since when the node has had no block at a booked one's height, by hash. */
  private readonly absentSince = new Map<string, number>();

  constructor(private readonly context: RelayContext) {}

  /** Returns how long to pause. */
  async step(): Promise<number> {
    const { db, settings } = this.context;
    const booked = await this.bookedBlocks();
    const head = await this.readHead();
    const lastFinal = head.number - settings.finalityBlocks + 1;
    // Most reorganisations come at once, so a quiet relay saves its first look for the pass after. But a lost block
    // would hold up a transaction that is on its way.
    const isEager = !savesCalls(settings) || (await pendingTransactions(db)).length > 0;
    const isDue = ({ hash }: BookedBlock): boolean =>
      !this.canonical.has(hash) && (isEager || this.bookedBefore.has(hash));
    if (isEager || booked.some(isDue)) await this.moveAnchor(head);

    const canonical = new Set<string>();
    const until = performance.now() + TURN_MS;
    let hasTime = true;
    for (const block of booked) {
      hasTime = performance.now() < until;
      const isFinal = hasTime && block.number <= lastFinal;
      // The last look is never spared: an earlier answer may have come from a node on an abandoned fork.
      const stands = isFinal || (hasTime && isDue(block)) ? await this.check(block) : this.canonical.has(block.hash);
      if (stands && isFinal) await this.finalise(block);
      // A later head can descend from this one and yet replace a block that is ahead of it.
      else if (stands && block.number <= head.number) canonical.add(block.hash);
    }
    this.canonical = canonical;
    this.bookedBefore = new Set(booked.map(({ hash }) => hash));
    await this.closeDisplaced(lastFinal);
    return hasTime ? idlePause(settings) : settings.pollMs;
  }

  private async readHead(): Promise<Block> {
    const { chain, settings } = this.context;
    const head = await chain.head.get(headAgeMs(settings));
    const isStill = head.hash === this.newest.hash;
    if (isStill && performance.now() - this.newest.seenAt < STILL_HEAD_MS + headAgeMs(settings)) return head;
    if (isStill) chain.rpc.rotate();
    this.newest = { hash: head.hash, seenAt: performance.now() };
    return head;
  }

  /** While each anchor descends from the one before, no block needs checking again until it is final. */
  private async moveAnchor(head: Block): Promise<void> {
    const { anchor } = this;
    if (anchor && this.canonical.size > 0 && ![head.hash, head.parentHash].includes(anchor.hash)) {
      if ((await this.context.chain.block(anchor.number))?.hash !== anchor.hash) this.canonical.clear();
    }
    this.anchor = head;
  }

  private async bookedBlocks(): Promise<BookedBlock[]> {
    const { db } = this.context;
    const place = ["block_number as number", "block_hash as hash"] as const;
    const ours = db.selectFrom("transactions").select(place).where("status", "=", "mined");
    const others = db
      .selectFrom("sign_ins")
      .select(place)
      .where("status", "=", "proven")
      .where("transaction_id", "is", null);
    return ours.union(others).orderBy("number").$castTo<BookedBlock>().execute();
  }

  /** Whether the block is on the chain. Undoing one by mistake costs only a second look, so doubt is short. */
  private async check({ number, hash }: BookedBlock): Promise<boolean> {
    const found = await this.context.chain.block(number);
    const since = this.absentSince.get(hash) ?? performance.now();
    if (!found && performance.now() - since < absenceGraceMs(this.context.settings)) {
      this.absentSince.set(hash, since);
      return false;
    }
    this.absentSince.delete(hash);
    if (found?.hash !== hash) await this.undo({ number, hash });
    return found?.hash === hash;
  }

  private async undo({ number, hash }: BookedBlock): Promise<void> {
    const { db, clock, metrics, log, signals } = this.context;
    const unplaced = { block_number: null, block_hash: null, updated_at: clock.now() };
    await atomically(db, async (trx) => {
      const undone = await trx
        .updateTable("transactions")
        .set({ ...unplaced, status: "pending", spent_gwei: null, gas_used: null })
        .where((eb) => eb.and({ status: "mined", block_hash: hash }))
        .returning("id")
        .execute();
      for (const { id } of undone) {
        const carried = trx
          .updateTable("sign_ins")
          .where("transaction_id", "=", id)
          .where("status", "in", ["proven", "disputed"]);
        await carried.set({ ...unplaced, status: "sent" }).execute();
      }
      const found = trx.updateTable("sign_ins").where((eb) => eb.and({ status: "proven", block_hash: hash }));
      await found
        .where("sponsored", "=", 1)
        .set({ ...unplaced, ...REQUEUED })
        .execute();
      await found
        .where("sponsored", "=", 0)
        .set({ ...unplaced, status: "watched" })
        .execute();
    });
    metrics.transactions.inc({ event: "reorganised" });
    log.warn({ block: number, hash }, "block reorganised away; its sign-ins are pending again");
    signals.emit("queued");
  }

  private finalise({ hash }: BookedBlock): Promise<void> {
    return atomically(this.context.db, async (trx) => {
      const mined = trx
        .selectFrom("transactions")
        .selectAll()
        .where((eb) => eb.and({ status: "mined", block_hash: hash }));
      for (const transaction of await mined.execute()) {
        const carried = trx.selectFrom("sign_ins").select("status").where("transaction_id", "=", transaction.id);
        if ((await carried.distinct().execute()).some(({ status }) => status === "sent")) return;
        await this.close(trx, transaction, {});
      }
      const proven = trx.updateTable("sign_ins").where((eb) => eb.and({ status: "proven", block_hash: hash }));
      await proven.set({ status: "final" }).execute();
    });
  }

  /** A last look, for the budget's sake: the node that had no receipt may have been behind. */
  private async closeDisplaced(lastFinal: number): Promise<void> {
    const { db, chain } = this.context;
    const displaced = db.selectFrom("transactions").selectAll().where("status", "=", "displaced");
    for (const transaction of await displaced.where("block_number", "<=", lastFinal).execute()) {
      const receipt = await findReceipt(this.context, transaction);
      const isVoid = !receipt && (await chain.transactionCount(transaction.sender, "latest")) > transaction.nonce;
      // While its nonce is unused any node that kept it may yet mine it, so the whole reservation counts as spent.
      const unmined = isVoid ? {} : { spent_gwei: transaction.reserved_gwei };
      await atomically(db, (trx) =>
        this.close(trx, transaction, receipt ? minedAs(this.context, transaction, receipt) : unmined),
      );
    }
  }

  /** Returns to the budget what the transaction did not use. */
  private async close(trx: Db, { id, status }: Transaction, changes: Partial<Transaction>): Promise<void> {
    const closed = await trx
      .updateTable("transactions")
      .set({ ...changes, status: "final" })
      .where((eb) => eb.and({ id, status }))
      .returningAll()
      .executeTakeFirst();
    if (closed) await release(trx, closed.budget_day, closed.reserved_gwei - (closed.spent_gwei ?? 0));
  }
}
