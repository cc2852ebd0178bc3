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

/** Clocks that differ by no more than this are taken to agree. */
export const CLOCK_TOLERANCE_MS = MINUTE;

/**
 * Whether something that was given `lifetimeMs` is still good. If clearly more than that is left, the clock has been set
 * back since, and it counts as expired: otherwise it would last for as long as the clock was wrong.
 */
export function isLive(now: number, expiresAt: number, lifetimeMs: number): boolean {
  return now < expiresAt && expiresAt - now <= lifetimeMs + Math.max(lifetimeMs / 10, CLOCK_TOLERANCE_MS);
}

export function unixSeconds(clock: Clock): number {
  return Math.floor(clock.now() / SECOND);
}
