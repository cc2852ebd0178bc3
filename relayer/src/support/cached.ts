import { type Clock, systemClock } from "./clock";

export interface Cached<Value> {
  /** The last value if it was asked for at most `maxAgeMs` ago, else a new one. Concurrent callers share one load. */
  get(maxAgeMs: number): Promise<Value>;
  forget(): void;
}

export function cached<Value>(load: () => Promise<Value>, clock: Clock = systemClock): Cached<Value> {
  let entry: { value: Promise<Value>; askedAt: number } | undefined;
  return {
    get(maxAgeMs) {
      if (entry && clock.elapsed() - entry.askedAt <= maxAgeMs) return entry.value;
      const fresh = { value: load(), askedAt: clock.elapsed() };
      entry = fresh;
      fresh.value.catch(() => {
        if (entry === fresh) entry = undefined;
      });
      return fresh.value;
    },
    forget() {
      entry = undefined;
    },
  };
}
