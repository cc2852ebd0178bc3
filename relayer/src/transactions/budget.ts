// The daily budget, in gwei so that both engines can add it up. A transaction's greatest cost is reserved before it is
// signed away, and what it did not use comes back once it is final.

import { GWEI, lesser } from "../chain/amounts";
import type { Db } from "../store/schema";
import type { ChainContext } from "./context";
import type { AppBudget } from "./job";

export function utcDay(time: number): string {
  return new Date(time).toISOString().slice(0, 10);
}

export function gweiAbove(wei: bigint): number {
  return Number((wei + GWEI - 1n) / GWEI);
}

/** Apps' transactions leave one part in this many of the budget to the relayer's other work. */
const PART_KEPT_FROM_APPS = 10n;

function leftOf(daily: bigint, row?: { committed_gwei: number }): bigint {
  return (daily / GWEI - BigInt(row?.committed_gwei ?? 0)) * GWEI;
}

/** In wei. */
export async function budgetLeft({ db, clock, settings }: ChainContext): Promise<bigint> {
  const today = db.selectFrom("budget_days").select("committed_gwei").where("day", "=", utcDay(clock.now()));
  return leftOf(settings.dailyBudget, await today.executeTakeFirst());
}

/** In wei. */
export async function appBudgetLeft(context: ChainContext, { app, daily }: AppBudget): Promise<bigint> {
  const { db, clock, settings } = context;
  const today = db.selectFrom("app_budget_days").where((eb) => eb.and({ day: utcDay(clock.now()), app }));
  const own = leftOf(daily, await today.select("committed_gwei").executeTakeFirst());
  return lesser(own, (await budgetLeft(context)) - settings.dailyBudget / PART_KEPT_FROM_APPS);
}

/** Returns the day that now holds the reservation, or undefined if today's budget has no room for it. */
export async function reserve(trx: Db, { clock, settings }: ChainContext, gwei: number): Promise<string | undefined> {
  const room = Number(settings.dailyBudget / GWEI) - gwei;
  if (room < 0) return undefined;
  const row = await trx
    .insertInto("budget_days")
    .values({ day: utcDay(clock.now()), committed_gwei: gwei })
    .onConflict((conflict) =>
      conflict
        .column("day")
        .doUpdateSet((eb) => ({ committed_gwei: eb("budget_days.committed_gwei", "+", gwei) }))
        .where("budget_days.committed_gwei", "<=", room),
    )
    .returning("day")
    .executeTakeFirst();
  return row?.day;
}

export async function release(trx: Db, day: string, gwei: number): Promise<void> {
  await trx
    .updateTable("budget_days")
    .set((eb) => ({ committed_gwei: eb("committed_gwei", "-", gwei) }))
    .where("day", "=", day)
    .execute();
}

/** Adds to what an app has used of a day's budget, and returns the total in wei. */
export async function chargeApp(trx: Db, app: string, day: string, gwei: number): Promise<bigint> {
  const { committed_gwei } = await trx
    .insertInto("app_budget_days")
    .values({ day, app, committed_gwei: gwei })
    .onConflict((conflict) =>
      conflict
        .columns(["day", "app"])
        .doUpdateSet((eb) => ({ committed_gwei: eb("app_budget_days.committed_gwei", "+", gwei) })),
    )
    .returning("committed_gwei")
    .executeTakeFirstOrThrow();
  return BigInt(committed_gwei) * GWEI;
}

export async function forgetDaysBefore(db: Db, time: number): Promise<void> {
  await db.deleteFrom("budget_days").where("day", "<", utcDay(time)).execute();
  await db.deleteFrom("app_budget_days").where("day", "<", utcDay(time)).execute();
}
