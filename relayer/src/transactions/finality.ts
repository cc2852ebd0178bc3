import type { Block } from "../chain/rpc/answers";
import { SECOND } from "../support/clock";
import { closeDisplaced, finaliseBlock, findReceipt, pendingTransactions, undoBlock } from "./books";
import type { SenderContext } from "./context";
import type { BlockId } from "./job";
import { TURN_MS } from "./pace";

/** A node whose head stands still this long may be stuck, though it answers. */
const STILL_HEAD_MS = 15 * SECOND;

/** Watches the blocks that hold our work until they are final, and takes back what a reorganisation undoes. */
export class Finality {
  private newest = { hash: "", seenAt: 0 };
  /** Hashes seen on the chain that ends in `anchor`. */
  private canonical = new Set<string>();
  private anchor: Block | undefined;
  private bookedBefore = new Set<string>();
  /** Since when the node has had no block at a booked one's height, by hash. */
  private readonly absentSince = new Map<string, number>();

  constructor(private readonly context: SenderContext) {}

  /** Returns how long to pause. */
  async step(): Promise<number> {
    const { db, settings, pace } = this.context;
    const booked = await this.bookedBlocks();
    const head = await this.readHead();
    const lastFinal = head.number - settings.finalityBlocks + 1;
    // Most reorganisations come at once, so a quiet relay saves its first look for the pass after. But a lost block
    // would hold up a transaction that is on its way.
    const isEager = !pace.frugal || (await pendingTransactions(db)).length > 0;
    const isDue = ({ hash }: BlockId): boolean => !this.canonical.has(hash) && (isEager || this.bookedBefore.has(hash));
    if (isEager || booked.some(isDue)) await this.moveAnchor(head);

    const canonical = new Set<string>();
    const until = performance.now() + TURN_MS;
    let hasTime = true;
    for (const block of booked) {
      hasTime = performance.now() < until;
      const isFinal = hasTime && block.number <= lastFinal;
      // The last look is never spared: an earlier answer may have come from a node on an abandoned fork.
      const stands = isFinal || (hasTime && isDue(block)) ? await this.check(block) : this.canonical.has(block.hash);
      if (stands && isFinal) await finaliseBlock(this.context, block);
      // A later head can descend from this one and yet replace a block that is ahead of it.
      else if (stands && block.number <= head.number) canonical.add(block.hash);
    }
    this.canonical = canonical;
    this.bookedBefore = new Set(booked.map(({ hash }) => hash));
    await this.closeDisplaced(lastFinal);
    return hasTime ? pace.idle : pace.poll;
  }

  private async readHead(): Promise<Block> {
    const { chain, pace } = this.context;
    const head = await chain.head.get(pace.headAge);
    const isStill = head.hash === this.newest.hash;
    if (isStill && performance.now() - this.newest.seenAt < STILL_HEAD_MS + pace.headAge) return head;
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

  /** Oldest first. */
  private async bookedBlocks(): Promise<BlockId[]> {
    const { db, jobs } = this.context;
    const mined = db.selectFrom("transactions").where("status", "=", "mined");
    const own = await mined
      .select(["block_number as number", "block_hash as hash"])
      .distinct()
      .$castTo<BlockId>()
      .execute();
    const others = await Promise.all(jobs.map(({ otherBlocks }) => otherBlocks?.list() ?? []));
    const byHash = new Map([...own, ...others.flat()].map((block) => [block.hash, block]));
    return [...byHash.values()].sort((one, other) => one.number - other.number);
  }

  /** Whether the block is on the chain. Undoing one by mistake costs only a second look, so doubt is short. */
  private async check({ number, hash }: BlockId): Promise<boolean> {
    const found = await this.context.chain.block(number);
    const since = this.absentSince.get(hash) ?? performance.now();
    if (!found && performance.now() - since < this.context.pace.absenceGrace) {
      this.absentSince.set(hash, since);
      return false;
    }
    this.absentSince.delete(hash);
    if (found?.hash !== hash) await this.undo({ number, hash });
    return found?.hash === hash;
  }

  private async undo(block: BlockId): Promise<void> {
    const { metrics, log, signals } = this.context;
    await undoBlock(this.context, block);
    metrics.transactions.inc({ event: "reorganised" });
    log.warn({ block: block.number, hash: block.hash }, "block reorganised away; its transactions are pending again");
    signals.emit("work");
  }

  /** A last look, for the budget's sake: the node that had no receipt may have been behind. */
  private async closeDisplaced(lastFinal: number): Promise<void> {
    const { context } = this;
    const displaced = context.db.selectFrom("transactions").selectAll().where("status", "=", "displaced");
    for (const transaction of await displaced.where("block_number", "<=", lastFinal).execute()) {
      const receipt = await findReceipt(context, transaction);
      // While its nonce is unused, any node that kept it may yet mine it.
      const isUnused = async (): Promise<boolean> =>
        (await context.chain.transactionCount(transaction.sender, "latest")) <= transaction.nonce;
      await closeDisplaced(context, transaction, receipt ? { receipt } : { mayYetBeMined: await isUnused() });
    }
  }
}
