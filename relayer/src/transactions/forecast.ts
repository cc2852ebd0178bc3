import type { Shortage } from "../store/schema";
import { type Cached, cached } from "../support/cached";
import { MINUTE, SECOND } from "../support/clock";
import { appBudgetLeft, budgetLeft } from "./budget";
import type { SenderContext } from "./context";
import type { FeeMarket } from "./fees";
import type { AppBudget, Job, Size } from "./job";
import type { KeyBalance } from "./key-balance";

/** A transaction that a job would like to send, after `gasAhead` of its other work. */
export interface Wish extends Size {
  job: Job;
  gasAhead?: number;
  budget?: AppBudget;
}

/** How old each reading may be. A shortfall is looked at again sooner, so that a top-up counts soon. */
interface Ages {
  baseFeeAgeMs: number;
  balanceAgeMs: number;
  shortfallAgeMs: number;
}

export const FRESH_MS = SECOND / 4;

/** The gas that the jobs before `job` keep back from it. */
export async function gasKeptFrom({ jobs }: SenderContext, job: Job): Promise<number> {
  const kept = await Promise.all(jobs.slice(0, jobs.indexOf(job)).map((earlier) => earlier.keptBack?.()));
  return kept.reduce((sum: number, gas) => sum + (gas ?? 0), 0);
}

/** Whether the relayer can pay, so that a job can refuse early. The limits themselves bind when sending. */
export class Forecast {
  private readonly budget = cached(() => budgetLeft(this.context));
  private readonly appBudgets = new Map<string, Cached<bigint>>();
  private renewals = 0;

  constructor(
    private readonly context: SenderContext,
    private readonly market: FeeMarket,
    private readonly keyBalances: KeyBalance[],
  ) {}

  shortage(wish: Wish, budgetAgeMs = FRESH_MS): Promise<Shortage | undefined> {
    const ages = { baseFeeAgeMs: SECOND, balanceAgeMs: this.context.pace.fundsAge, shortfallAgeMs: FRESH_MS };
    return this.shortageAt(ages, wish, budgetAgeMs);
  }

  /** For the operator's probes, which may come at any rate and must cost next to no calls. */
  async report(wish: Wish): Promise<Shortage | undefined> {
    const { frugal, headAge, fundsAge } = this.context.pace;
    const lazy = { baseFeeAgeMs: headAge, balanceAgeMs: fundsAge, shortfallAgeMs: MINUTE };
    const shortage = await (frugal ? this.shortageAt(lazy, wish) : this.shortage(wish));
    return shortage ?? (this.keyBalances.every((keyBalance) => keyBalance.failing) ? "not_sent" : undefined);
  }

  /** Called once a minute, it renews one reading in turn, so that a lone transaction finds them all young enough. */
  async renewReadings(): Promise<void> {
    const { chain, pace } = this.context;
    const readings = [
      () => this.market.offer({ baseFeeAgeMs: pace.headAge, tipAgeMs: MINUTE }),
      () => Promise.all(this.keyBalances.map(({ balance }) => balance.get(MINUTE))),
      () => chain.surcharge(MINUTE),
    ];
    for (const [index, read] of readings.entries()) {
      if (this.renewals === 0 || this.renewals % readings.length === index) await read();
    }
    this.renewals++;
  }

  private async shortageAt(ages: Ages, wish: Wish, budgetAgeMs = FRESH_MS): Promise<Shortage | undefined> {
    const [budget, fees, surcharge, keptGas] = await Promise.all([
      this.budget.get(budgetAgeMs),
      this.market.offer(ages),
      this.context.chain.surcharge(),
      gasKeptFrom(this.context, wish.job),
    ]);
    if (!fees) return "fees_over_cap";
    const cost = BigInt(wish.gas) * fees.max + surcharge(wish);
    if (wish.budget && cost > (await this.appBudget(wish.budget).get(budgetAgeMs))) return "budget_spent";
    const own = cost + BigInt(keptGas) * fees.max;
    const total = own + BigInt(wish.gasAhead ?? 0) * fees.max;
    if (total > budget) return "budget_spent";
    const isCovered =
      (await this.covers(own, total, ages.balanceAgeMs)) || (await this.covers(own, total, ages.shortfallAgeMs));
    if (!isCovered) return "no_funds";
    return this.keyBalances.every((keyBalance) => keyBalance.blocked) ? "not_sent" : undefined;
  }

  private appBudget(budget: AppBudget): Cached<bigint> {
    const name = `${budget.app} ${budget.daily}`;
    const reading = this.appBudgets.get(name) ?? cached(() => appBudgetLeft(this.context, budget));
    this.appBudgets.set(name, reading);
    return reading;
  }

  private async covers(own: bigint, total: bigint, maxAgeMs: number): Promise<boolean> {
    const balances = await Promise.all(this.keyBalances.map((keyBalance) => keyBalance.balance.get(maxAgeMs)));
    return balances.some((balance) => balance >= own) && balances.reduce((sum, balance) => sum + balance, 0n) >= total;
  }
}
