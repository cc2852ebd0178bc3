import { existsSync } from "node:fs";
import { readRevocationGaps } from "../../relay/records/reports";
import { type Environment, readSomeSettings } from "../../settings/read";
import { readJobs } from "../../store/leases";
import { pendingMigrations } from "../../store/migrate";
import { connectStore, engineOf } from "../../store/open";
import type { Db } from "../../store/schema";
import { SECOND, systemClock } from "../../support/clock";
import { plural } from "../output";
import { failed, ok, type Verdict } from "./finding";

export function checkJobs(environment: Environment): Promise<Verdict[]> {
  return inspect(environment, async (db) => {
    const jobs = await readJobs(db, systemClock);
    const stuck = jobs.filter((job) => job.stuck);
    if (jobs.length > 0 && stuck.length === 0) return [ok("Every background job of the running relayer keeps up.")];
    return stuck.map(({ name, lagMs }) =>
      failed(`The job "${name}" is ${Math.round(lagMs / SECOND)} s behind. The relayer's log has the cause.`),
    );
  });
}

export function checkRevocations(environment: Environment): Promise<Verdict[]> {
  return inspect(environment, async (db) => {
    const { gaps, blocks } = await readRevocationGaps(db);
    if (gaps === 0) return [];
    const risk = `No node has given the logs of ${plural(blocks, "block")}, so a \`revoke\` there may not have ended its sessions.`;
    return [failed(`${risk} Add a URL that serves old logs to AUTH_RPC_URL.`)];
  });
}

/** There is nothing to find in a database that this release has not yet run on. */
async function inspect(environment: Environment, examine: (db: Db) => Promise<Verdict[]>): Promise<Verdict[]> {
  const { databaseUrl, databaseSchema } = readSomeSettings(environment, ["databaseUrl", "databaseSchema"]);
  if (engineOf(databaseUrl) === "sqlite" && !existsSync(databaseUrl)) return [];
  const store = await connectStore(databaseUrl, { schema: databaseSchema });
  try {
    return (await pendingMigrations(store)).length > 0 ? [] : await examine(store.db);
  } finally {
    await store.close();
  }
}
