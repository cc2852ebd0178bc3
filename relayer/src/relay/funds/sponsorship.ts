import { type BatchEntry, entryBytes } from "../../chain/contracts/batch-codec";
import { cached } from "../../support/cached";
import { MINUTE, SECOND } from "../../support/clock";
import { failureError, type SponsorshipRefusal } from "../accept/failures";
import type { RelayContext } from "../context";
import { readQueue } from "../records/reports";
import { exists, fail, neverSent } from "../records/sign-ins";
import { BATCH_BYTES } from "../send/batches";
import { fundsAgeMs, headAgeMs, savesCalls } from "../timing";
import { budgetLeft } from "./budget";
import type { FeeMarket } from "./fees";
import type { KeyBalance } from "./key-balance";

/** A key's sign-in, near enough to plan with. */
const USUAL_ENTRY: BatchEntry = {
  method: "sign-in",
  user: `0x${"11".repeat(20)}`,
  origin: "https://app.example",
  challenge: `0x${"11".repeat(32)}`,
  deadline: 0,
  signature: `0x${"11".repeat(65)}`,
  walletGas: 0,
};

const FRESH_MS = SECOND / 4;
/** A key may be about to take a sign-in, here or at another relayer. */
const REFUSAL_DELAY_MS = SECOND;

/** How old each reading may be. A shortfall is looked at again sooner, so that a top-up counts soon. */
interface Ages {
  baseFeeAgeMs: number;
  balanceAgeMs: number;
  shortfallAgeMs: number;
}

/** Whether the relayer can pay. This is a forecast, to refuse early: the limits themselves bind when sending. */
export class Sponsorship {
  private readonly books = cached(() => Promise.all([budgetLeft(this.context), readQueue(this.context.db)]));
  private renewals = 0;

  constructor(
    private readonly context: RelayContext,
    private readonly market: FeeMarket,
    private readonly keyBalances: KeyBalance[],
  ) {}

  /** Throws `sponsorship_unavailable` unless there is enough for this entry and for those queued before it. */
  async require(entry: BatchEntry): Promise<void> {
    const [, { queued }] = await this.books.get(FRESH_MS);
    const refusal = await this.refusal(this.agesForRequests, entry, queued);
    if (refusal) throw failureError(refusal);
  }

  /** Fails the requests that wait for what cannot be paid for. One that has its session is kept: funds may return. */
  async failUnpayable(): Promise<void> {
    const { db, clock } = this.context;
    const waiting = neverSent((eb) =>
      eb.and([eb("claimed", "=", 0), eb("created_at", "<", clock.now() - REFUSAL_DELAY_MS)]),
    );
    const refusal = (await exists(db, waiting)) && (await this.refusal(this.agesForRequests));
    if (refusal) await fail(this.context, refusal, waiting);
  }

  /** For the operator's probes, which may come at any rate and must cost next to no calls. */
  async report(): Promise<SponsorshipRefusal | undefined> {
    const { settings } = this.context;
    const lazy = { baseFeeAgeMs: headAgeMs(settings), balanceAgeMs: fundsAgeMs(settings), shortfallAgeMs: MINUTE };
    const refusal = await this.refusal(savesCalls(settings) ? lazy : this.agesForRequests);
    return refusal ?? (this.keyBalances.every((keyBalance) => keyBalance.failing) ? "not_sent" : undefined);
  }

  /** Called once a minute, it renews one reading in turn, so that a lone sign-in finds them all young enough. */
  async renewReadings(): Promise<void> {
    const { chain, gas, settings } = this.context;
    const readings = [
      () => this.market.offer({ baseFeeAgeMs: headAgeMs(settings), tipAgeMs: MINUTE }),
      () => Promise.all(this.keyBalances.map(({ balance }) => balance.get(MINUTE))),
      () => chain.dataFee(0, MINUTE),
    ];
    await gas.ready();
    for (const [index, read] of readings.entries()) {
      if (this.renewals === 0 || this.renewals % readings.length === index) await read();
    }
    this.renewals++;
  }

  private get agesForRequests(): Ages {
    return { baseFeeAgeMs: SECOND, balanceAgeMs: fundsAgeMs(this.context.settings), shortfallAgeMs: FRESH_MS };
  }

  private async refusal(ages: Ages, entry = USUAL_ENTRY, queuedAhead = 0): Promise<SponsorshipRefusal | undefined> {
    const { chain, gas } = this.context;
    const [[budget], fees, dataFee] = await Promise.all([
      this.books.get(FRESH_MS),
      this.market.offer(ages),
      chain.dataFee(BATCH_BYTES + entryBytes(entry)),
      gas.ready(),
    ]);
    if (!fees) return "fees_over_cap";
    const own = BigInt(gas.base + gas.entry(entry)) * fees.max + dataFee;
    const total = own + BigInt(queuedAhead * gas.entry(USUAL_ENTRY)) * fees.max;
    if (total > budget) return "budget_spent";
    const isCovered =
      (await this.covers(own, total, ages.balanceAgeMs)) || (await this.covers(own, total, ages.shortfallAgeMs));
    if (!isCovered) return "no_funds";
    return this.keyBalances.every((keyBalance) => keyBalance.blocked) ? "not_sent" : undefined;
  }

  private async covers(own: bigint, total: bigint, maxAgeMs: number): Promise<boolean> {
    const balances = await Promise.all(this.keyBalances.map((keyBalance) => keyBalance.balance.get(maxAgeMs)));
    return balances.some((balance) => balance >= own) && balances.reduce((sum, balance) => sum + balance, 0n) >= total;
  }
}
