import type { Chain } from "../../chain/chain";
import { type Cached, cached } from "../../support/cached";
import { SECOND } from "../../support/clock";
import type { RelayerKey } from "./keys";

const REFUSALS_BEFORE_GIVING_UP = 3;
const LONGEST_REST_MS = 2 * SECOND;

/** One key's ability to pay: its balance, and whether its transactions have been refused lately. */
export class KeyBalance {
  readonly balance: Cached<bigint>;
  private refusals = 0;
  private refusedAt = 0;

  constructor(
    readonly key: RelayerKey,
    chain: Chain,
  ) {
    this.balance = cached(() => chain.balance(key.address));
  }

  /** True for a while after repeated refusals. It lapses by itself, so that the next sign-in tries again. */
  get blocked(): boolean {
    return this.refusals >= REFUSALS_BEFORE_GIVING_UP && performance.now() - this.refusedAt < 1.5 * LONGEST_REST_MS;
  }

  /** How much longer to leave it before the next try. */
  get restMs(): number {
    if (this.refusals === 0) return 0;
    return Math.max(this.refusedAt + Math.min(50 * 2 ** this.refusals, LONGEST_REST_MS) - performance.now(), 0);
  }

  noteAccepted(): void {
    this.refusals = 0;
  }

  noteRefused(): void {
    this.refusals++;
    this.refusedAt = performance.now();
    this.balance.forget();
  }
}
