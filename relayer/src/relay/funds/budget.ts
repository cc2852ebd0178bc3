// The daily budget, in gwei so that both engines can add it up. A transaction's greatest cost is reserved before it is
// signed away, and what it did not use comes back once it is final.
import type { Db } from "../../store/schema";
import type { RelayContext } from "../context";
import { utcDay } from "../records/reports";

export const GWEI = 1_000_000_000n;

export function gweiAbove(wei: bigint): number {
  return Number((wei + GWEI - 1n) / GWEI);
}

/** In wei. */
export async function budgetLeft({ db, clock, settings }: RelayContext): Promise<bigint> {
  const today = db.selectFrom("budget_days").select("committed_gwei").where("day", "=", utcDay(clock.now()));
  return (settings.dailyBudget / GWEI - BigInt((await today.executeTakeFirst())?.committed_gwei ?? 0)) * GWEI;
}

/** Returns the day that now holds the reservation, or undefined if today's budget has no room for it. */
export async function reserve(trx: Db, { clock, settings }: RelayContext, gwei: number): Promise<string | undefined> {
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
