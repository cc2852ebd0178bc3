import type { Block } from "../chain/rpc/answers";
import { type CallQueueReport, readAppBudgets, readCallQueue } from "../relay/calls/reports";
import { countOverdueKeys } from "../relay/key-endings/orphans";
import type { RelayStatus } from "../relay/relay";
import { type GapReport, type QueueReport, readQueue, readRevocationGaps } from "../relay/reports";
import type { Services } from "../services";
import { describeOutage } from "../store/failures";
import type { JobReport } from "../store/leases";
import { MAX_ATTEMPTS } from "../store/outbox";
import { type Cached, cached } from "../support/cached";
import { SECOND } from "../support/clock";
import { inTime } from "../support/in-time";
import { pendingTransactions } from "../transactions/books";
import { utcDay } from "../transactions/budget";
import { paceOf } from "../transactions/pace";
import { judgeClock } from "./clock-fault";

export type VitalsContext = Pick<
  Services,
  "settings" | "store" | "db" | "chains" | "relay" | "leases" | "clock" | "clockWatch" | "log" | "callPolicy"
>;

export interface DatabaseVitals {
  queue: QueueReport;
  /** How long the oldest sign-in that the relayer pays for, or its oldest unmined transaction, has waited. */
  longestWaitMs: number;
  committedGwei: number;
  calls: CallQueueReport[];
  apps: { origin: string; committedGwei: number }[];
  jobs: JobReport[];
  gaps: GapReport;
  /** Session keys that may still be live, though their sessions ended a while ago. */
  overdueKeys: number;
  webhooks: { waiting: number; givenUp: number };
}

/** A part is undefined if it gave no answer in time. */
export interface Vitals {
  database: DatabaseVitals | undefined;
  /** Why `database` is undefined, if that is known, in words that anyone may read. */
  outage: string | undefined;
  head: Block | undefined;
  relay: RelayStatus | undefined;
  /** What is wrong with this machine's clock, as the end of a sentence about it. */
  clockFault: string | undefined;
  hasPolicyFault: boolean;
}

const PATIENCE_MS = 2 * SECOND;
/** Anyone may ask, as often as they like, so these bound what asking costs. Failures are remembered as long. */
const DATABASE_AGE_MS = 2 * SECOND;
const NODE_AGE_MS = 5 * SECOND;

/** The readings behind `/readyz` and `/metrics`. The function that it returns never rejects. */
export function watchVitals(services: VitalsContext): () => Promise<Vitals> {
  const { chains, settings } = services;
  let outage: string | undefined;
  const database = reading(services, "database", () => {
    outage = undefined;
    return readDatabase(services).catch((error: unknown) => {
      outage = describeOutage(error);
      throw error;
    });
  });
  const head = reading(services, "node", async () => chains.home?.head.get(paceOf(settings).headAge));
  const relay = reading(services, "relay", async () => services.relay?.status());
  const policy = reading(services, "policy", () => services.callPolicy.fault());
  const clockFaultBy = judgeClock(services);
  return async () => {
    const parts = await Promise.all([
      database.get(DATABASE_AGE_MS),
      head.get(NODE_AGE_MS),
      relay.get(NODE_AGE_MS),
      policy.get(DATABASE_AGE_MS),
    ]);
    return {
      database: parts[0],
      outage,
      head: parts[1],
      relay: parts[2],
      clockFault: clockFaultBy(parts[1]),
      hasPolicyFault: !!parts[3],
    };
  };
}

function reading<Value>(
  { clock, log }: VitalsContext,
  part: string,
  read: () => Promise<Value>,
): Cached<Value | undefined> {
  const readInTime = (): Promise<Value | undefined> =>
    inTime(read(), PATIENCE_MS, () => new Error(`no answer in ${PATIENCE_MS} ms`)).catch((err: unknown) => {
      log.warn({ err, part }, "health check failed");
      return undefined;
    });
  return cached(readInTime, clock);
}

async function readDatabase({ store, db, leases, clock }: VitalsContext): Promise<DatabaseVitals> {
  await store.probeWrite();
  const queue = await readQueue(db);
  const today = await db
    .selectFrom("budget_days")
    .selectAll()
    .where("day", "=", utcDay(clock.now()))
    .executeTakeFirst();
  const webhooks = await db
    .selectFrom("outbox")
    .select((eb) => [
      eb.fn.countAll<number>().filterWhere("attempts", "<", MAX_ATTEMPTS).as("waiting"),
      eb.fn.countAll<number>().filterWhere("attempts", ">=", MAX_ATTEMPTS).as("givenUp"),
    ])
    .executeTakeFirstOrThrow();
  // A transaction that is never mined outlasts the deadlines of its entries, and holds up every later one.
  const waitingSince = [queue.waitingSince, ...(await pendingTransactions(db)).map(({ created_at }) => created_at)];
  const longestWaitMs = Math.max(0, ...waitingSince.map((since) => clock.now() - (since ?? clock.now())));
  const overdueKeys = await countOverdueKeys(db, clock);
  const [jobs, gaps] = [await leases.jobs(), await readRevocationGaps(db)];
  const [calls, apps] = [await readCallQueue(db), await readAppBudgets(db, clock.now())];
  return {
    calls,
    apps,
    queue,
    longestWaitMs,
    committedGwei: today?.committed_gwei ?? 0,
    jobs,
    gaps,
    overdueKeys,
    webhooks,
  };
}
