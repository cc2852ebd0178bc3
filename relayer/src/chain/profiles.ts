import { SECOND } from "../support/clock";
import { GWEI, greatest } from "./amounts";
import KNOWN_CHAINS from "./known-chains.json";

/** A row of known-chains.json, which scripts/build/chains.ts writes. */
export interface KnownChain {
  id: number;
  /** The name that `init --chain` takes. */
  slug: string;
  name: string;
  currency: string;
  explorerUrl?: string;
  /** Absent where it is not known, or blocks are made on demand. */
  blockTimeMs?: number;
  testnet: boolean;
  finalitySeconds?: number;
  /** A gas price to plan with, where it is far above Ethereum's because the currency is cheap. */
  usualGwei?: number;
  minTipGwei?: number;
  /** A transaction pays for its gas limit, not for the gas that it used. */
  billsGasLimit?: boolean;
  /** Its sequencer shows no one a transaction before it is in a block. */
  privateMempool?: boolean;
  /** The contract that prices a rollup's data, which is charged on top of gas. */
  dataFeeOracle?: string;
}

/** What the relayer assumes of a chain. Amounts are in wei. */
export interface ChainProfile extends Omit<KnownChain, "finalitySeconds" | "usualGwei" | "minTipGwei"> {
  /** False if the chain is neither in the table nor local, so that its name and currency are guesses. */
  known: boolean;
  local: boolean;
  billsGasLimit: boolean;
  finalityBlocks: number;
  minTip: bigint;
  maxFee: bigint;
  dailyBudget: bigint;
  lowBalance: bigint;
}

/** What a node can tell of its chain. */
export interface Measurements {
  gasPrice?: bigint;
  blockTimeMs?: number;
  dataFeeOracle?: string;
}

/** Every OP Stack chain has its gas price oracle here. */
export const OP_STACK_ORACLE = "0x420000000000000000000000000000000000000F";
const LOCAL_CHAIN_IDS = [31337, 1337];
/** Two of Ethereum's epochs. A chain that is final sooner keeps this too, against nodes that lag. */
const LEAST_FINALITY_BLOCKS = 64;
/** The most that `AUTH_FINALITY_BLOCKS` takes. */
const MOST_FINALITY_BLOCKS = 10_000;
/** At this price the budget buys about 800 first sign-ins, each sent alone. */
const ETHEREUM = { gasPrice: 2n * GWEI, maxFee: 100n * GWEI, dailyBudget: 10n ** 17n };
const CAP_OVER_USUAL_PRICE = 10n;

const TABLE: readonly KnownChain[] = [
  ...KNOWN_CHAINS,
  ...LOCAL_CHAIN_IDS.map((id) => ({ id, slug: "localhost", name: "Localhost", currency: "ETH", testnet: true })),
];

/** The ids that Hardhat, Anvil and `geth --dev` use. */
export function isLocalChain(chainId: number): boolean {
  return LOCAL_CHAIN_IDS.includes(chainId);
}

/** For a development node under any id, such as a fork's. What is known of that id's real chain does not hold there. */
export function localProfile(id: number): ChainProfile {
  return { ...profileOf(LOCAL_CHAIN_IDS[0] as number), id };
}

export function profileOf(id: number, measured: Measurements = {}): ChainProfile {
  const row = TABLE.find((chain) => chain.id === id);
  const guess: KnownChain = { id, slug: `chain-${id}`, name: `Chain ${id}`, currency: "ETH", testnet: false };
  const { finalitySeconds = 0, usualGwei = 0, minTipGwei = 0, billsGasLimit = false, ...facts } = row ?? guess;
  const gasPrice = greatest(ETHEREUM.gasPrice, BigInt(usualGwei) * GWEI, measured.gasPrice ?? 0n);
  // A gas limit is about twice the gas used.
  const dailyBudget = ETHEREUM.dailyBudget * (gasPrice / ETHEREUM.gasPrice) * (billsGasLimit ? 2n : 1n);
  const blockTimeMs = blockTimeOf(facts, measured.blockTimeMs);
  const blocksToFinality = Math.ceil((finalitySeconds * SECOND) / (blockTimeMs ?? SECOND));
  return {
    ...facts,
    blockTimeMs,
    dataFeeOracle: facts.dataFeeOracle ?? measured.dataFeeOracle,
    known: row !== undefined,
    local: isLocalChain(id),
    billsGasLimit,
    finalityBlocks: Math.min(Math.max(blocksToFinality, LEAST_FINALITY_BLOCKS), MOST_FINALITY_BLOCKS),
    minTip: BigInt(minTipGwei) * GWEI,
    maxFee: greatest(ETHEREUM.maxFee, gasPrice * CAP_OVER_USUAL_PRICE),
    dailyBudget,
    lowBalance: dailyBudget / 2n,
  };
}

/**
 * An OP Stack chain stamps its blocks at a fixed pace, so a sample of it is exact. Another may have been idle or halted,
 * and a sample that is slower than the table would then make blocks count as final too soon.
 */
function blockTimeOf({ blockTimeMs, dataFeeOracle }: Partial<KnownChain>, measuredMs?: number): number | undefined {
  if (measuredMs === undefined) return blockTimeMs;
  return dataFeeOracle === OP_STACK_ORACLE ? measuredMs : Math.min(measuredMs, blockTimeMs ?? measuredMs);
}

export const PROFILES: readonly ChainProfile[] = TABLE.map(({ id }) => profileOf(id));

/** By id, or by short or full name in any spelling: `8453`, `base-sepolia`, `baseSepolia`, `OP Mainnet`. */
export function findProfile(nameOrId: string): ChainProfile | undefined {
  if (/^[1-9]\d{0,14}$/.test(nameOrId)) return profileOf(Number(nameOrId));
  const plain = (name: string): string => name.toLowerCase().replace(/[\s_-]/g, "");
  const wanted = plain(nameOrId).replace(/^mainnet$/, "ethereum");
  return PROFILES.find(({ slug, name }) => plain(slug) === wanted || plain(name) === wanted);
}
