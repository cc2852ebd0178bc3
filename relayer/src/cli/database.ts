import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { setFlagsFromString } from "node:v8";
import { SetupError } from "../errors";
import { type Environment, isSet, readSomeSettings } from "../settings/read";
import { engineOf, openStore } from "../store/open";
import { Outbox } from "../store/outbox";
import type { Db, Engine } from "../store/schema";
import { type Clock, systemClock } from "../support/clock";
import type { CommonOptions } from "./command";
import { DEV_DATABASE, DEV_DATABASE_SETTINGS } from "./dev/state";
import { loadEnvironment } from "./environment";
import { note } from "./output";

export interface DatabaseContext {
  readonly db: Db;
  readonly engine: Engine;
  readonly clock: Clock;
  readonly outbox: Outbox;
  /** For `readSomeSettings`. */
  readonly environment: Environment;
}

/** In a folder where only `dev` has ever run, its database is the one that is meant. */
export function databaseEnvironment(options: CommonOptions): Environment {
  if (options.dev) return DEV_DATABASE_SETTINGS;
  const environment = loadEnvironment(options);
  const configured = isSet(environment, "AUTH_DATABASE_URL") || isSet(environment, "AUTH_SECRET");
  const { databaseUrl } = readSomeSettings(environment, ["databaseUrl"]);
  if (configured || existsSync(databaseUrl) || !existsSync(DEV_DATABASE)) return environment;
  note(`Using the database of \`dev\`, ${DEV_DATABASE}.`);
  return DEV_DATABASE_SETTINGS;
}

/** An empty database made in the wrong folder would answer every question wrongly, and without a word. */
export function requireDatabaseFile(path: string): void {
  if (existsSync(path)) return;
  throw new SetupError(
    `There is no database at ${resolve(path)}. Run this in the relayer's folder, or set AUTH_DATABASE_URL.`,
  );
}

/** For a command that streams. V8 would let garbage grow to four times the live heap, which adds 100 MB. */
export function keepHeapSmall(): void {
  setFlagsFromString("--heap-growing-percent=30");
}

/** Opens the database, and nothing else, for the length of `work`. `create` suits a command that precedes `serve`. */
export async function withDatabase(
  options: CommonOptions & { create?: boolean },
  work: (context: DatabaseContext) => Promise<void>,
): Promise<void> {
  const environment = databaseEnvironment(options);
  const settings = readSomeSettings(environment, ["databaseUrl", "databaseSchema", "webhookUrl"]);
  const { databaseUrl, webhookUrl } = settings;
  if (engineOf(databaseUrl) === "sqlite" && !options.create) requireDatabaseFile(databaseUrl);
  const store = await openStore(databaseUrl, { schema: settings.databaseSchema });
  if (store.isNew)
    note(`Made new, empty tables in ${store.schema ? `the schema ${store.schema}` : resolve(databaseUrl)}.`);
  try {
    const outbox = new Outbox(webhookUrl !== undefined, systemClock);
    await work({ db: store.db, engine: store.engine, clock: systemClock, outbox, environment });
  } finally {
    await store.close();
  }
}
