// What a stored call means to the forwarder and to its client, and the two ways in which it gets its outcome.
import type { Hex, RelayerErrorCode } from "../../../../sdk/src/protocol";
import type { CallState } from "../../../../sdk/src/protocol/call-routes";
import { type CallOutcome, outcomesOf, type SignedCall } from "../../chain/contracts/call-codec";
import type { Receipt } from "../../chain/rpc/answers";
import { checksumAddress } from "../../crypto/address";
import type { WebhookEvent } from "../../store/outbox";
import type { CallFailure, Db } from "../../store/schema";
import type { AfterCommit } from "../../transactions/job";
import type { RelayContext } from "../context";
import { among, type CallFilter, type CallRow, changeCalls, isWaiting, tally, writeOutcomes } from "./table";

export const FAILURES: Record<CallFailure, [RelayerErrorCode, string]> = {
  expired: ["expired", "The call's deadline passed before it was on chain. It will never run."],
  no_live_key: ["reauthentication_required", "The session has no live key. Sign in with sessionKey."],
  untrusting_target: ["call_not_sponsored", "That contract does not trust this origin's forwarder, or has no code."],
  unlisted: ["call_not_sponsored", "This relayer does not pay for that function of that contract."],
  unknown: ["conflict", "The call's nonce is used, and no node shows by what. It may have run."],
  budget_spent: ["sponsorship_unavailable", "Today's budget for this app's calls is spent."],
  no_funds: ["sponsorship_unavailable", "The relayer's key is out of funds."],
  fees_over_cap: ["sponsorship_unavailable", "Gas costs more than the relayer's fee cap."],
  not_sent: ["sponsorship_unavailable", "The relayer could not get a transaction accepted."],
};

export function errorOf(failure: CallFailure): NonNullable<CallState["error"]> {
  const [code, message] = FAILURES[failure];
  return { code, message };
}

export function revertOf(data: string): NonNullable<CallState["error"]> {
  const message =
    data === "0x" ? "The call reverted with no reason, or ran out of gas." : "The contract refused the call.";
  return { code: "call_reverted", message, data: data as Hex };
}

export function signedCallOf({ address, target, gas, nonce, deadline, data, signature }: CallRow): SignedCall {
  return { user: address, to: target, gas, nonce, deadline, data, signature };
}

export function stateOf(call: CallRow): CallState {
  const [id, txHash] = [call.digest as Hex, (call.tx_hash ?? undefined) as Hex | undefined];
  if (isWaiting(call)) return { id, status: "pending", txHash };
  if (call.status === "failed") return { id, status: "failed", error: errorOf(call.failure ?? "not_sent") };
  const place = {
    txHash,
    blockNumber: call.block_number as number,
    blockHash: call.block_hash as Hex,
    gasUsed: call.gas_used,
  };
  if (call.status === "succeeded") return { id, status: "succeeded", ...place, logs: JSON.parse(call.result ?? "[]") };
  return { id, status: "failed", ...place, error: revertOf(call.result ?? "0x") };
}

/** Gives those of `calls` that ran in this receipt their outcomes. Returns them, and why the forwarder skipped others. */
export async function settle(
  trx: Db,
  calls: CallRow[],
  receipt: Receipt,
  carrier: { id: string; spent_gwei: number | null },
): Promise<{ ran: CallRow[]; skipped: Map<string, CallOutcome["status"]> }> {
  const ours = new Map(calls.map((call) => [call.digest, call]));
  const outcomes = outcomesOf(calls[0]?.forwarder ?? "", receipt.logs).filter(({ digest }) => ours.has(digest));
  const [ran, skipped] = [[] as CallRow[], new Map<string, CallOutcome["status"]>()];
  // The forwarder's own gas is shared out evenly.
  const overhead = (receipt.gasUsed - outcomes.reduce((sum, { gasUsed }) => sum + gasUsed, 0)) / outcomes.length;
  for (const { digest, status, gasUsed, revertData, logs } of outcomes) {
    if (status !== "succeeded" && status !== "failed") {
      skipped.set(digest, status);
      continue;
    }
    const own = logs.map(({ address, topics, data, logIndex }) => ({
      address,
      topics,
      data,
      logIndex: logIndex ?? undefined,
    }));
    ran.push({
      ...(ours.get(digest) as CallRow),
      ...(status === "succeeded"
        ? { status, result: JSON.stringify(own) }
        : { status: "reverted", result: revertData }),
      failure: null,
      transaction_id: carrier.id,
      tx_hash: receipt.transactionHash,
      block_number: receipt.blockNumber,
      block_hash: receipt.blockHash,
      gas_used: gasUsed,
      spent_gwei: Math.round(((carrier.spent_gwei ?? 0) * Math.max(gasUsed + overhead, 0)) / receipt.gasUsed),
    });
  }
  const written = await writeOutcomes(trx, ran);
  await tally(trx, written, 1);
  return { ran: written, skipped };
}

/** Takes back the outcomes of a block that is gone. */
export async function unsettle(trx: Db, filter: CallFilter, changes: Partial<CallRow>): Promise<void> {
  const ran = await trx
    .selectFrom("calls")
    .selectAll()
    .where("status", "in", ["succeeded", "reverted"])
    .where(filter)
    .execute();
  await tally(trx, ran, -1);
  const unplaced = { block_number: null, block_hash: null, result: null, spent_gwei: 0 };
  await changeCalls(trx, ["succeeded", "reverted"], among(ran), { ...unplaced, ...changes });
}

/** Stops sending these. One that a node has seen may yet run, so it fails only once the chain shows that it cannot. */
export async function giveUp(trx: Db, failure: CallFailure, filter: CallFilter): Promise<CallRow[]> {
  const neverSent: CallFilter = (eb) => eb.and([filter(eb), eb("broadcasts", "=", 0)]);
  const failed = await changeCalls(trx, ["queued"], neverSent, { status: "failed", failure });
  await changeCalls(trx, ["queued", "sent"], filter, { status: "disputed", failure });
  return failed;
}

/** Queues the webhooks for calls that now have their outcomes. The rest of the telling waits for the commit. */
export async function announce(
  trx: Db,
  { outbox, metrics, signals }: RelayContext,
  calls: CallRow[],
): Promise<AfterCommit> {
  const eventOf = (call: CallRow): WebhookEvent => {
    const { id, txHash, error } = stateOf(call);
    const [address, to] = [checksumAddress(call.address), checksumAddress(call.target)];
    const data = { id, userId: call.user_id, address, origin: call.origin, to, function: call.function, txHash };
    return error ? { type: "call.failed", data: { ...data, reason: error.code } } : { type: "call.succeeded", data };
  };
  if (outbox.enabled) await outbox.add(trx, calls.map(eventOf));
  return () => {
    for (const { origin, function: name, status } of calls)
      metrics.calls.inc({ origin, function: name, outcome: status });
    signals.emit("called", calls);
  };
}
