import type { Command } from "commander";
import { readCallQueue } from "../../relay/calls/reports";
import { readQueue, readRevocationGaps } from "../../relay/reports";
import { integer } from "../../settings/parsers";
import { readTransactions } from "../../transactions/reports";
import { addDatabaseCommand, type CommonOptions, parsedBy } from "../command";
import { withDatabase } from "../database";
import { print, table, timestamp } from "../output";

export function addQueue(program: Command): void {
  addDatabaseCommand(program, {
    name: "queue",
    summary: "show the sign-ins and calls that await an outcome, and the latest transactions",
    examples: ["queue", "queue --limit 50 --json"],
  })
    .option("--limit <count>", "how many transactions", parsedBy(integer(0, 1000)), 10)
    .action(showQueue);
}

function showQueue(options: CommonOptions & { limit: number }): Promise<void> {
  return withDatabase(options, async ({ db }) => {
    const { queued, sent, disputed, watched, oldestAt } = await readQueue(db);
    const counts = { queued, sent, disputed, watched };
    const { blocks: unreadBlocks } = await readRevocationGaps(db);
    const transactions = (await readTransactions(db, options.limit)).map((transaction) => ({
      ...transaction,
      createdAt: timestamp(transaction.createdAt),
    }));
    const oldest = oldestAt === null ? null : timestamp(oldestAt);
    const unread = unreadBlocks > 0 ? [["blocks with unread revocations", unreadBlocks]] : [];
    const summary = table([...Object.entries(counts), ["oldest", oldest], ...unread]);
    const latest = table([
      ["CREATED", "STATUS", "JOB", "ENTRIES", "GAS", "NONCE", "HASH"],
      ...transactions.map((one) => [one.createdAt, one.status, one.job, one.entries, one.gasUsed, one.nonce, one.hash]),
    ]);
    const calls = (await readCallQueue(db)).map((row) => ({ ...row, oldestAt: timestamp(row.oldestAt) }));
    const byFunction = table([
      ["APP", "CONTRACT", "FUNCTION", "STATUS", "CALLS", "OLDEST"],
      ...calls.map((row) => [row.origin, row.contract, row.function, row.status, row.calls, row.oldestAt]),
    ]);
    const text = [summary, calls.length > 0 && byFunction, transactions.length > 0 && latest]
      .filter(Boolean)
      .join("\n\n");
    print(
      options,
      { ...counts, oldestAt: oldest, ...(unreadBlocks > 0 && { unreadBlocks }), calls, transactions },
      text,
    );
  });
}
