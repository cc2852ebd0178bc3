import { createWriteStream, existsSync, fstatSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import type { Command } from "commander";
import { exportUsers } from "../../accounts/transfer/export-users";
import { importUsers, type Outcome } from "../../accounts/transfer/import-users";
import { type Entry, readUsers } from "../../accounts/transfer/read-users";
import type { UserRow } from "../../accounts/transfer/user-row";
import { filePath } from "../../settings/database-url";
import { readSomeSettings } from "../../settings/read";
import { pendingMigrations } from "../../store/migrate";
import { cannotOpen, connectStore, engineOf, openStore } from "../../store/open";
import { Outbox } from "../../store/outbox";
import { systemClock } from "../../support/clock";
import { addDatabaseCommand, type CommonOptions, EXIT, parseUnshown } from "../command";
import { databaseEnvironment, keepHeapSmall, withDatabase } from "../database";
import { note, plural, print, progress } from "../output";

/** For one transaction: few enough that a running relayer does not wait long for it. */
const BATCH_WALLETS = 2000;

type Destination = Parameters<typeof importUsers>[0];

interface ImportOptions extends CommonOptions {
  dryRun?: boolean;
  idColumn?: string;
  addressColumn?: string;
  usernames: boolean;
}

export function addUsersTransfer(users: Command): void {
  addDatabaseCommand(users, {
    name: "import",
    summary: "add users from CSV or JSON, keeping their ids; safe to run again",
    examples: ["users import users.csv --dry-run", "users import users.json --address-column signer"],
  })
    .argument("<file>", "with the columns id, address and, if you like, username")
    .option("--dry-run", "check every row, and change nothing")
    .option("--id-column <name>", "the column that holds the user's id")
    .option("--address-column <name>", "the column that holds the wallet's address")
    .option("--no-usernames", "leave the usernames out")
    .action(importFile);

  addDatabaseCommand(users, {
    name: "export",
    summary: "print every user, as CSV that `users import` reads back",
    examples: ["users export", "users export --json"],
  }).action(exportAll);
}

async function importFile(file: string, options: ImportOptions, command: Command): Promise<void> {
  keepHeapSmall();
  const choices = { id: options.idColumn, address: options.addressColumn, username: options.usernames && undefined };
  const batches = inBatches(readUsers(parseUnshown(command, "the file", filePath, file), choices, Date.now()));
  // Read first, so that a wrong file makes no database.
  let next = await batches.next();
  const read = next.value?.find((entry) => "columns" in entry)?.columns;
  if (read) note(`Reading ids from ${read.id}, and addresses from ${read.address.join(" and ")}.`);

  const report = new Report();
  async function run(destination: Destination): Promise<void> {
    for (; !next.done; next = await batches.next()) {
      const rows = next.value.flatMap((entry) => ("user" in entry ? entry.user : []));
      const outcomes = (rows.length > 0 ? await importUsers(destination, rows) : []).values();
      for (const entry of next.value) report.add(entry, "user" in entry ? (outcomes.next().value as Outcome) : entry);
    }
  }
  const { totals } = report;
  try {
    await (options.dryRun ? withScratch(options, run) : withDatabase({ ...options, create: true }, run));
  } catch (error) {
    if (!options.dryRun && totals.rows > 0) note(`The first ${totals.rows} rows stay. It is safe to run this again.`);
    throw error;
  }

  const text =
    `${options.dryRun ? "Would add" : "Added"} ${plural(totals.usersAdded, "user")} and ` +
    `${plural(totals.walletsAdded, "wallet")} from ${plural(totals.rows, "row")}: ` +
    `${totals.unchanged} already there, ${totals.bad} bad.`;
  print(options, { dryRun: options.dryRun ?? false, ...totals }, text);
  if (totals.bad > 0) process.exitCode = EXIT.failed;
}

/** Counts the rows, and names the bad ones as they come. */
class Report {
  readonly totals = { rows: 0, usersAdded: 0, walletsAdded: 0, unchanged: 0, bad: 0 };
  private hasWarned = false;

  add(entry: Entry, outcome: Outcome): void {
    const { totals } = this;
    if ("fault" in outcome) {
      totals.bad++;
      note(`${entry.place}: ${outcome.fault}.`);
    } else {
      totals.usersAdded += outcome.users;
      totals.walletsAdded += outcome.wallets;
      if (outcome.wallets === 0) totals.unchanged++;
      const warning = "user" in entry && banWarning(entry.user, outcome.isBanned);
      if (warning) note(`warning: ${entry.place}: ${warning}.`);
    }
    if ("user" in entry && entry.user.unreadTime && !this.hasWarned) {
      this.hasWarned = true;
      note(
        `warning: ${entry.user.unreadTime} in ${entry.place} is not ISO 8601 or Unix time. Any such time becomes now.`,
      );
    }
    progress(++totals.rows, "rows read");
  }
}

/** How a user's ban here differs from that in the file. */
function banWarning({ id, bannedAt, bannedUntil }: UserRow, isBanned: boolean): string | undefined {
  if (bannedAt === null) return undefined;
  if (!isBanned) return `the user ${id} is already there, and stays unbanned. To ban them, run \`users ban\``;
  return (
    bannedUntil && `the ban of ${id} will not end at ${bannedUntil}. It is permanent until you run \`users unban\``
  );
}

async function* inBatches(entries: AsyncIterable<Entry>): AsyncGenerator<Entry[], undefined> {
  const batch: Entry[] = [];
  let wallets = 0;
  for await (const entry of entries) {
    batch.push(entry);
    wallets += "user" in entry ? entry.user.wallets.length : 1;
    if (wallets < BATCH_WALLETS) continue;
    yield batch.splice(0);
    wallets = 0;
  }
  if (batch.length > 0) yield batch;
}

/** A dry run writes to a scratch file, and so finds rows that clash with each other without holding them in memory. */
async function withScratch(options: CommonOptions, work: (destination: Destination) => Promise<void>): Promise<void> {
  const { databaseUrl, databaseSchema } = readSomeSettings(databaseEnvironment(options), [
    "databaseUrl",
    "databaseSchema",
  ]);
  const exists = engineOf(databaseUrl) === "postgres" || existsSync(databaseUrl);
  const connecting = exists ? connectStore(databaseUrl, { schema: databaseSchema }) : undefined;
  const real = await connecting?.catch((error: unknown) => Promise.reject(cannotOpen(error)));
  const folder = mkdtempSync(join(tmpdir(), "wallet-authenticator-"));
  try {
    const existing = real && !(await pendingMigrations(real)).includes("0001-accounts") ? real.db : undefined;
    const scratch = await openStore(join(folder, "dry-run.sqlite"));
    await work({ db: scratch.db, outbox: new Outbox(false, systemClock), existing }).finally(scratch.close);
  } finally {
    await real?.close();
    rmSync(folder, { recursive: true, force: true });
  }
}

function exportAll(options: CommonOptions): Promise<void> {
  keepHeapSmall();
  return withDatabase(options, async (store) => {
    const text = exportUsers(store, options.json ? "json" : "csv", (rows) => progress(rows, "rows written"));
    // On a file, `process.stdout` takes a write that only partly fits for a success.
    const output = fstatSync(1).isFile() ? createWriteStream("", { fd: 1, autoClose: false }) : process.stdout;
    // A full disk must fail the command. A reader that has seen enough, such as `head`, must not.
    await pipeline(text, output).catch((error: NodeJS.ErrnoException) => {
      if (error.code !== "EPIPE") throw error;
    });
  });
}
