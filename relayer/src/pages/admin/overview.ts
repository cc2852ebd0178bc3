import { hasCode } from "../../errors";
import { readCallQueue, readCallSpending } from "../../relay/calls/reports";
import type { RelayStatus } from "../../relay/relay";
import { readQueue } from "../../relay/reports";
import type { Services } from "../../services";
import type { Db } from "../../store/schema";
import { DAY, SECOND } from "../../support/clock";
import { type DayReport, readSpending, readTransactions } from "../../transactions/reports";
import type { Overview } from "./answers";

const PLOTTED_DAYS = 30;
const RATE_DAYS = 7;
const RECENT_TRANSACTIONS = 15;
/** An operator who has just funded a key expects to see it. */
const BALANCE_AGE_MS = SECOND;

export type OverviewContext = Pick<Services, "db" | "clock" | "relay" | "settings">;

/** With no chain, nothing pays for anything. */
const NO_KEYS = { keys: [], refusal: undefined };

export async function readOverview({ db, clock, relay, settings }: OverviewContext): Promise<Overview> {
  const now = clock.now();
  const [status, queue, days, transactions, calls] = await Promise.all([
    // The operator needs the rest most when the node is down.
    relay
      ?.status(BALANCE_AGE_MS)
      .catch((error: unknown) => (hasCode(error, "chain_unavailable") ? error : Promise.reject(error))),
    readQueue(db),
    readSpending(db, now, PLOTTED_DAYS),
    readTransactions(db, RECENT_TRANSACTIONS),
    readCallsByFunction(db, now),
  ]);
  const { queued, sent, disputed, watched, oldestAt } = queue;
  return {
    ...(status instanceof Error
      ? { keys: [], balance: null, daysLeft: null, problem: status.message }
      : fundsOf(status ?? NO_KEYS, days, now)),
    budget: { daily: settings.dailyBudget.toString(), committed: wei(days.at(-1)?.committedGwei ?? 0) },
    queue: { queued, sent, disputed, watched, oldestAt: oldestAt === null ? null : new Date(oldestAt).toISOString() },
    days: days.map(({ day, signIns, transactions, gasUsed, spentGwei }) => {
      return { day, signIns, transactions, gasUsed, spent: wei(spentGwei) };
    }),
    calls,
    transactions: transactions.map(({ hash, job, status, entries, gasUsed, spentGwei, createdAt }) => {
      const spent = spentGwei === null ? null : wei(spentGwei);
      return {
        hash,
        status,
        job,
        entries,
        signIns: job === "sign-ins" ? entries : 0,
        gasUsed,
        spent,
        createdAt: new Date(createdAt).toISOString(),
      };
    }),
  };
}

async function readCallsByFunction(db: Db, now: number): Promise<Overview["calls"]> {
  const rows = new Map<string, Overview["calls"][number]>();
  for (const row of [...(await readCallSpending(db, now, PLOTTED_DAYS)), ...(await readCallQueue(db))]) {
    const name = { origin: row.origin, contract: row.contract, function: row.function };
    const sum = rows.get(JSON.stringify(name)) ?? { ...name, calls: 0, reverted: 0, waiting: 0, spent: "0" };
    const added =
      "status" in row
        ? { waiting: sum.waiting + row.calls }
        : { calls: row.calls, reverted: row.reverted, spent: wei(row.spentGwei) };
    rows.set(JSON.stringify(name), { ...sum, ...added });
  }
  return [...rows.values()];
}

function fundsOf(
  { keys, refusal }: Pick<RelayStatus, "keys" | "refusal">,
  days: DayReport[],
  now: number,
): Pick<Overview, "keys" | "balance" | "daysLeft" | "problem"> {
  const balance = keys.reduce((sum, key) => sum + key.balance, 0n);
  return {
    keys: keys.map((key) => ({ address: key.address, balance: key.balance.toString() })),
    balance: balance.toString(),
    daysLeft: daysLeft(balance, days, now),
    problem: refusal ?? null,
  };
}

/** The rate runs from the week's first day with any spending, so that a new relayer's is not watered down. */
export function daysLeft(balance: bigint, days: Pick<DayReport, "day" | "spentGwei">[], now: number): number | null {
  const busy = days.slice(-RATE_DAYS).filter(({ spentGwei }) => spentGwei > 0);
  if (!busy[0]) return null;
  const elapsedDays = Math.max(1, (now - Date.parse(busy[0].day)) / DAY);
  const gweiPerDay = busy.reduce((sum, { spentGwei }) => sum + spentGwei, 0) / elapsedDays;
  return Number(balance) / 1e9 / gweiPerDay;
}

function wei(gwei: number): string {
  return (BigInt(gwei) * 10n ** 9n).toString();
}
