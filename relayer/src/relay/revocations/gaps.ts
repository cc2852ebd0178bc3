import { hasCode } from "../../errors";
import { atomically } from "../../store/failures";
import type { Schema } from "../../store/schema";
import { SECOND } from "../../support/clock";
import { TURN_MS } from "../../transactions/pace";
import type { RelayContext } from "../context";
import { applyLogs, revokedFilter } from "./apply";
import { inferRevocations } from "./infer";

export type Gap = Schema["revocation_gaps"];

/** The most calls that one gap is worth, as pages of logs or as single blocks. */
const MOST_READS = 1000;
const TRIES_BEFORE_INFERRING = 3;

/**
 * Blocks whose logs no endpoint gave. Each gap is stored, and closed by the first of these that works: the logs after
 * all, the blocks' receipts, or the contract's state.
 */
export class Gaps {
  /** Each yields after a little work, and returns whether its gap is closed. By the gap's last block. */
  private readonly closing = new Map<number, AsyncGenerator<void, boolean>>();
  private readonly tries = new Map<number, number>();

  constructor(private readonly context: RelayContext) {}

  async add(from_block: number, to_block: number, reason: string): Promise<void> {
    const { db, clock, log } = this.context;
    await atomically(db, (trx) =>
      trx
        .insertInto("revocation_gaps")
        .values({ from_block, to_block, created_at: clock.now() })
        .onConflict((conflict) =>
          conflict.column("to_block").doUpdateSet({ from_block }).where("revocation_gaps.from_block", ">", from_block),
        )
        .execute(),
    );
    log.warn({ from: from_block, to: to_block, reason }, "revocations left unread for now");
  }

  /** Works on the gaps for a short while, newest first. Returns how long they can then be left. */
  async close(): Promise<number> {
    const { db, log } = this.context;
    const until = performance.now() + TURN_MS;
    let pause = Number.POSITIVE_INFINITY;
    for (const gap of await db.selectFrom("revocation_gaps").selectAll().orderBy("to_block", "desc").execute()) {
      const closed = await this.workOn(gap, until);
      if (closed === undefined) return 0;
      const tries = (this.tries.get(gap.to_block) ?? 0) + 1;
      if (closed) {
        await db.deleteFrom("revocation_gaps").where("to_block", "=", gap.to_block).execute();
        this.tries.delete(gap.to_block);
        log.info({ to: gap.to_block }, "unread revocations caught up with");
      } else {
        this.tries.set(gap.to_block, tries);
        pause = Math.min(pause, 2 ** tries * SECOND);
      }
    }
    return pause;
  }

  /** Undefined if the time ran out first. */
  private async workOn(gap: Gap, until: number): Promise<boolean | undefined> {
    const work = this.closing.get(gap.to_block) ?? this.attempt(gap);
    this.closing.delete(gap.to_block);
    do {
      const { done, value } = await work.next();
      if (done) return value;
    } while (performance.now() < until);
    this.closing.set(gap.to_block, work);
    return undefined;
  }

  private async *attempt(gap: Gap): AsyncGenerator<void, boolean> {
    const means = [() => this.byLogs(gap), () => this.byReceipts(gap)];
    // Inferring may end a session that no one revoked, so a passing fault gets time to pass.
    const isLastResort = (this.tries.get(gap.to_block) ?? 0) + 1 >= TRIES_BEFORE_INFERRING;
    if (isLastResort) means.push(() => inferRevocations(this.context, gap));
    for (const close of means) {
      try {
        if (yield* close()) return true;
      } catch (error) {
        if (!hasCode(error, "chain_unavailable")) throw error;
      }
    }
    return false;
  }

  private async *byLogs(gap: Gap): AsyncGenerator<void, boolean> {
    const { context } = this;
    for await (const page of context.chain.logs(revokedFilter(context), gap.from_block, gap.to_block)) {
      if (page.gap !== undefined) return false;
      await applyLogs(context, page.logs);
      await this.shrink(gap, page.through);
      if (gap.to_block - page.through > MOST_READS * context.chain.logRange) return false;
      yield;
    }
    return true;
  }

  private async *byReceipts(gap: Gap): AsyncGenerator<void, boolean> {
    const { context } = this;
    if (gap.to_block - gap.from_block >= MOST_READS) return false;
    while (gap.from_block <= gap.to_block) {
      await applyLogs(context, await context.chain.blockLogs(revokedFilter(context), gap.from_block));
      await this.shrink(gap, gap.from_block);
      yield;
    }
    return true;
  }

  private async shrink(gap: Gap, readThrough: number): Promise<void> {
    gap.from_block = readThrough + 1;
    const stored = this.context.db.updateTable("revocation_gaps").where("to_block", "=", gap.to_block);
    await stored.set({ from_block: gap.from_block }).execute();
  }
}
