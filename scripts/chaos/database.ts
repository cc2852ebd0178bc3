import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { connectStore } from "../../relayer/src/store/open";
import type { Db, Engine } from "../../relayer/src/store/schema";
import { startPostgres, tempDirectory, until } from "./support";

const LOCK_MS = 120_000;

export interface Database {
  readonly url: string;
  /** For the audit. */
  readonly db: Db;
  /** PostgreSQL crashes, and recovers after `ms`. SQLite has no server, so another process locks it instead. */
  outage(ms: number): Promise<void>;
  stop(): Promise<void>;
}

export async function startDatabase(engine: Engine): Promise<Database> {
  const server = engine === "postgres" ? await startPostgres({ durable: true }) : undefined;
  const url = (await server?.createDatabase()) ?? join(tempDirectory(), "chaos.sqlite");
  const { db, close } = await connectStore(url);
  return {
    url,
    db,
    async outage(ms) {
      if (!server) return lock(db, ms);
      await server.stop();
      await sleep(ms);
      await server.start();
    },
    async stop() {
      await close();
      await server?.stop();
    },
  };
}

/** It may take many tries, since a relayer can be frozen while it holds the lock. */
async function lock(db: Db, ms: number): Promise<void> {
  await until(() => db.transaction().execute(() => sleep(ms, true)), "SQLite's lock", LOCK_MS);
}
