import { greatest, lesser } from "../chain/amounts";
import { cached } from "../support/cached";
import { MINUTE, SECOND } from "../support/clock";
import type { ChainContext } from "./context";

/** Wei for each unit of gas. `tip` is null on a chain without EIP-1559, where `max` is the gas price. */
export interface Fees {
  readonly max: bigint;
  readonly tip: bigint | null;
}

interface OfferOptions {
  /** The least to bid. */
  bid?: bigint;
  baseFeeAgeMs?: number;
  tipAgeMs?: number;
}

/** A node that refused a fee may only have been busy, so the usual one is tried again after this. */
const FLOOR_MS = 10 * MINUTE;
/** From nothing, a bid reaches the cap in this many doublings. */
const MOST_DOUBLINGS = 16n;

/** The part of the fees that the sender chooses: the tip, or else the gas price. */
export const bidOf = (fees: Fees): bigint => fees.tip ?? fees.max;

/** What the chain asks now, under the operator's cap. */
export class FeeMarket {
  private readonly gasPrice = cached(() => this.context.chain.gasPrice());
  private readonly tip = cached(() => this.context.chain.priorityFee().catch(() => this.tipFromGasPrice()));
  /** The bid that a node took after it had refused the one it suggests. */
  private floor = { bid: 0n, until: 0 };

  constructor(private readonly context: ChainContext) {}

  /** Undefined if a transaction under the cap would not be mined. */
  async offer(options: OfferOptions = {}): Promise<Fees | undefined> {
    const { chain, clock, settings, pace } = this.context;
    const { baseFeeAgeMs = SECOND, tipAgeMs = pace.fundsAge } = options;
    const cap = settings.maxFee;
    const least = greatest(options.bid ?? 0n, clock.elapsed() < this.floor.until ? this.floor.bid : 0n);
    // Where there is no base fee, any block says so.
    const isLegacy = chain.head.last !== undefined && (chain.head.last.baseFeePerGas ?? null) === null;
    const base = (await chain.head.get(isLegacy ? MINUTE : baseFeeAgeMs)).baseFeePerGas;
    if (base === null || base === undefined) {
      const price = await this.gasPrice.get(baseFeeAgeMs > SECOND ? tipAgeMs : SECOND);
      return price > cap ? undefined : { max: lesser(greatest(price, least), cap), tip: null };
    }
    const suggested = await this.tip.get(tipAgeMs);
    if (base + suggested > cap) return undefined;
    const tip = lesser(greatest(suggested, least), cap - base);
    // Twice the base fee outlasts five full blocks. Only the base fee of the day is paid.
    return { max: lesser(2n * base + tip, cap), tip };
  }

  /** The bid to try after a node has refused `fees`. */
  bidAbove(fees: Fees): bigint {
    return greatest(2n * bidOf(fees), this.floor.bid / 2n, this.context.settings.maxFee >> MOST_DOUBLINGS, 1n);
  }

  noteFloor(fees: Fees): void {
    this.floor = { bid: bidOf(fees), until: this.context.clock.elapsed() + FLOOR_MS };
  }

  /** Fees that nodes accept in place of `previous`, or undefined if the cap leaves no room or no hope. */
  async bump(previous: Fees, bid = 0n): Promise<Fees | undefined> {
    const offer = await this.offer({ bid, tipAgeMs: 5 * SECOND });
    if (!offer) return undefined;
    // Nodes want a tenth more on both fees.
    const raise = (fee: bigint): bigint => fee + fee / 8n + 1n;
    const max = lesser(greatest(raise(previous.max), offer.max), this.context.settings.maxFee);
    if (max <= previous.max + previous.max / 10n) return undefined;
    return { max, tip: previous.tip === null ? null : lesser(greatest(raise(previous.tip), offer.tip ?? 0n), max) };
  }

  private async tipFromGasPrice(): Promise<bigint> {
    const { chain } = this.context;
    const [price, head] = await Promise.all([this.gasPrice.get(SECOND), chain.head.get(SECOND)]);
    return greatest(price - (head.baseFeePerGas ?? 0n), chain.profile.minTip);
  }
}
