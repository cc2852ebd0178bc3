import { TURN_MS } from "../../transactions/pace";
import type { RelayContext } from "../context";
import { applyLogs, revokedFilter } from "./apply";
import { readCursor, writeCursor } from "./cursors";
import { Gaps } from "./gaps";

/** Some providers keep the logs of the last 128 blocks only. A pass stays within that. */
const RECENT_BLOCKS = 100;
const BLOCKS_PER_PAUSE = 80;
/** A longer backlog is caught up with as a gap, so that it holds up no new revocation. */
const LONGEST_BACKLOG = 300;
const PASSES_PER_FINAL_READ = 10;

/**
 * Ends a wallet's sessions when it calls `revoke`. A block is read when it is new, and again when it is final, since a
 * lagging node or a reorganisation may have hidden a log.
 */
export class Revocations {
  private readonly gaps: Gaps;
  private passes = 0;

  constructor(private readonly context: RelayContext) {
    this.gaps = new Gaps(context);
  }

  /** Returns how long to pause. */
  async step(): Promise<number> {
    const { db, chain, settings, pace } = this.context;
    const head = (await chain.head.get(pace.idle / 10)).number;
    const final = await readCursor(db, "final");
    const seen = Math.max(await readCursor(db, "seen"), final);

    await this.readNew(final, seen, head);
    if (head !== seen) await writeCursor(db, "seen", head);
    const gapsPause = await this.gaps.close();
    if (this.passes++ % PASSES_PER_FINAL_READ === 0) await this.readFinal(final, seen, head - settings.finalityBlocks);
    return Math.min(this.pause, gapsPause);
  }

  /** On a quick chain the usual pause is shortened, by up to half, to stay within the recent blocks. */
  private get pause(): number {
    const { chain, pace } = this.context;
    const pause = pace.revocations;
    if (pause > pace.idle || !chain.head.blockTimeMs) return pause;
    return Math.min(pause, Math.max(BLOCKS_PER_PAUSE * chain.head.blockTimeMs, pause / 2));
  }

  private async readNew(final: number, seen: number, head: number): Promise<void> {
    const { context } = this;
    // Recent blocks are read again as far as that costs no further call.
    const onePage = head - Math.min(context.chain.logRange, RECENT_BLOCKS) + 1;
    let from = Math.max(Math.min(seen + 1, onePage), final + 1);
    if (head - seen > LONGEST_BACKLOG) {
      from = head - RECENT_BLOCKS + 1;
      await this.gaps.add(seen + 1, from - 1, "the relayer is catching up");
    }
    for await (const page of context.chain.logs(revokedFilter(context), from, head)) {
      if (page.gap === undefined) await applyLogs(context, page.logs);
      else if (page.through > seen) await this.gaps.add(Math.max(page.from, seen + 1), page.through, page.gap);
    }
  }

  /** These blocks have been read before, so a refusal leaves no gap. Those after `seen` were final when first read. */
  private async readFinal(final: number, seen: number, lastFinal: number): Promise<void> {
    const { context } = this;
    if (lastFinal <= final) return;
    const until = performance.now() + TURN_MS;
    for await (const page of context.chain.logs(revokedFilter(context), final + 1, Math.min(lastFinal, seen))) {
      await applyLogs(context, page.logs);
      await writeCursor(context.db, "final", page.through);
      if (performance.now() > until) {
        this.passes = 0;
        return;
      }
    }
    await writeCursor(context.db, "final", lastFinal);
  }
}
