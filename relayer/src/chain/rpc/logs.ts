import { dataSlice, keccak256 } from "ethers";
import { toQuantity } from "../../crypto/hex";
import { MINUTE } from "../../support/clock";
import { type Log, log, quantity } from "./answers";
import { NodeError } from "./node-errors";
import { describeFailure, type Rpc } from "./rpc";

export interface LogFilter {
  address: string;
  topics: (string | string[] | null)[];
}

/** The logs of blocks `from` to `through`. */
export interface LogPage {
  from: number;
  through: number;
  logs: Log[];
  /** Why no endpoint gives these blocks' logs. `logs` is then empty, and says nothing of them. */
  gap?: string;
}

const WIDEST_PAGE = 10_000;
/** No provider's limit is lower, so a time-out on such a page is not about its width. */
const NARROW_PAGE = 10;
const LIMIT_MEMORY_MS = 10 * MINUTE;

/** `eth_getLogs` within providers' limits. Whether a refusal is for a page's width or its age is found by trying. */
export class LogReader {
  private limit = { width: WIDEST_PAGE, until: 0 };
  private widestServed = 1;

  constructor(private readonly rpc: Pick<Rpc, "call">) {}

  get width(): number {
    return performance.now() < this.limit.until ? this.limit.width : WIDEST_PAGE;
  }

  async *pages(filter: LogFilter, first: number, last: number): AsyncGenerator<LogPage> {
    let { width } = this;
    let servedAlone: number | undefined;
    for (let from = Math.max(first, 0); from <= last; ) {
      const through = Math.min(last, from + width - 1);
      const tried = through - from + 1;
      const answer = await this.read(filter, from, through);
      if (!(answer instanceof Error)) {
        this.widestServed = Math.max(this.widestServed, tried);
        yield { from, through, logs: answer.filter(({ removed }) => !removed) };
        from = through + 1;
      } else if (tried > 1 && (servedAlone === from || (await this.serves(filter, from)))) {
        // Some providers meet a wide page with a time-out instead of a refusal.
        if (!(answer instanceof NodeError) && tried <= NARROW_PAGE) throw answer;
        servedAlone = from;
        width = Math.ceil(tried / 2);
        // A width that has been served was refused for its results, which says nothing of later pages.
        if (tried > this.widestServed) {
          this.limit = { width: Math.max(width, this.widestServed), until: performance.now() + LIMIT_MEMORY_MS };
        }
      } else {
        const next = await this.firstServed(filter, from, last);
        if (next > last && !(answer instanceof NodeError) && !(await this.hasBlock(last))) throw answer;
        yield { from, through: next - 1, logs: [], gap: describeFailure(answer) };
        from = next;
      }
    }
  }

  /** Bisects for the oldest block after `refused` whose logs are served. Gives `last + 1` if there is none. */
  private async firstServed(filter: LogFilter, refused: number, last: number): Promise<number> {
    if (refused === last || !(await this.serves(filter, last))) return last + 1;
    let served = last;
    // A window of recent blocks moves on during the search, so it ends well before it could be exact.
    for (let low = refused; served - low > Math.max((last - served) / 8, 1); ) {
      const middle = Math.floor((low + served) / 2);
      if (await this.serves(filter, middle)) served = middle;
      else low = middle;
    }
    return served;
  }

  /** A node that has the block and gives no logs of it is neither down nor behind, whatever its words. */
  private async hasBlock(block: number): Promise<boolean> {
    return (await this.rpc.call("eth_blockNumber", [], quantity).catch(() => -1)) >= block;
  }

  private async serves(filter: LogFilter, block: number): Promise<boolean> {
    return !((await this.read(filter, block, block)) instanceof Error);
  }

  private read(filter: LogFilter, from: number, through: number): Promise<Log[] | Error> {
    const range = { fromBlock: toQuantity(from), toBlock: toQuantity(through) };
    return this.rpc.call("eth_getLogs", [{ ...filter, ...range }], log.array()).catch((error: Error) => error);
  }
}

export function matchesFilter({ address, topics }: LogFilter, candidate: Log): boolean {
  const matches = (wanted: string | string[] | null, index: number): boolean =>
    wanted === null || [wanted].flat().some((topic) => topic.toLowerCase() === candidate.topics[index]);
  return candidate.address === address.toLowerCase() && topics.every(matches);
}

/** False only if a block with this `logsBloom` has no log that the filter takes. */
export function mayMatchBloom({ address, topics }: LogFilter, bloom: string): boolean {
  const bits = BigInt(bloom);
  const holds = (value: string): boolean => {
    const hash = keccak256(value);
    return [0, 2, 4].every((at) => ((bits >> (BigInt(dataSlice(hash, at, at + 2)) & 2047n)) & 1n) === 1n);
  };
  return holds(address) && topics.every((wanted) => wanted === null || [wanted].flat().some(holds));
}
