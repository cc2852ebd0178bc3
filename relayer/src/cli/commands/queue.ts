import type { Command } from "commander";
import { readQueue, readRevocationGaps } from "../../relay/reports";
import { integer } from "../../settings/parsers";
import { readTransactions } from "../../transactions/reports";
import { addDatabaseCommand, type CommonOptions, parsedBy } from "../command";
import { withDatabase } from "../database";
import { print, table, timestamp } from "../output";

export function addQueue(program: Command): void {
  addDatabaseCommand(program, {
    name: "queue",
    summary: "show the sign-ins that await an outcome, and the latest transactions",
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
    const text = transactions.length > 0 ? `${summary}\n\n${latest}` : summary;
    print(options, { ...counts, oldestAt: oldest, ...(unreadBlocks > 0 && { unreadBlocks }), transactions }, text);
  });
}
