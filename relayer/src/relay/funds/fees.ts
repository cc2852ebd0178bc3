import type { Chain } from "../../chain/chain";
import { cached } from "../../support/cached";
import { SECOND } from "../../support/clock";

/** Wei for each unit of gas. `tip` is null on a chain without EIP-1559, where `max` is the gas price. */
export interface Fees {
  readonly max: bigint;
  readonly tip: bigint | null;
}

export const lesser = (a: bigint, b: bigint): bigint => (a < b ? a : b);
const greater = (a: bigint, b: bigint): bigint => (a > b ? a : b);

/** What the chain asks now, under the operator's cap. */
export class FeeMarket {
  private readonly gasPrice = cached(() => this.chain.gasPrice());
  private readonly tip = cached(() => this.chain.priorityFee().catch(() => this.tipFromGasPrice()));

  constructor(
    private readonly chain: Chain,
    private readonly cap: bigint,
  ) {}

  /** Undefined if a transaction under the cap would not be mined. `headroom` multiplies every fee. */
  async offer(headroom = 1n): Promise<Fees | undefined> {
    const base = (await this.chain.head.get(SECOND)).baseFeePerGas;
    if (base === null || base === undefined) {
      const price = await this.gasPrice.get(SECOND);
      return price > this.cap ? undefined : { max: lesser(price * headroom, this.cap), tip: null };
    }
    const tip = await this.tip.get(5 * SECOND);
    if (base + tip > this.cap) return undefined;
    // Twice the base fee outlasts five full blocks. Only the base fee of the day is paid.
    const max = lesser((2n * base + tip) * headroom, this.cap);
    // The tip too, since that is what geth's pool sets a minimum on.
    return { max, tip: lesser(tip * headroom, max) };
  }

  /** Fees that nodes accept in place of `previous`, or undefined if the cap leaves no room or no hope. */
  async bump(previous: Fees): Promise<Fees | undefined> {
    const offer = await this.offer();
    if (!offer) return undefined;
    // Nodes want a tenth more on both fees.
    const raise = (fee: bigint): bigint => fee + fee / 8n + 1n;
    const max = lesser(greater(raise(previous.max), offer.max), this.cap);
    if (max <= previous.max + previous.max / 10n) return undefined;
    return { max, tip: previous.tip === null ? null : lesser(greater(raise(previous.tip), offer.tip ?? 0n), max) };
  }

  private async tipFromGasPrice(): Promise<bigint> {
    const [price, head] = await Promise.all([this.gasPrice.get(SECOND), this.chain.head.get(SECOND)]);
    return greater(price - (head.baseFeePerGas ?? 0n), 0n);
  }
}
