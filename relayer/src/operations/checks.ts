import { NO_PENDING_STATE } from "../chain/rpc/pending-state";
import { MINUTE, SECOND } from "../support/clock";
import type { Vitals, VitalsContext } from "./vitals";

const TOO_LONG_MS = 5 * MINUTE;

/** Each says what is wrong, if it can tell. Anyone can read the words, so they name no host. */
const CHECKS = {
  database: ({ database, outage }) => !database && (outage ?? "The database does not answer. The log has the cause."),
  node: ({ head }, { chains }) => chains.home && !head && "No node of AUTH_RPC_URL answers. The log has the cause.",
  rpc(_vitals, { chains }) {
    const refused = chains.home?.unserved() ?? [];
    if (chains.home?.pendingState.isServed === false) {
      return `Authenticate is refused because of the node: ${NO_PENDING_STATE}. Take authenticate out of AUTH_METHODS.`;
    }
    return refused.length > 0 && `No node of AUTH_RPC_URL serves ${refused.join(" or ")}. Add one that does.`;
  },
  // Some chains make no block until there is a transaction, so an old block alone proves nothing.
  chain: ({ head, database }, { clock }) =>
    head &&
    database &&
    Math.min(clock.now() - head.timestamp * SECOND, database.longestWaitMs) > TOO_LONG_MS &&
    "Work is waiting and no block has come for 5 minutes: the chain has stalled, or the node is behind.",
  sponsorship: ({ relay, head, database }, context) =>
    relay
      ? relay.refusal
      : context.relay && head && database && "Balances and fees cannot be read. The log has the cause.",
  funds({ relay }, { settings }) {
    const low = relay?.keys.filter(({ balance }) => balance < settings.lowBalance).map(({ address }) => address) ?? [];
    return low.length > 0 && `The balance is under AUTH_LOW_BALANCE. Send funds to ${low.join(" and ")}.`;
  },
  queue({ database }, { settings }) {
    if (!database) return undefined;
    if (database.queue.queued + database.queue.sent >= settings.maxQueue) return "The queue is at AUTH_MAX_QUEUE.";
    return database.longestWaitMs > TOO_LONG_MS && "A sign-in or a transaction has waited for over 5 minutes.";
  },
  calls({ database, hasPolicyFault }, { clock }) {
    if (hasPolicyFault) return "No call is paid for: the file of AUTH_SPONSORED_CALLS has a mistake. The log names it.";
    const late = database?.calls.some(
      ({ status, oldestAt }) => status !== "disputed" && clock.now() - oldestAt > TOO_LONG_MS,
    );
    return late && "A call has waited for over 5 minutes.";
  },
  revocations: ({ database }) =>
    !!database?.gaps.blocks &&
    `The revoke events of ${database.gaps.blocks} blocks could not be read yet. Add a node that serves older logs to AUTH_RPC_URL.`,
  clock: ({ clockFault }) => clockFault && `This relayer's clock ${clockFault}. Keep it right with NTP.`,
  keys: ({ database }) =>
    !!database?.overdueKeys &&
    `${database.overdueKeys} session keys have outlived their sessions. Check the funds, the budget, the fee cap and the node.`,
  jobs: ({ database }) =>
    database?.jobs
      .filter(({ stuck }) => stuck)
      .map(({ name, lagMs }) => `The job "${name}" has not succeeded for ${Math.round(lagMs / SECOND)} s.`)
      .join(" "),
} satisfies Record<string, (vitals: Vitals, context: VitalsContext) => string | false | undefined>;

export const CHECK_NAMES: string[] = Object.keys(CHECKS);

export function findProblems(vitals: Vitals, context: VitalsContext): { check: string; message: string }[] {
  return Object.entries(CHECKS).flatMap(([check, findProblem]) => {
    const message = findProblem(vitals, context);
    return message ? [{ check, message }] : [];
  });
}
