import { CLOCK_TOLERANCE_MS, type Clock, MINUTE, SECOND } from "../support/clock";
import type { Logger } from "../support/log";
import { readMeta, writeMeta } from "./meta";
import type { Db } from "./schema";

const KEY = "clock";
/** A date that has stood this long since it jumped is believed. */
export const DOUBT_MS = 15 * MINUTE;

/** What a relayer's clock last said, and how far it had lately jumped. */
interface ClockRecord {
  at: number;
  jumpMs: number;
}

export async function readClockRecord(db: Db): Promise<ClockRecord | undefined> {
  const stored = await readMeta(db, KEY);
  return stored === undefined ? undefined : JSON.parse(stored);
}

export function describeJump(ms: number): string {
  return `was set ${ms < 0 ? "back" : "forward"} by ${Math.round(Math.abs(ms) / SECOND)} s`;
}

/** Notices that the date has jumped, under this process or since the last one on the database. */
export class ClockWatch {
  /** The date that is believed, less `Clock.elapsed`. */
  private origin: number;
  private jumpedAt: number | undefined;
  /** Time since the last run, which looks just like a clock that was set forward. */
  private readonly gap: { ms: number; doubtedUntil: number };

  constructor(
    private readonly context: { db: Db; clock: Clock; log: Logger },
    last: ClockRecord | undefined,
  ) {
    const [now, elapsed] = [context.clock.now(), context.clock.elapsed()];
    const gapMs = now - (last?.at ?? now);
    this.origin = now - elapsed - Math.min(gapMs, 0);
    this.gap = { ms: gapMs > DOUBT_MS ? gapMs : 0, doubtedUntil: elapsed + DOUBT_MS };
  }

  /** How far the date has lately jumped. It is negative if that was back, and 0 once it is undone or believed. */
  get jumpMs(): number {
    const { clock, log } = this.context;
    const elapsed = clock.elapsed();
    const jumpMs = Math.round(clock.now() - elapsed - this.origin);
    if (Math.abs(jumpMs) > CLOCK_TOLERANCE_MS) {
      if (this.jumpedAt === undefined) log.warn({ jumpMs }, `the clock ${describeJump(jumpMs)}`);
      this.jumpedAt ??= elapsed;
      if (elapsed - this.jumpedAt < DOUBT_MS) return jumpMs;
      this.origin += jumpMs;
    }
    this.jumpedAt = undefined;
    return 0;
  }

  /** The earliest that the date may be. Deleting goes by this, so that a brief jump forward destroys nothing. */
  readonly cautious: Clock = {
    elapsed: () => this.context.clock.elapsed(),
    now: () => {
      const { clock } = this.context;
      return clock.now() - Math.max(this.jumpMs, 0) - (clock.elapsed() < this.gap.doubtedUntil ? this.gap.ms : 0);
    },
  };

  /** For the next run, and for `doctor`. */
  record(): Promise<void> {
    const record: ClockRecord = { at: this.context.clock.now(), jumpMs: this.jumpMs };
    return writeMeta(this.context.db, KEY, JSON.stringify(record));
  }
}
