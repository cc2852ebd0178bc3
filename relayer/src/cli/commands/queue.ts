import type { Command } from "commander";
import { readQueue, readTransactions } from "../../relay/records/reports";
import { integer } from "../../settings/parsers";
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
    const { oldestAt, ...counts } = await readQueue(db);
    const transactions = (await readTransactions(db, options.limit)).map((transaction) => ({
      ...transaction,
      createdAt: timestamp(transaction.createdAt),
    }));
    const oldest = oldestAt === null ? null : timestamp(oldestAt);
    const summary = table([...Object.entries(counts), ["oldest", oldest]]);
    const latest = table([
      ["CREATED", "STATUS", "SIGN-INS", "GAS", "NONCE", "HASH"],
      ...transactions.map((sent) => [sent.createdAt, sent.status, sent.entries, sent.gasUsed, sent.nonce, sent.hash]),
    ]);
    const text = transactions.length > 0 ? `${summary}\n\n${latest}` : summary;
    print(options, { ...counts, oldestAt: oldest, transactions }, text);
  });
}
