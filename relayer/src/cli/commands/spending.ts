import type { Command } from "commander";
import { formatEther, formatUnits } from "ethers";
import { withChainDefaults } from "../../chain/defaults";
import { profileOf } from "../../chain/profiles";
import { readCallSpending } from "../../relay/calls/reports";
import { readFollowed } from "../../relay/deployment";
import { integer } from "../../settings/parsers";
import { readSomeSettings } from "../../settings/read";
import { readSpending } from "../../transactions/reports";
import { addDatabaseCommand, type CommonOptions, parsedBy } from "../command";
import { withDatabase } from "../database";
import { print, table } from "../output";

export function addSpending(program: Command): void {
  addDatabaseCommand(program, {
    name: "spending",
    summary: "show what gas has cost, day by day in UTC, beside the budget",
    examples: ["spending", "spending --days 30 --json"],
  })
    .option("--days <count>", "how many days, today included", parsedBy(integer(1, 366)), 7)
    .action(showSpending);
}

function gweiAsEther(gwei: number): string {
  return formatUnits(BigInt(gwei), 9);
}

function showSpending(options: CommonOptions & { days: number }): Promise<void> {
  return withDatabase(options, async ({ db, clock, environment }) => {
    const profile = profileOf((await readFollowed(db)).deployment?.chainId ?? 1);
    const settings = withChainDefaults(readSomeSettings(environment, ["dailyBudget", "currency"]), profile);
    const days = (await readSpending(db, clock.now(), options.days)).map(({ spentGwei, committedGwei, ...day }) => ({
      ...day,
      spent: gweiAsEther(spentGwei),
      committed: gweiAsEther(committedGwei),
    }));
    const dailyBudget = formatEther(settings.dailyBudget);
    const rows = table([
      ["DAY", "SIGN-INS", "TRANSACTIONS", "GAS", "SPENT", "COMMITTED"],
      ...days.map((row) => [row.day, row.signIns, row.transactions, row.gasUsed, row.spent, row.committed]),
    ]);
    const calls = (await readCallSpending(db, clock.now(), options.days)).map(({ spentGwei, ...row }) => ({
      ...row,
      spent: gweiAsEther(spentGwei),
    }));
    const byFunction = table([
      ["APP", "CONTRACT", "FUNCTION", "CALLS", "REVERTED", "SPENT"],
      ...calls.map((row) => [row.origin, row.contract, row.function, row.calls, row.reverted, row.spent]),
    ]);
    const footer = `Amounts are in ${settings.currency}. COMMITTED counts against the budget of ${dailyBudget} a day.`;
    const text = [rows, ...(calls.length > 0 ? [byFunction] : []), footer].join("\n\n");
    print(options, { currency: settings.currency, dailyBudget, days, calls }, text);
  });
}
