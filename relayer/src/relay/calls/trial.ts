import type { BlockTag } from "../../chain/chain";
import { type CallOutcome, decodeTrial, encodeTrial } from "../../chain/contracts/call-codec";
import { isRevert, NodeError } from "../../chain/rpc/node-errors";
import { chainUnavailable } from "../../chain/rpc/rpc";
import type { RelayContext } from "../context";
import { signedCallOf } from "./records";
import type { CallRow } from "./table";

const CALLS_PER_TRIAL = 150;
const BYTES_PER_TRIAL = 120_000;
/** With the forwarder's own gas, this is within the 2^24 that some nodes give an `eth_call` (EIP-7825). */
const GAS_PER_USER = 13_000_000;
const GAS_PER_BYTE = GAS_PER_USER / BYTES_PER_TRIAL;

/** Whether any node will try `call` after its user's `earlier` ones. Those that have been tried count what they used. */
export function fitsOneTrial(earlier: CallRow[], call: CallRow): boolean {
  const weigh = ({ gas_used, gas, data }: CallRow): number => (gas_used || gas) + (GAS_PER_BYTE * data.length) / 2;
  return earlier.reduce((sum, each) => sum + weigh(each), weigh(call)) <= GAS_PER_USER;
}

/**
 * Runs calls on the latest block, at no cost, and gives their outcomes by digest. Each of `users` is one user's calls in
 * order. Many users share an `eth_call`. A user's calls have no outcome if together they need more gas than a node gives.
 */
export async function tryCalls(
  context: RelayContext,
  forwarder: string,
  users: CallRow[][],
): Promise<Map<string, CallOutcome>> {
  const calls = users.flat();
  const bytes = calls.reduce((sum, { data }) => sum + data.length / 2, 0);
  const isSmall = users.length === 1 || (calls.length <= CALLS_PER_TRIAL && bytes <= BYTES_PER_TRIAL);
  let outcomes = isSmall ? await tryTogether(context, forwarder, calls, "latest") : undefined;
  // An idle local node makes no blocks, so a contract that waits for a later block or time would refuse for ever.
  if (context.chain.profile.local && outcomes?.some(({ status }) => status === "failed")) {
    outcomes = (await tryTogether(context, forwarder, calls, "pending").catch(() => undefined)) ?? outcomes;
  }
  if (outcomes || users.length === 1) return new Map(outcomes?.map((outcome) => [outcome.digest, outcome]));
  const halves = [users.slice(0, users.length >> 1), users.slice(users.length >> 1)];
  return new Map(
    (await Promise.all(halves.map((half) => tryCalls(context, forwarder, half)))).flatMap((half) => [...half]),
  );
}

async function tryTogether(
  { chain }: RelayContext,
  to: string,
  calls: CallRow[],
  at: BlockTag,
): Promise<CallOutcome[] | undefined> {
  const answer = await chain.call({ to, data: encodeTrial(calls.map(signedCallOf)) }, at).catch((error: Error) => {
    if (!(error.cause instanceof NodeError && isRevert(error.cause))) throw error;
  });
  try {
    const outcomes = answer === undefined ? undefined : decodeTrial(answer);
    if (outcomes && outcomes.length !== calls.length) throw new RangeError("The node gave another number of outcomes.");
    return outcomes;
  } catch (error) {
    throw chainUnavailable(error);
  }
}
