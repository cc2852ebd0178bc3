import { SECOND } from "../../support/clock";
import type { Block } from "./answers";

const REMEMBERED_BLOCKS = 24;
/** Timestamps are whole seconds, so a faster chain cannot be timed. A slower one is making blocks on demand. */
const PREDICTABLE_MS = { least: SECOND, most: 15 * SECOND };

/** When a block was seen as the newest. An age is a reading of our clock less its timestamp, in milliseconds. */
interface Sighting {
  number: number;
  stampedAt: number;
  firstAge: number;
  lastAge: number;
}

/**
 * Learns how often blocks come, and how long after its timestamp each can be read. Only differences between
 * ages count, so the caller's clock may start anywhere, but must not jump.
 */
export class BlockTiming {
  private sightings: Sighting[] = [];

  constructor(private readonly expectedMs: number | undefined) {}

  /** The time between blocks. Undefined unless most of what was seen agrees on it. */
  get periodMs(): number | undefined {
    const periods = this.sightings.slice(1).map(({ number, stampedAt }, index) => {
      const before = this.sightings[index] as Sighting;
      return (stampedAt - before.stampedAt) / (number - before.number);
    });
    if (this.expectedMs !== undefined) periods.push(this.expectedMs);
    const median = periods.sort((a, b) => a - b)[(periods.length - 1) >> 1] ?? 0;
    const agreeing = periods.filter((period) => Math.abs(period - median) < median / 10).length;
    return agreeing >= Math.max(2, (periods.length * 2) / 3) ? median : undefined;
  }

  /** `block` was the newest at some moment between the two times. */
  note({ number, timestamp }: Pick<Block, "number" | "timestamp">, askedAt: number, answeredAt: number): void {
    const [last, stampedAt] = [this.sightings.at(-1), timestamp * SECOND];
    if (last?.number === number) {
      last.lastAge = askedAt - last.stampedAt;
      return;
    }
    const earlier = this.sightings.filter((sighting) => sighting.number < number).slice(-REMEMBERED_BLOCKS);
    this.sightings = [
      ...earlier,
      { number, stampedAt, firstAge: answeredAt - stampedAt, lastAge: askedAt - stampedAt },
    ];
  }

  /** How long to wait before asking again, so as to see the next block within `pollMs` of its coming. */
  pauseMs(now: number, pollMs: number): number {
    const [last, periodMs = 0] = [this.sightings.at(-1), this.periodMs];
    if (!last || periodMs < PREDICTABLE_MS.least || periodMs > PREDICTABLE_MS.most) return pollMs;
    // A block has come this soon after its timestamp...
    const soonest = Math.min(...this.sightings.map(({ firstAge }) => firstAge));
    // ...and had not come by this delay. A longer miss was a late block or an empty slot, and teaches nothing.
    const misses = this.sightings.map(({ lastAge }) => lastAge - periodMs).filter((delay) => delay < soonest);
    const dueInMs = last.stampedAt + periodMs + Math.min(Math.max(...misses) + pollMs, soonest) - now;
    if (dueInMs > 0) return Math.min(dueInMs, periodMs);
    // A chain that has stalled is asked less and less often.
    return Math.max(pollMs, Math.min((-dueInMs - periodMs) / 8, periodMs));
  }
}
