import { setTimeout as sleep } from "node:timers/promises";
import { parseEther, toQuantity, Wallet } from "ethers";
import { toHex } from "../../relayer/src/crypto/hex";
import { CALL_GAS } from "./clients";
import { type MinedBlock, readBlock } from "./history";
import type { Random } from "./random";
import { deployGame, type Game, startAnvil, type TestNode } from "./support";
import { APP_ORIGIN } from "./wallets";

const BLOCK_MS = 400;
export const FINALITY_BLOCKS = 12;
export const GWEI = 1_000_000_000n;

const FUNDS = parseEther("100");
/** Above anything that the relayer offers, so that an outsider's transaction goes first. */
const OUTBID = { maxFeePerGas: 1000n * GWEI, maxPriorityFeePerGas: 500n * GWEI };

interface PooledTransaction {
  hash: string;
  from: string;
  to: string;
  nonce: string;
  maxFeePerGas: string;
  maxPriorityFeePerGas: string;
}

/** An Anvil that makes a block every `BLOCK_MS`, and the things that can befall a chain. */
export class Network {
  baseFee = GWEI;
  /** While set, blocks pass over the mempool. */
  congested = false;
  height = 0;
  /** The blocks that reorganisations took away. */
  readonly orphans: MinedBlock[] = [];
  private readonly emptied = new Set<Wallet>();
  private turn: Promise<unknown> = Promise.resolve();
  private mining: Promise<void> | undefined;
  private stopped = false;

  private constructor(
    readonly node: TestNode,
    readonly contract: string,
    readonly game: Game,
    readonly keys: Wallet[],
    /** Someone else, who front-runs. */
    readonly stranger: Wallet,
  ) {}

  static async start(random: Random, keyCount: number): Promise<Network> {
    const node = await startAnvil();
    const newKey = (): Wallet => new Wallet(toHex(random.bytes32()));
    const contract = (await node.deploy()).toLowerCase();
    const game = await deployGame(node, contract, { origin: APP_ORIGIN, gas: CALL_GAS });
    const network = new Network(node, contract, game, Array.from({ length: keyCount }, newKey), newKey());
    await node.rpc("evm_setAutomine", false);
    await network.setBalances();
    // So that no reorganisation reaches the deployment.
    for (let block = 0; block < FINALITY_BLOCKS; block++) await network.mine();
    network.mining = network.keepMining();
    return network;
  }

  async stop(): Promise<void> {
    this.stopped = true;
    await this.mining;
    await this.node.stop();
  }

  /** Whether the relayer sent it: anything else that uses its keys pays the stranger. */
  isRelayed({ from, to }: { from: string; to: string | null }): boolean {
    return (
      to !== this.stranger.address.toLowerCase() && this.keys.some(({ address }) => address.toLowerCase() === from)
    );
  }

  /** The relayer's transactions in the mempool, each key's in order of nonce. */
  async mempool(): Promise<PooledTransaction[]> {
    type Content = Record<string, Record<string, Record<string, PooledTransaction>>>;
    const bySender = Object.values(await this.node.rpc<Content>("txpool_content")).flatMap(Object.values);
    return bySender.flatMap(Object.values).filter((transaction) => this.isRelayed(transaction));
  }

  /** Takes transactions out of the mempool, and returns them as they were signed. */
  async drop(transactions: { hash: string }[]): Promise<string[]> {
    const raws = await this.rawsOf(transactions.map(({ hash }) => hash));
    for (const { hash } of transactions) await this.node.rpc("anvil_dropTransaction", hash);
    return raws;
  }

  /** As a peer would. Those that are no longer valid are lost. */
  async gossip(raws: string[]): Promise<void> {
    for (const raw of raws) await this.node.rpc("eth_sendRawTransaction", raw).catch(() => {});
  }

  /** At the "latest" nonce it replaces whatever the key has waiting. */
  async outbid(key: Wallet, call: { to: string; data?: string }, at: "latest" | "pending"): Promise<void> {
    const nonce = Number(await this.node.rpc("eth_getTransactionCount", key.address, at));
    const fields = { ...call, ...OUTBID, nonce, chainId: this.node.chainId, gasLimit: call.data ? 5_000_000 : 21_000 };
    await this.gossip([await key.signTransaction(fields)]);
  }

  setEmpty(key: Wallet, empty: boolean): Promise<void> {
    return this.betweenBlocks(() => {
      this.emptied[empty ? "add" : "delete"](key);
      return this.setBalances();
    });
  }

  /** Replaces the last `depth` blocks by one more than that, and returns them. `onNewFork` gets their transactions. */
  reorganise(depth: number, onNewFork: (raws: string[]) => Promise<void>): Promise<MinedBlock[]> {
    return this.betweenBlocks(async () => {
      const numbers = Array.from({ length: depth }, (_, index) => this.height - depth + 1 + index);
      const blocks = await Promise.all(numbers.map((number) => readBlock(this.node, number)));
      const raws = await this.rawsOf(blocks.flatMap(({ header }) => header.transactions));
      this.orphans.push(...blocks);
      await this.node.rpc("anvil_rollback", depth);
      this.height -= depth;
      await this.setBalances();
      // An empty block with the same parent and second would be the same block.
      await this.node.rpc("anvil_setCoinbase", `0x${this.orphans.length.toString(16).padStart(40, "f")}`);
      await this.mine();
      await onNewFork(raws);
      for (let block = 0; block < depth; block++) await this.mine();
      return blocks;
    });
  }

  /** Resolves once the chain has grown by that many. */
  async blocks(count: number): Promise<void> {
    for (const target = this.height + count; this.height < target && !this.stopped; ) await sleep(BLOCK_MS / 8);
  }

  private betweenBlocks<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = this.turn.then(work);
    this.turn = result.catch(() => {});
    return result;
  }

  private async keepMining(): Promise<void> {
    while (!this.stopped) await Promise.all([this.betweenBlocks(() => this.mine()), sleep(BLOCK_MS)]);
  }

  private async mine(): Promise<void> {
    const passedOver = this.congested ? await this.drop(await this.mempool()) : [];
    await this.node.rpc("anvil_setNextBlockBaseFeePerGas", toQuantity(this.baseFee));
    // A rollback sets Anvil's clock back.
    await this.node.rpc("evm_mine", Math.floor(Date.now() / 1000));
    this.height = Number(await this.node.rpc("eth_blockNumber"));
    await this.gossip(passedOver);
  }

  private async rawsOf(hashes: string[]): Promise<string[]> {
    const raws = hashes.map((hash) => this.node.rpc<string | null>("eth_getRawTransactionByHash", hash));
    return (await Promise.all(raws)).filter((raw) => raw !== null);
  }

  private async setBalances(): Promise<void> {
    for (const key of [...this.keys, this.stranger]) {
      await this.node.setBalance(key.address, this.emptied.has(key) ? 0n : FUNDS);
    }
  }
}
