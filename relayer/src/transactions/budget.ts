// The daily budget, in gwei so that both engines can add it up. A transaction's greatest cost is reserved before it is
// signed away, and what it did not use comes back once it is final.

import { GWEI } from "../chain/amounts";
import type { Db } from "../store/schema";
import type { ChainContext } from "./context";

export function utcDay(time: number): string {
  return new Date(time).toISOString().slice(0, 10);
}

export function gweiAbove(wei: bigint): number {
  return Number((wei + GWEI - 1n) / GWEI);
}

/** In wei. */
export async function budgetLeft({ db, clock, settings }: ChainContext): Promise<bigint> {
  const today = db.selectFrom("budget_days").select("committed_gwei").where("day", "=", utcDay(clock.now()));
  return (settings.dailyBudget / GWEI - BigInt((await today.executeTakeFirst())?.committed_gwei ?? 0)) * GWEI;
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

export async function forgetDaysBefore(db: Db, time: number): Promise<void> {
  await db.deleteFrom("budget_days").where("day", "<", utcDay(time)).execute();
}
