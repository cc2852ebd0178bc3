import type { Block } from "../chain/answers";
import { type QueueReport, readQueue, utcDay } from "../relay/records/reports";
import type { RelayStatus } from "../relay/relay";
import type { Services } from "../services";
import { type Cached, cached } from "../support/cached";
import { SECOND } from "../support/clock";
import { MAX_ATTEMPTS } from "./webhooks";

export interface DatabaseVitals {
  queue: QueueReport;
  /** How long the oldest sign-in that the relayer pays for has waited. */
  longestWaitMs: number;
  committedGwei: number;
  webhooks: { waiting: number; givenUp: number };
}

/** A part is undefined if it gave no answer in time. */
export interface Vitals {
  database: DatabaseVitals | undefined;
  head: Block | undefined;
  relay: RelayStatus | undefined;
}

const PATIENCE_MS = 2 * SECOND;
/** Anyone may ask, as often as they like, so these bound what asking costs. Failures are remembered as long. */
const DATABASE_AGE_MS = 2 * SECOND;
const NODE_AGE_MS = 5 * SECOND;

/** The readings behind `/readyz` and `/metrics`. The function that it returns never rejects. */
export function watchVitals(services: Services): () => Promise<Vitals> {
  const database = reading(services, "database", () => readDatabase(services));
  const head = reading(services, "node", () => services.chains.home.head.get(SECOND));
  const relay = reading(services, "relay", () => services.relay.status());
  return async () => {
    const parts = await Promise.all([database.get(DATABASE_AGE_MS), head.get(NODE_AGE_MS), relay.get(NODE_AGE_MS)]);
    return { database: parts[0], head: parts[1], relay: parts[2] };
  };
}

function reading<Value>({ clock, log }: Services, part: string, read: () => Promise<Value>): Cached<Value | undefined> {
  async function readInTime(): Promise<Value | undefined> {
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise<never>((_resolve, reject) => {
      timer = setTimeout(() => reject(new Error(`no answer in ${PATIENCE_MS} ms`)), PATIENCE_MS);
    });
    try {
      return await Promise.race([read(), late]);
    } catch (err) {
      log.warn({ err, part }, "health check failed");
      return undefined;
    } finally {
      clearTimeout(timer);
    }
  }
  return cached(readInTime, clock);
}

async function readDatabase({ db, clock }: Services): Promise<DatabaseVitals> {
  const queue = await readQueue(db);
  const { oldest } = await db
    .selectFrom("sign_ins")
    .select((eb) => eb.fn.min<number | null>("created_at").as("oldest"))
    .where("status", "in", ["queued", "sent"])
    .executeTakeFirstOrThrow();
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
  const longestWaitMs = oldest === null ? 0 : clock.now() - oldest;
  return { queue, longestWaitMs, committedGwei: today?.committed_gwei ?? 0, webhooks };
}
