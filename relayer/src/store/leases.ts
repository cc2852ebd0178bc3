import { randomUUID } from "node:crypto";
import { type Clock, MINUTE, SECOND } from "../support/clock";
import type { Logger } from "../support/log";
import { type Loop, startLoop } from "../support/loop";
import type { Store } from "./open";
import type { Db } from "./schema";

/** On SQLite the only rival is this relayer's own successor, which should not wait long. */
const TERM_MS = { sqlite: 3000, postgres: 8000 };
const RENEWAL_MS = 1000;
const STUCK_MS = 30 * SECOND;
/** A lease that no one has taken over by then is that of a job which is no longer set up. */
const FORGOTTEN_MS = 5 * MINUTE;

export interface JobReport {
  name: string;
  succeededAt: number | null;
  /** How long the job has been trying without success. It is 0 while the job pauses after one. */
  lagMs: number;
  stuck: boolean;
}

interface Job {
  loop: Loop;
  succeededAt: number | null;
  tryingSince: number | null;
}

/** The jobs of all the relayers that share the database. */
export async function readJobs(db: Db, clock: Clock): Promise<JobReport[]> {
  const rows = await db
    .selectFrom("leases")
    .selectAll()
    .where("expires_at", ">", clock.now() - FORGOTTEN_MS)
    .orderBy("name")
    .execute();
  return rows.map(({ name, succeeded_at, lag_ms }) => ({
    name,
    succeededAt: succeeded_at,
    lagMs: lag_ms ?? 0,
    stuck: (lag_ms ?? 0) > STUCK_MS,
  }));
}

/**
 * Gives each named job to one relayer at a time. A lease only saves wasted work: what must happen once is guarded by a
 * unique key or a conditional write, so a frozen process that wakes after its term does no harm.
 */
export class Leases {
  private readonly holder = randomUUID();
  private readonly wanted = new Map<string, Job>();
  private held = new Set<string>();
  private heldUntil = 0;
  private renewal: Loop | undefined;

  constructor(private readonly context: { store: Store; clock: Clock; log: Logger }) {}

  /** As `startLoop`, but `step` runs only while this process holds the lease called `name`. A step that cannot do its work must throw. */
  run(name: string, step: () => Promise<number>): Loop {
    const { clock, log } = this.context;
    const progress: Omit<Job, "loop"> = { succeededAt: null, tryingSince: null };
    const loop = startLoop(name, log, async () => {
      if (!this.holds(name)) {
        progress.tryingSince = null;
        return RENEWAL_MS;
      }
      progress.tryingSince ??= clock.now();
      const pause = await step();
      [progress.succeededAt, progress.tryingSince] = [clock.now(), null];
      return pause;
    });
    this.wanted.set(name, Object.assign(progress, { loop }));
    this.renewal?.wake();
    this.renewal ??= startLoop("leases", this.context.log, () => this.renew());
    return loop;
  }

  holds(name: string): boolean {
    return this.held.has(name) && performance.now() < this.heldUntil;
  }

  /** Stops every job and hands the leases over at once. */
  async close(): Promise<void> {
    await Promise.all([...this.wanted.values()].map(({ loop }) => loop.stop()));
    await this.renewal?.stop();
    this.held.clear();
    const release = this.context.store.db.deleteFrom("leases").where("holder", "=", this.holder);
    await release.execute().catch((err) => this.context.log.warn({ err }, "leases are left to expire"));
  }

  private async renew(): Promise<number> {
    const { store, clock } = this.context;
    const now = clock.now();
    const until = performance.now() + TERM_MS[store.engine];
    const term = { holder: this.holder, expires_at: now + TERM_MS[store.engine] };
    const bids = [...this.wanted]
      .sort(([one], [other]) => (one < other ? -1 : 1))
      .map(([name, job]) => ({ name, ...term, succeeded_at: job.succeededAt, lag_ms: now - (job.tryingSince ?? now) }));
    const rows = await store.db
      .insertInto("leases")
      .values(bids)
      .onConflict((conflict) =>
        conflict
          .column("name")
          .doUpdateSet((eb) => ({
            ...term,
            succeeded_at: eb.fn.coalesce("excluded.succeeded_at", "leases.succeeded_at"),
            lag_ms: eb.ref("excluded.lag_ms"),
          }))
          .where((eb) => eb.or([eb("leases.holder", "=", this.holder), eb("leases.expires_at", "<", now)])),
      )
      .returning("name")
      .execute();
    const gained = rows.filter(({ name }) => !this.holds(name));
    this.held = new Set(rows.map(({ name }) => name));
    this.heldUntil = until;
    for (const { name } of gained) this.wanted.get(name)?.loop.wake();
    return RENEWAL_MS;
  }
}
