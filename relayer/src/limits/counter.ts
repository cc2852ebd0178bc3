import type { Clock } from "../support/clock";

/** A client's count, and how soon it starts again. */
export interface Tally {
  count: number;
  leftMs: number;
}

interface Window {
  count: number;
  unreported: number;
  /** By `Clock.elapsed`. */
  endsAt: number;
}

export interface Allowance {
  name: string;
  limit: number;
  /** From a client's first call. */
  windowMs: number;
}

/** Adds to a count that several relayers share, and gives its total. Undefined while the database is down. */
export type SharedCounts = (addition: Tally & { key: string }) => Promise<Tally | undefined>;

/** Past this many, the client that was seen longest ago is forgotten. */
export const MAX_REMEMBERED_CLIENTS = 50_000;
/** The part of an allowance that a relayer counts by itself before it tells the others. */
const UNREPORTED_SHARE = 1 / 20;

/** Counts in memory, so that neither a flood nor a crowd of quiet clients reaches the database. */
export class Counter {
  private readonly windows = new Map<string, Window>();

  constructor(
    private readonly allowance: Allowance,
    private readonly clock: Clock,
    private readonly shared?: SharedCounts,
  ) {}

  /** Counts a call. Gives 0 if it is within the allowance, or else the milliseconds until one will be. */
  async count(client: string): Promise<number> {
    const { name, limit } = this.allowance;
    const now = this.clock.elapsed();
    const window = this.windowOf(client, now);
    if (++window.count > limit) return window.endsAt - now;
    if (!this.shared || ++window.unreported <= limit * UNREPORTED_SHARE) return 0;

    const addition = { key: `${name}:${client}`, count: window.unreported, leftMs: window.endsAt - now };
    window.unreported = 0;
    const total = await this.shared(addition);
    if (!total) return 0;
    window.count = Math.max(window.count, total.count + window.unreported);
    window.endsAt = Math.min(window.endsAt, now + total.leftMs);
    return total.count > limit ? Math.max(window.endsAt - now, 1) : 0;
  }

  private windowOf(client: string, now: number): Window {
    let window = this.windows.get(client);
    if (!window || window.endsAt <= now) window = { count: 0, unreported: 0, endsAt: now + this.allowance.windowMs };
    // A map keeps its keys in the order in which they were set.
    this.windows.delete(client);
    this.windows.set(client, window);
    if (this.windows.size > MAX_REMEMBERED_CLIENTS) this.windows.delete(this.windows.keys().next().value as string);
    return window;
  }
}
