import type { Block } from "../chain/rpc/answers";
import type { Services } from "../services";
import { describeJump } from "../store/clock-watch";
import { CLOCK_TOLERANCE_MS, MINUTE, SECOND } from "../support/clock";

/** A node may lag a little, and the head that we hold is not always fresh. */
const MOST_BLOCK_DELAY_MS = 5 * MINUTE;

type Context = Pick<Services, "chains" | "leases" | "clock" | "clockWatch">;

/** Returns a function that says what is wrong with this machine's clock, by the chain, its peers and its own past. */
export function judgeClock({ chains, leases, clock, clockWatch }: Context): (head?: Block) => string | undefined {
  /** `cameAfter` is the last time, by `Clock.elapsed`, at which an earlier block was still the newest. */
  let seen: { number: number; at: number; cameAfter?: number } | undefined;
  const seconds = (ms: number): number => Math.round(Math.abs(ms) / SECOND);

  function byChain({ number, timestamp }: Block): string | undefined {
    const [at, ageMs] = [clock.elapsed(), clock.now() - timestamp * SECOND];
    seen = { number, at, cameAfter: seen && number > seen.number ? seen.at : seen?.cameAfter };
    if (ageMs < -CLOCK_TOLERANCE_MS) return `is ${seconds(ageMs)} s behind the newest block`;
    // Some chains make no block until there is a transaction, so only a block that was old when it came counts.
    const delayMs = seen.cameAfter === undefined ? 0 : ageMs - (at - seen.cameAfter);
    return delayMs > MOST_BLOCK_DELAY_MS ? `is ${seconds(delayMs)} s ahead of new blocks, or the node lags` : undefined;
  }

  return (head) => {
    // Developers move a local chain's time at will.
    const fault = head && !chains.home?.profile.local && byChain(head);
    if (fault) return fault;
    const [{ skewMs }, { jumpMs }] = [leases, clockWatch];
    if (Math.abs(skewMs) > CLOCK_TOLERANCE_MS) return `differs from another relayer's by ${seconds(skewMs)} s`;
    const wasCorrected = head && Math.abs(clock.now() - head.timestamp * SECOND) <= CLOCK_TOLERANCE_MS;
    return jumpMs === 0 || wasCorrected ? undefined : describeJump(jumpMs);
  };
}
