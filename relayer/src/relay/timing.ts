// How often the relay asks, and how long it believes an answer. Providers bill by the call.
import type { Settings } from "../settings/read";
import { MINUTE, SECOND } from "../support/clock";

const LONGEST_IDLE_PAUSE_MS = 25 * SECOND;
/** A job with many calls to make stops after this, and goes on at its next step, so that nothing newer waits long. */
export const TURN_MS = 2 * SECOND;

/** The pause of a job that reads only the database, and that no request is waiting for. */
export function databasePause({ pollMs }: Settings): number {
  return 5 * pollMs;
}

export function revocationPause({ revocationSeconds }: Settings): number {
  return revocationSeconds * SECOND;
}

/** The pause of a job that reads the chain, and that no request is waiting for. */
export function idlePause(settings: Settings): number {
  return Math.min(revocationPause(settings), LONGEST_IDLE_PAUSE_MS);
}

/** False on a local chain, and where the operator has asked for a quick poll: calls are then taken to be free. */
export function savesCalls(settings: Settings): boolean {
  return idlePause(settings) >= 5 * SECOND;
}

/** How old a head may be where no request waits for it: the one that was read for revocations will do. */
export function headAgeMs(settings: Settings): number {
  return savesCalls(settings) ? 1.2 * idlePause(settings) : idlePause(settings) / 2;
}

/** How old a tip or a balance may be for a lone sign-in. They are renewed sooner than this while the relay is idle. */
export function fundsAgeMs(settings: Settings): number {
  return savesCalls(settings) ? 5 * MINUTE : 2 * SECOND;
}

/** The same while transactions follow one another. */
export function busyFundsAgeMs(settings: Settings): number {
  return savesCalls(settings) ? 15 * SECOND : 2 * SECOND;
}

/** How long an absence must last, over several answers, before it is believed: a node may be behind. */
export function absenceGraceMs({ pollMs }: Settings): number {
  return Math.max(20 * pollMs, 1000);
}

/** The newest block whose events have the confirmations that a session needs. */
export function confirmedBlock({ settle }: Settings, head: number): number {
  return settle === "accepted" || settle === 1 ? Number.MAX_SAFE_INTEGER : head - settle + 1;
}
