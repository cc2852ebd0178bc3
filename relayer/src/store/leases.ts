import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { type Clock, SECOND } from "../support/clock";
import type { Logger } from "../support/log";
import { type Loop, startLoop } from "../support/loop";
import type { Store } from "./open";
import type { Db, Engine, Schema } from "./schema";

/** On SQLite the only rival is this relayer's own successor, which should not wait long. */
export const TERM_MS = { sqlite: 3000, postgres: 8000 };
const RENEWAL_MS = 1000;
const STUCK_MS = 30 * SECOND;

type Lease = Schema["leases"];

export interface JobReport {
  name: string;
  succeededAt: number | null;
  /** How long the job has been trying without success. It is 0 while the job pauses after one. */
  lagMs: number;
  stuck: boolean;
}

interface Progress {
  succeededAt: number | null;
  /** By `Clock.elapsed`. */
  tryingSince: number | null;
}

function readLeases(db: Db): Promise<Lease[]> {
  return db.selectFrom("leases").selectAll().orderBy("name").execute();
}

/** Every renewal changes this. It is never compared with a date, since its holder's clock or ours may be wrong. */
function versionOf({ name, holder, expires_at }: Lease): string {
  return `${name} ${holder} ${expires_at}`;
}

export function jobOf({ name, succeeded_at, lag_ms }: Pick<Lease, "name" | "succeeded_at" | "lag_ms">): JobReport {
  return { name, succeededAt: succeeded_at, lagMs: lag_ms ?? 0, stuck: (lag_ms ?? 0) > STUCK_MS };
}

/**
 * For a process that runs no job. A relayer that was killed leaves its leases behind, so only a renewal shows that one
 * runs. This waits for a renewal, for at most a term, and gives the leases that had one and those that had none.
 */
export async function watchLeases(db: Db, engine: Engine): Promise<{ renewed: Lease[]; silent: Lease[] }> {
  let leases = await readLeases(db);
  const first = new Set(leases.map(versionOf));
  const isSilent = (lease: Lease): boolean => first.has(versionOf(lease));
  for (let waited = 0; leases.some(isSilent) && waited < TERM_MS[engine]; waited += 100) {
    await sleep(100);
    leases = await readLeases(db);
  }
  return { renewed: leases.filter((lease) => !isSilent(lease)), silent: leases.filter(isSilent) };
}

/**
 * Gives each named job to one relayer at a time. A lease ends when a relayer has watched it go unrenewed for a term. It
 * only saves wasted work: what must happen once is guarded by a unique key or a conditional write, so a frozen process
 * that wakes after its term does no harm.
 */
export class Leases {
  /** How far this clock is ahead of that of a relayer whose renewal it has just seen, give or take a few seconds. */
  skewMs = 0;
  private readonly holder = randomUUID();
  private readonly wanted = new Map<string, Progress & { loop: Loop }>();
  private held = new Set<string>();
  private heldUntil = 0;
  private expiresAt = 0;
  /** Other relayers' leases at the last reading, and since when each has been as it is. */
  private others: Map<string, { version: string; since: number }> | undefined;
  private readAt = 0;
  private mustResign = async (): Promise<boolean> => false;
  private renewal: Loop | undefined;
  private readonly renewing: Progress = { succeededAt: null, tryingSince: null };

  constructor(private readonly context: { store: Store; clock: Clock; log: Logger }) {}

  /** As `startLoop`, but `step` runs only while this process holds the lease called `name`. A step that cannot do its work must throw. */
  run(name: string, step: () => Promise<number>): Loop {
    const { clock, log } = this.context;
    const progress: Progress = { succeededAt: null, tryingSince: null };
    const loop = startLoop(name, log, async () => {
      if (this.holds(name)) return this.track(progress, step);
      // A job whose lease is renewed too slowly to be of use is late, and no one else will run it.
      progress.tryingSince = this.held.has(name) ? (progress.tryingSince ?? clock.elapsed()) : null;
      return RENEWAL_MS;
    });
    this.wanted.set(name, Object.assign(progress, { loop }));
    this.renewal?.wake();
    this.renewal ??= startLoop("leases", log, () => this.track(this.renewing, () => this.renew()));
    return loop;
  }

  /** `condition` is asked before each renewal. While it holds, this process leaves every job to the others. */
  resignIf(condition: () => Promise<boolean>): void {
    this.mustResign = condition;
  }

  holds(name: string): boolean {
    return this.held.has(name) && performance.now() < this.heldUntil;
  }

  /** True unless this process has seen that no one is renewing that lease. It knows only once it runs a job itself. */
  isAlive(name: string): boolean {
    return this.wanted.has(name) || (this.others?.has(name) ?? true);
  }

  /** The jobs of all the relayers that share the database. If this one cannot renew its leases, that is listed too. */
  async jobs(): Promise<JobReport[]> {
    const own = jobOf({ name: "leases", ...this.columnsOf(this.renewing) });
    return [...(await readLeases(this.context.store.db)).map(jobOf), ...(own.stuck ? [own] : [])];
  }

  /** Stops every job and hands the leases over at once. */
  async close(): Promise<void> {
    await Promise.all([...this.wanted.values()].map(({ loop }) => loop.stop()));
    await this.renewal?.stop();
    await this.release().catch((err) => this.context.log.warn({ err }, "leases are left to expire"));
  }

  private async release(): Promise<void> {
    this.held.clear();
    await this.context.store.db.deleteFrom("leases").where("holder", "=", this.holder).execute();
  }

  private async track(progress: Progress, step: () => Promise<number>): Promise<number> {
    const { clock } = this.context;
    progress.tryingSince ??= clock.elapsed();
    const pause = await step();
    [progress.succeededAt, progress.tryingSince] = [clock.now(), null];
    return pause;
  }

  private columnsOf({ succeededAt, tryingSince }: Progress): Pick<Lease, "succeeded_at" | "lag_ms"> {
    const lag_ms = tryingSince === null ? 0 : Math.round(this.context.clock.elapsed() - tryingSince);
    return { succeeded_at: succeededAt, lag_ms };
  }

  private async renew(): Promise<number> {
    const { store, clock } = this.context;
    if (await this.mustResign()) return this.release().then(() => RENEWAL_MS);
    await this.removeLapsed();
    const until = performance.now() + TERM_MS[store.engine];
    // It is still a date, for an earlier release that runs beside this one during an upgrade.
    const expiry = clock.now() + TERM_MS[store.engine];
    this.expiresAt = expiry === this.expiresAt ? expiry + 1 : expiry;
    const bids = [...this.wanted]
      .sort(([one], [other]) => (one < other ? -1 : 1))
      .map(([name, job]) => ({ name, holder: this.holder, expires_at: this.expiresAt, ...this.columnsOf(job) }));
    const rows = await store.db
      .insertInto("leases")
      .values(bids)
      .onConflict((conflict) =>
        conflict
          .column("name")
          .doUpdateSet((eb) => ({
            expires_at: eb.ref("excluded.expires_at"),
            succeeded_at: eb.ref("excluded.succeeded_at"),
            lag_ms: eb.ref("excluded.lag_ms"),
          }))
          .where("leases.holder", "=", this.holder),
      )
      .returning("name")
      .execute();
    const gained = rows.filter(({ name }) => !this.holds(name));
    this.held = new Set(rows.map(({ name }) => name));
    this.heldUntil = until;
    for (const { name } of gained) this.wanted.get(name)?.loop.wake();
    return RENEWAL_MS;
  }

  private async removeLapsed(): Promise<void> {
    const { store, clock } = this.context;
    const askedAt = clock.elapsed();
    const leases = await readLeases(store.db);
    const others: typeof this.others = new Map();
    const renewedAt: number[] = [];
    for (const lease of leases.filter(({ holder }) => holder !== this.holder)) {
      const { name, holder, expires_at } = lease;
      const [version, before] = [versionOf(lease), this.others?.get(name)];
      const since = before?.version === version ? before.since : clock.elapsed();
      if (before && before.version !== version) renewedAt.push(expires_at - TERM_MS[store.engine]);
      if (askedAt - since >= TERM_MS[store.engine]) {
        const removal = store.db.deleteFrom("leases").where((eb) => eb.and({ name, holder, expires_at }));
        if ((await removal.executeTakeFirstOrThrow()).numDeletedRows > 0n) continue;
      }
      others.set(name, { version, since });
    }
    this.others = others;
    const isFresh = clock.elapsed() - this.readAt < TERM_MS[store.engine];
    const skews = renewedAt.map((time) => clock.now() - time).sort((one, other) => Math.abs(other) - Math.abs(one));
    if (others.size === 0) this.skewMs = 0;
    else if (isFresh) this.skewMs = skews[0] ?? this.skewMs;
    this.readAt = askedAt;
  }
}
