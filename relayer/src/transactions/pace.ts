import type { Settings } from "../settings/read";
import { MINUTE, SECOND } from "../support/clock";

/** A loop with many calls to make stops after this, and goes on at its next step, so that nothing newer waits long. */
export const TURN_MS = 2 * SECOND;
const LONGEST_IDLE_PAUSE_MS = 25 * SECOND;

/** How often the relay asks, and how long it believes an answer. Times are in milliseconds. */
export interface Pace {
  /** Providers bill by the call, so a frugal relay waits for blocks, and trusts its own books and recent readings. */
  readonly frugal: boolean;
  /** The pause of a loop that a request is waiting for. */
  readonly poll: number;
  /** The pause of one that reads only the database, and that no request is waiting for. */
  readonly database: number;
  readonly revocations: number;
  /** The pause of one that reads the chain, and that no request is waiting for. */
  readonly idle: number;
  /** How old a head may be where no request waits for it: the one that was read for revocations will do. */
  readonly headAge: number;
  /** How old a tip or a balance may be for a lone transaction. They are renewed sooner than this while idle. */
  readonly fundsAge: number;
  /** The same while transactions follow one another. */
  readonly busyFundsAge: number;
  /** How long an absence must last, over several answers, before it is believed: a node may be behind. */
  readonly absenceGrace: number;
}

export function paceOf({ pace, pollMs, revocationSeconds }: Settings): Pace {
  const idle = Math.min(revocationSeconds * SECOND, LONGEST_IDLE_PAUSE_MS);
  return {
    poll: pollMs,
    database: 5 * pollMs,
    revocations: revocationSeconds * SECOND,
    idle,
    absenceGrace: Math.max(20 * pollMs, SECOND),
    ...(pace === "frugal"
      ? { frugal: true, headAge: 1.2 * idle, fundsAge: 5 * MINUTE, busyFundsAge: 15 * SECOND }
      : { frugal: false, headAge: idle / 2, fundsAge: 2 * SECOND, busyFundsAge: 2 * SECOND }),
  };
}

/** The time between blocks, for a relay that waits for them. 0 if it polls instead. */
export function blockWaitMs({ pace, chain }: { pace: Pace; chain: { head: { blockTimeMs?: number } } }): number {
  return pace.frugal ? (chain.head.blockTimeMs ?? 0) : 0;
}

/** The newest block whose events have the confirmations of `AUTH_SETTLE`. */
export function confirmedBlock({ settle }: Settings, head: number): number {
  return settle === "accepted" || settle === 1 ? Number.MAX_SAFE_INTEGER : head - settle + 1;
}
