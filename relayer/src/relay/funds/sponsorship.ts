import { BATCH_BASE_GAS } from "../../chain/batch-codec";
import { cached } from "../../support/cached";
import { SECOND } from "../../support/clock";
import { failureError, type SponsorshipRefusal } from "../accept/failures";
import type { RelayContext } from "../context";
import { readQueue } from "../records/reports";
import { exists, fail, neverSent } from "../records/sign-ins";
import { budgetLeft } from "./budget";
import type { FeeMarket } from "./fees";
import type { KeyBalance } from "./key-balance";

/** What a key's sign-in adds to a batch's gas limit, near enough to plan with. */
const USUAL_ENTRY_GAS = 35_000;

const FRESH_MS = SECOND / 4;
/** A key may be about to take a sign-in, here or at another relayer. */
const REFUSAL_DELAY_MS = SECOND;

/** Whether the relayer can pay. This is a forecast, to refuse early: the limits themselves bind when sending. */
export class Sponsorship {
  private readonly books = cached(() => Promise.all([budgetLeft(this.context), readQueue(this.context.db)]));

  constructor(
    private readonly context: RelayContext,
    private readonly market: FeeMarket,
    private readonly keyBalances: KeyBalance[],
  ) {}

  /** Throws `sponsorship_unavailable` unless there is enough for this entry and for those queued before it. */
  async require(entryGas: number): Promise<void> {
    const [, { queued }] = await this.books.get(FRESH_MS);
    const refusal = await this.refusal(entryGas, queued);
    if (refusal) throw failureError(refusal);
  }

  /** Fails the requests that wait for what cannot be paid for. One that has its session is kept: funds may return. */
  async failUnpayable(): Promise<void> {
    const { db, clock } = this.context;
    const waiting = neverSent((eb) =>
      eb.and([eb("claimed", "=", 0), eb("created_at", "<", clock.now() - REFUSAL_DELAY_MS)]),
    );
    const refusal = (await exists(db, waiting)) && (await this.refusal());
    if (refusal) await fail(this.context, refusal, waiting);
  }

  async refusal(entryGas = USUAL_ENTRY_GAS, queuedAhead = 0): Promise<SponsorshipRefusal | undefined> {
    const [[budget], fees] = await Promise.all([this.books.get(FRESH_MS), this.market.offer()]);
    if (!fees) return "fees_over_cap";
    const own = BigInt(BATCH_BASE_GAS + entryGas) * fees.max;
    const total = own + BigInt(queuedAhead * USUAL_ENTRY_GAS) * fees.max;
    if (total > budget) return "budget_spent";
    // A shortfall is looked at again sooner, so that a top-up counts at once.
    if (!(await this.covers(own, total, 2 * SECOND)) && !(await this.covers(own, total, FRESH_MS))) return "no_funds";
    return this.keyBalances.every((keyBalance) => keyBalance.blocked) ? "not_sent" : undefined;
  }

  private async covers(own: bigint, total: bigint, maxAgeMs: number): Promise<boolean> {
    const balances = await Promise.all(this.keyBalances.map((keyBalance) => keyBalance.balance.get(maxAgeMs)));
    return balances.some((balance) => balance >= own) && balances.reduce((sum, balance) => sum + balance, 0n) >= total;
  }
}
