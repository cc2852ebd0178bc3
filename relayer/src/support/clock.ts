export interface Clock {
  /** Unix time in milliseconds. It can jump either way, so it is only for times that are stored or signed. */
  now(): number;
  /** Milliseconds that only go forward, for every duration within one process. */
  elapsed(): number;
}

export const systemClock: Clock = { now: () => Date.now(), elapsed: () => performance.now() };

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** How long ago a stored time was. One that lies ahead shows a clock that has been set back, and counts as that old. */
export function ageOf(clock: Clock, time: number): number {
  return Math.abs(clock.now() - time);
}

export function unixSeconds(clock: Clock): number {
  return Math.floor(clock.now() / SECOND);
}
