import { createWriteStream, existsSync, fstatSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import type { Command } from "commander";
import { exportUsers } from "../../accounts/transfer/export-users";
import { importUsers } from "../../accounts/transfer/import-users";
import { type Entry, readUsers } from "../../accounts/transfer/read-users";
import { filePath } from "../../settings/database-url";
import { integer } from "../../settings/parsers";
import { readSomeSettings } from "../../settings/read";
import { pendingMigrations } from "../../store/migrate";
import { cannotOpen, connectStore, engineOf, openStore } from "../../store/open";
import { Outbox } from "../../store/outbox";
import { systemClock } from "../../support/clock";
import { addDatabaseCommand, type CommonOptions, EXIT, parsedBy, parseUnshown } from "../command";
import { databaseEnvironment, keepHeapSmall, withDatabase } from "../database";
import { ImportReport } from "../import-report";
import { note, progress } from "../output";

/** For one transaction: few enough that a running relayer does not wait long for it. */
const BATCH_WALLETS = 2000;

type Destination = Parameters<typeof importUsers>[0];

interface ImportOptions extends CommonOptions {
  dryRun?: boolean;
  idColumn?: string;
  addressColumn?: string[];
  rolesColumn?: string;
  metadataColumn?: string;
  records?: string;
  contractChainId?: number;
  usernames: boolean;
}

export function addUsersTransfer(users: Command): void {
  addDatabaseCommand(users, {
    name: "import",
    summary: "add users from CSV or JSON, keeping their ids; safe to run again",
    examples: [
      "users import users.csv --dry-run",
      "users import users.json --records result.people --address-column keys.signer",
    ],
  })
    .argument("<file>", "with the columns id, address and, if you like, username")
    .option("--dry-run", "check every row, and change nothing")
    .option("--id-column <name>", "the column that holds the user's id")
    .option(
      "--address-column <path>",
      "a column that holds addresses, or a dotted path to them; may be repeated",
      (path: string, earlier: string[] = []) => [...earlier, path],
    )
    .option("--roles-column <name>", "the column that holds roles to store")
    .option("--metadata-column <name>", "the column that holds metadata to store, as a JSON object")
    .option("--records <path>", "where the list of users is in JSON, as a dotted path")
    .option(
      "--contract-chain-id <id>",
      "the chain of what the file marks as smart accounts",
      parsedBy(integer(1, 2 ** 53 - 1)),
    )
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
  const {
    idColumn: id,
    addressColumn: address,
    rolesColumn: roles,
    metadataColumn: metadata,
    records,
    contractChainId,
  } = options;
  const choices = { id, address, roles, metadata, username: options.usernames && undefined, records, contractChainId };
  const batches = inBatches(readUsers(parseUnshown(command, "the file", filePath, file), choices, Date.now()));
  // Read first, so that a wrong file makes no database.
  let next = await batches.next();
  const read = next.value?.find((entry) => "columns" in entry)?.columns;
  for (const field of ["roles", "metadata"] as const) {
    if (choices[field] === undefined || read?.[field].length !== 0) continue;
    note(`The first user has no ${choices[field]}, which --${field}-column names.`);
  }
  if (read)
    note(`Reading ids from ${read.id}, and addresses from ${(address ?? read.address).join(" and ") || read.id}.`);

  const report = new ImportReport();
  async function run(destination: Destination): Promise<void> {
    for (; !next.done; next = await batches.next()) {
      const rows = next.value.flatMap((entry) => ("user" in entry ? entry.user : []));
      const outcomes = (rows.length > 0 ? await importUsers(destination, rows) : []).values();
      for (const entry of next.value) report.add(entry, "user" in entry ? outcomes.next().value : undefined);
    }
  }
  const { totals } = report;
  try {
    await (options.dryRun ? withScratch(options, run) : withDatabase({ ...options, create: true }, run));
  } catch (error) {
    if (!options.dryRun && totals.rows > 0) note(`The first ${totals.rows} rows stay. It is safe to run this again.`);
    throw error;
  }

  report.print(options);
  if (totals.bad > 0) process.exitCode = EXIT.failed;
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
