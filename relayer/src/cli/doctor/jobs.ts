import { existsSync } from "node:fs";
import { readRevocationGaps } from "../../relay/reports";
import { type Environment, readSomeSettings } from "../../settings/read";
import { describeJump, readClockRecord } from "../../store/clock-watch";
import { jobOf, watchLeases } from "../../store/leases";
import { pendingMigrations } from "../../store/migrate";
import { connectStore, engineOf, type Store } from "../../store/open";
import { CLOCK_TOLERANCE_MS, SECOND } from "../../support/clock";
import { plural } from "../output";
import { failed, ok, type Verdict, warning } from "./finding";

export function checkJobs(environment: Environment): Promise<Verdict[]> {
  return inspect(environment, async ({ db, engine }) => {
    const { renewed, silent } = await watchLeases(db, engine);
    const verdicts = renewed
      .map(jobOf)
      .filter(({ stuck }) => stuck)
      .map(({ name, lagMs }) =>
        failed(`The job "${name}" is ${Math.round(lagMs / SECOND)} s behind. The relayer's log has the cause.`),
      );
    if (silent.length > 0) {
      const names = silent.map(({ name }) => `"${name}"`).join(", ");
      verdicts.push(warning(`No one runs ${names}: their relayer was killed, or is frozen. Start it again.`));
    }
    const isWell = renewed.length > 0 && verdicts.length === 0;
    return isWell ? [ok("Every background job of the running relayer keeps up.")] : verdicts;
  });
}

export function checkClockRecord(environment: Environment): Promise<Verdict[]> {
  return inspect(environment, async ({ db }) => {
    const { at = 0, jumpMs = 0 } = (await readClockRecord(db)) ?? {};
    const sinceMs = Date.now() - at;
    const mend = "Keep it right with NTP (timedatectl set-ntp true).";
    if (sinceMs < -CLOCK_TOLERANCE_MS) {
      return [
        warning(`This machine's clock is ${Math.round(-sinceMs / SECOND)} s behind a relayer's last reading. ${mend}`),
      ];
    }
    return jumpMs === 0 ? [] : [warning(`The relayer's clock ${describeJump(jumpMs)}. ${mend}`)];
  });
}

export function checkRevocations(environment: Environment): Promise<Verdict[]> {
  return inspect(environment, async ({ db }) => {
    const { gaps, blocks } = await readRevocationGaps(db);
    if (gaps === 0) return [];
    const risk = `No node has given the logs of ${plural(blocks, "block")}, so a \`revoke\` there may not have ended its sessions.`;
    return [failed(`${risk} Add a URL that serves old logs to AUTH_RPC_URL.`)];
  });
}

/** There is nothing to find in a database that this release has not yet run on. */
async function inspect(environment: Environment, examine: (store: Store) => Promise<Verdict[]>): Promise<Verdict[]> {
  const { databaseUrl, databaseSchema } = readSomeSettings(environment, ["databaseUrl", "databaseSchema"]);
  if (engineOf(databaseUrl) === "sqlite" && !existsSync(databaseUrl)) return [];
  const store = await connectStore(databaseUrl, { schema: databaseSchema });
  try {
    return (await pendingMigrations(store)).length > 0 ? [] : await examine(store);
  } finally {
    await store.close();
  }
}
