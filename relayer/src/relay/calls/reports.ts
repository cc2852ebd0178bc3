// What the database says of sponsored calls. Nothing here needs a node or a key.
import { checksumAddress } from "../../crypto/address";
import type { Db } from "../../store/schema";
import { DAY } from "../../support/clock";
import { utcDay } from "../../transactions/budget";
import { WAITING } from "./table";

interface FunctionName {
  origin: string;
  /** Checksummed. */
  contract: string;
  function: string;
}

export interface CallQueueReport extends FunctionName {
  status: string;
  calls: number;
  oldestAt: number;
}

/** `calls` have run, and `reverted` are those among them that the contract refused. */
export type CallSpending = FunctionName & Record<"calls" | "reverted" | "gasUsed" | "spentGwei", number>;

const NAME = ["origin", "target", "function"] as const;

function named<Row extends { target: string }>({ target, ...row }: Row): Omit<Row, "target"> & { contract: string } {
  return { ...row, contract: checksumAddress(target) };
}

export async function readCallQueue(db: Db): Promise<CallQueueReport[]> {
  const rows = await db
    .selectFrom("calls")
    .select(({ fn }) => [...NAME, "status", fn.countAll<number>().as("calls"), fn.min("position").as("oldestAt")])
    .where("status", "in", WAITING)
    .groupBy([...NAME, "status"])
    .orderBy("oldestAt")
    .execute();
  return rows.map(named);
}

/** Over the last `days` days up to `now`, dearest first. */
export async function readCallSpending(db: Db, now: number, days: number): Promise<CallSpending[]> {
  const rows = await db
    .selectFrom("call_days")
    .select(({ fn }) => [
      ...NAME,
      fn.sum<number>("calls").as("calls"),
      fn.sum<number>("reverted").as("reverted"),
      fn.sum<number>("gas_used").as("gasUsed"),
      fn.sum<number>("spent_gwei").as("spentGwei"),
    ])
    .where("day", ">", utcDay(now - days * DAY))
    .groupBy(NAME)
    .orderBy("spentGwei", "desc")
    .execute();
  return rows.map(named);
}

/** What each app has spent or reserved today. */
export function readAppBudgets(db: Db, now: number): Promise<{ origin: string; committedGwei: number }[]> {
  const today = db.selectFrom("app_budget_days").where("day", "=", utcDay(now));
  return today.select(["app as origin", "committed_gwei as committedGwei"]).orderBy("app").execute();
}
