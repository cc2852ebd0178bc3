import type { Chain } from "../chain/chain";
import { type Cached, cached } from "../support/cached";
import { MINUTE, SECOND } from "../support/clock";
import type { RelayerKey } from "./keys";

const REFUSALS_BEFORE_GIVING_UP = 3;
const LONGEST_REST_MS = 2 * SECOND;
const REPORTED_MS = 10 * MINUTE;

/** One key's ability to pay: its balance, and whether its transactions have been refused lately. */
export class KeyBalance {
  readonly balance: Cached<bigint>;
  /** Those since the last accepted transaction that left nothing new to try. */
  private refusals = 0;
  /** In wei. */
  private trustedFor = 0n;
  private refusedAt = Number.NEGATIVE_INFINITY;

  constructor(
    readonly key: RelayerKey,
    chain: Chain,
  ) {
    this.balance = cached(async () => {
      const balance = await chain.balance(key.address);
      this.trustedFor = balance / 4n;
      return balance;
    });
  }

  /** A reading that much has been spent from is renewed, or the funds that jobs keep back would be spent too. */
  noteSigned(maxCost: bigint): void {
    this.trustedFor -= maxCost;
    if (this.trustedFor < 0n) this.balance.forget();
  }

  /** True for a while after repeated refusals. It lapses by itself, so that the next sign-in tries again. */
  get blocked(): boolean {
    return this.gaveUpWithin(1.5 * LONGEST_REST_MS);
  }

  /** As `blocked`, but for long enough that an operator's probe sees it. */
  get failing(): boolean {
    return this.gaveUpWithin(REPORTED_MS);
  }

  /** How much longer to leave it before the next try. */
  get restMs(): number {
    return Math.max(this.refusedAt + Math.min(50 * 2 ** this.refusals, LONGEST_REST_MS) - performance.now(), 0);
  }

  noteAccepted(): void {
    this.refusals = 0;
  }

  noteRefused({ hasRemedy } = { hasRemedy: false }): void {
    this.refusedAt = performance.now();
    if (hasRemedy) return;
    this.refusals++;
    this.balance.forget();
  }

  private gaveUpWithin(ms: number): boolean {
    return this.refusals >= REFUSALS_BEFORE_GIVING_UP && performance.now() - this.refusedAt < ms;
  }
}
