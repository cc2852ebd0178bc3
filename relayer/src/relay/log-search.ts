import type { Log } from "../chain/rpc/answers";
import { type LogFilter, matchesFilter } from "../chain/rpc/logs";
import { MINUTE } from "../support/clock";
import { TURN_MS } from "../transactions/pace";
import type { RelayContext } from "./context";

/** Something signed that may have landed in any transaction. */
interface Sought {
  digest: string;
  /** The head when it was accepted. */
  accepted_block: number;
}

/** With nothing in the logs either way, this many grace periods pass before anything is concluded. */
export const GRACES_WITHOUT_EVIDENCE = 5;
/** A chain that makes no blocks, or a node whose logs never catch up, must not keep anything undecided for ever. */
export const STALLED_CHAIN_MS = 10 * MINUTE;
/** The head that was noted at acceptance may have been ahead of the node that gave the nonce, or on another fork. */
const SEARCH_MARGIN_BLOCKS = 64;
const MOST_BLOCKS_BY_RECEIPTS = 256;

/** Looks for what became of sign-ins or calls that their own transaction did not decide. */
export class LogSearch {
  /** When the first search for each ended, by digest. Time in which no node answered proves nothing. */
  private since = new Map<string, number | undefined>();
  /** The logs of blocks that were read from their receipts, by contract and number. */
  private readonly fromReceipts = new Map<string, Log[]>();

  constructor(private readonly context: Pick<RelayContext, "chain" | "clock">) {}

  /** Names what is sought in this pass. If that is all there is, the rest is forgotten. */
  follow(sought: Sought[], { isAll }: { isAll: boolean }): void {
    const earlier = this.since;
    if (isAll) this.since = new Map();
    for (const { digest } of sought) this.since.set(digest, earlier.get(digest));
    if (sought.length === 0) this.fromReceipts.clear();
  }

  searchedMs({ digest }: Sought): number {
    return this.context.clock.elapsed() - (this.since.get(digest) as number);
  }

  async logs(filter: LogFilter, sought: Sought[], head: number): Promise<Log[]> {
    const accepted = Math.min(...sought.map(({ accepted_block }) => accepted_block));
    const logs: Log[] = [];
    for await (const page of this.context.chain.logs(filter, accepted - SEARCH_MARGIN_BLOCKS, head)) {
      const found =
        page.gap === undefined
          ? page.logs
          : await this.readReceipts(filter.address, Math.max(page.from, accepted), page.through);
      logs.push(...found.filter((log) => matchesFilter(filter, log)));
    }
    for (const { digest } of sought) this.since.set(digest, this.since.get(digest) ?? this.context.clock.elapsed());
    return logs;
  }

  /** The earliest of the blocks whose logs are not served, since what was accepted lands soon after, if at all. */
  private async readReceipts(address: string, from: number, through: number): Promise<Log[]> {
    const logs: Log[] = [];
    const until = performance.now() + TURN_MS;
    for (let block = from; block <= Math.min(through, from + MOST_BLOCKS_BY_RECEIPTS); block++) {
      let own = this.fromReceipts.get(address + block);
      // The contract's state decides what the receipts do not.
      if (performance.now() <= until)
        own ??= await this.context.chain.blockLogs({ address, topics: [] }, block).catch(() => undefined);
      if (!own) break;
      this.fromReceipts.set(address + block, own);
      logs.push(...own);
    }
    return logs;
  }
}
