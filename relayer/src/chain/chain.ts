import type { z } from "zod";
import { toQuantity } from "../crypto/hex";
import { MINUTE, SECOND } from "../support/clock";
import { greatest } from "./amounts";
import { DEFAULT_POLL_MS } from "./defaults";
import { type ChainProfile, profileOf } from "./profiles";
import * as answers from "./rpc/answers";
import { type Broadcast, broadcast, broadcastUntilMined } from "./rpc/broadcast";
import { Head } from "./rpc/head";
import { type LogFilter, type LogPage, LogReader, matchesFilter, mayMatchBloom } from "./rpc/logs";
import { isFinalRefusal, NodeError } from "./rpc/node-errors";
import { PendingState } from "./rpc/pending-state";
import { type Surcharge, watchRollupFees } from "./rpc/rollup-fees";
import { chainUnavailable, kindOf, Rpc, type RpcOptions } from "./rpc/rpc";

export type BlockTag = number | "latest" | "pending";

interface Call {
  /** Absent to run creation code. */
  to?: string;
  from?: string;
  data: string;
  gas?: number;
}

const LONGEST_SYNC_WAIT_MS = 15 * SECOND;
const RECHECK_MS = MINUTE / 2;

/**
 * One chain, through whichever nodes and providers serve it. A read throws `chain_unavailable` unless it says otherwise.
 */
export class Chain {
  readonly id: number;
  readonly head: Head;
  readonly pendingState = new PendingState(this);
  private readonly logReader: LogReader;
  private readonly refusedReads = new Map<string, { at: number; retry(): Promise<unknown> }>();
  private readonly rollupFees = watchRollupFees((data) => this.call({ to: this.profile.dataFeeOracle, data }));

  constructor(
    readonly profile: ChainProfile,
    readonly rpc: Rpc,
    pollMs = DEFAULT_POLL_MS,
  ) {
    this.id = profile.id;
    const readHead = (): Promise<answers.Block> => this.read("eth_getBlockByNumber", ["latest", false], answers.block);
    this.head = new Head(readHead, rpc, profile, pollMs);
    this.logReader = new LogReader(rpc);
  }

  static async connect(urls: readonly string[], options: RpcOptions): Promise<Chain> {
    const rpc = new Rpc(urls, options);
    return new Chain(profileOf(await rpc.call("eth_chainId", [], answers.quantity)), rpc);
  }

  /** How many blocks one `eth_getLogs` is believed to cover. */
  get logRange(): number {
    return this.logReader.width;
  }

  block(number: number): Promise<answers.Block | null> {
    const thatBlock = answers.block.refine((block) => block.number === number);
    return this.ask("eth_getBlockByNumber", [toQuantity(number), false], thatBlock.nullable());
  }

  code(address: string): Promise<string> {
    return this.read("eth_getCode", [address, "latest"], answers.bytes);
  }

  storageAt(address: string, slot: string, at: BlockTag): Promise<string> {
    return this.ask("eth_getStorageAt", [address, slot, tag(at)], answers.bytes);
  }

  balance(address: string): Promise<bigint> {
    return this.read("eth_getBalance", [address, "latest"], answers.wei);
  }

  /** Where no node has a pending block, the latest stands in for it. */
  async transactionCount(address: string, at: BlockTag): Promise<number> {
    try {
      return await this.ask("eth_getTransactionCount", [address, tag(at)], answers.quantity);
    } catch (error) {
      if (at === "pending" && wasRefused(error)) return this.transactionCount(address, "latest");
      throw error;
    }
  }

  transaction(hash: string): Promise<answers.Transaction | null> {
    return this.ask("eth_getTransactionByHash", [hash], answers.transaction.nullable());
  }

  /** Null until the transaction is in a block, whatever a sequencer has promised. */
  async receipt(hash: string): Promise<answers.Receipt | null> {
    const receipt = await this.read("eth_getTransactionReceipt", [hash], answers.receiptOf(hash));
    return receipt && (await this.hasBlockOf(receipt)) ? receipt : null;
  }

  /** A call that reverts throws `chain_unavailable` too: nothing may be concluded from it. */
  call(call: Call, at: BlockTag = "latest"): Promise<string> {
    const params = [callObject(call), tag(at)];
    return at === "pending"
      ? this.read("eth_call", params, answers.bytes)
      : this.ask("eth_call", params, answers.bytes);
  }

  estimateGas(call: Call): Promise<number> {
    return this.ask("eth_estimateGas", [callObject(call)], answers.quantity);
  }

  gasPrice(): Promise<bigint> {
    return this.ask("eth_gasPrice", [], answers.wei);
  }

  /** The node's suggestion, raised to the least that the chain is known to take. */
  async priorityFee(): Promise<bigint> {
    const suggested = await this.ask("eth_maxPriorityFeePerGas", [], answers.wei);
    return greatest(suggested, this.profile.minTip);
  }

  /** What to reserve for what a rollup charges beside gas. */
  async surcharge(maxAgeMs = 5 * MINUTE): Promise<Surcharge> {
    return this.profile.dataFeeOracle ? this.rollupFees(maxAgeMs) : () => 0n;
  }

  /** Never throws. With `untilMined` it waits for the next block, if the node can then answer with the receipt. */
  async broadcast(raw: string, { untilMined = false } = {}): Promise<Broadcast> {
    if (!untilMined) return broadcast(this.rpc, raw);
    const sent = await broadcastUntilMined(this.rpc, raw, Math.min(this.head.blockTimeMs ?? 0, LONGEST_SYNC_WAIT_MS));
    if (sent.result !== "taken" || !sent.receipt) return sent;
    return (await this.hasBlockOf(sent.receipt).catch(() => false)) ? sent : { result: "taken" };
  }

  /** The logs of blocks `from` to `to`, a page at a time. Blocks that no endpoint serves come as a page with a `gap`. */
  logs(filter: LogFilter, from: number, to: number): AsyncGenerator<LogPage> {
    return this.logReader.pages(filter, from, to);
  }

  /** One block's logs without `eth_getLogs`: its bloom filter rules most blocks out, and receipts hold the rest. */
  async blockLogs(filter: LogFilter, number: number): Promise<answers.Log[]> {
    const thatBlock = answers.blockContents.refine((block) => block.number === number);
    const { logsBloom, transactions } = await this.ask("eth_getBlockByNumber", [toQuantity(number), false], thatBlock);
    // Some chains leave every bloom filter empty, so an empty one rules nothing out.
    if (transactions.length === 0 || (!/^0x0*$/.test(logsBloom) && !mayMatchBloom(filter, logsBloom))) return [];
    const allReceipts = answers.receipt.pick({ logs: true }).array().min(transactions.length);
    const receipts = await this.ask("eth_getBlockReceipts", [toQuantity(number)], allReceipts).catch(async () => {
      const each: answers.Receipt[] = [];
      for (const hash of transactions) each.push(await this.ask("eth_getTransactionReceipt", [hash], answers.receipt));
      return each;
    });
    return receipts.flatMap(({ logs }) => logs).filter((log) => matchesFilter(filter, log));
  }

  /** Calls `listener` when a WebSocket endpoint pushes a matching log. Pushes can be lost, so it is only a wake-up. */
  subscribeLogs(filter: LogFilter, listener: () => void): void {
    this.rpc.subscribe(["logs", filter], () => listener());
  }

  /** The kinds of call that the relayer cannot do without and that every endpoint refuses. Asking retries them. */
  unserved(): string[] {
    for (const refused of this.refusedReads.values()) {
      if (performance.now() - refused.at < RECHECK_MS) continue;
      refused.at = performance.now();
      refused.retry().catch(() => {});
    }
    return [...this.refusedReads.keys()];
  }

  /** An early receipt may name the block that is still being built, by a hash that will change. */
  private async hasBlockOf({ blockNumber, blockHash }: answers.Receipt): Promise<boolean> {
    const mayBeEarly = this.profile.dataFeeOracle !== undefined || !this.profile.known;
    if (!mayBeEarly || blockNumber <= (this.head.last?.number ?? -1)) return true;
    return (await this.block(blockNumber))?.hash === blockHash;
  }

  /** A read that nothing can replace, so that a refusal is kept for `unserved`. */
  private async read<Result>(method: string, params: unknown[], schema: z.ZodType<Result>): Promise<Result> {
    const kind = kindOf(method, params);
    try {
      const result = await this.ask(method, params, schema);
      this.refusedReads.delete(kind);
      return result;
    } catch (error) {
      const retry = (): Promise<Result> => this.read(method, params, schema);
      if (wasRefused(error)) this.refusedReads.set(kind, { at: performance.now(), retry });
      throw error;
    }
  }

  private async ask<Result>(method: string, params: unknown[], schema: z.ZodType<Result>): Promise<Result> {
    try {
      return await this.rpc.call(method, params, schema);
    } catch (error) {
      throw error instanceof NodeError ? chainUnavailable(error) : error;
    }
  }
}

/** The endpoints answered, and would not serve the read. */
function wasRefused(error: unknown): boolean {
  const { cause } = error as Error;
  return cause instanceof NodeError && !isFinalRefusal(cause);
}

function tag(at: BlockTag): string {
  return typeof at === "number" ? toQuantity(at) : at;
}

function callObject({ gas, ...call }: Call): object {
  return gas === undefined ? call : { ...call, gas: toQuantity(gas) };
}
