import { existsSync, mkdirSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import type { Command } from "commander";
import { type RawBuilder, sql } from "kysely";
import { readSomeSettings } from "../../settings/read";
import { connectStore, engineOf } from "../../store/open";
import { addDatabaseCommand, type CommonOptions } from "../command";
import { databaseEnvironment, requireDatabaseFile } from "../database";
import { note, print } from "../output";

export function addBackup(program: Command): void {
  addDatabaseCommand(program, {
    name: "backup",
    summary: "copy the SQLite database, also while the relayer runs",
    examples: ["backup backups/$(date +%F).sqlite"],
  })
    .argument("<file>", "where the copy goes; it must not exist")
    .action(backUp);
}

async function backUp(file: string, options: CommonOptions, command: Command): Promise<void> {
  if (file.includes("://")) command.error("error: a backup goes to a file. For PostgreSQL, see `database copy`");
  const path = resolve(file);
  const { databaseUrl } = readSomeSettings(databaseEnvironment(options), ["databaseUrl"]);
  if (engineOf(databaseUrl) === "postgres") throw new Error("This copies SQLite only. For PostgreSQL, use pg_dump.");
  requireDatabaseFile(databaseUrl);
  if (existsSync(path)) throw new Error(`${path} exists, and a backup never overwrites. Name a new file.`);

  // The copy gets its name only once it is whole and checked.
  const draft = `${path}.${process.pid}.partial`;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(draft, "", { flag: "wx", mode: 0o600 });
  try {
    note(`Copying ${resolve(databaseUrl)}.`);
    await runOn(databaseUrl, sql`vacuum into ${draft}`);
    note("Checking the copy.");
    const [verdict] = await runOn(draft, sql<{ integrity_check: string }>`pragma integrity_check(1)`);
    if (verdict?.integrity_check !== "ok") throw new Error(`The copy is damaged: ${verdict?.integrity_check}`);
    renameSync(draft, path);
  } finally {
    rmSync(draft, { force: true });
  }
  const bytes = statSync(path).size;
  print(options, { path, bytes }, `Wrote ${path} (${bytes} bytes). It opens only with the same AUTH_SECRET.`);
}

/** Migrates nothing: a backup taken before an upgrade must be the database as it was. */
async function runOn<Row>(path: string, query: RawBuilder<Row>): Promise<Row[]> {
  const store = await connectStore(path);
  try {
    return (await query.execute(store.db)).rows;
  } finally {
    await store.close();
  }
}
