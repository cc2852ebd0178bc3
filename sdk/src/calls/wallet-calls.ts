// EIP-5792. A batch's id is its calls' ids in a row, so its status can be asked for after a reload.
import { appOf } from "../client/app";
import type { AuthClient } from "../client/auth-client";
import { CALLS_PER_REQUEST, type CallState } from "../protocol/call-routes";
import { toQuantity } from "../protocol/encoding";
import { readStates } from "./outcomes";
import { providerError } from "./provider-error";
import { checkCall, type SendCallOptions, sendCall } from "./send-call";

interface Capable {
  capabilities?: Record<string, { optional?: boolean } | undefined>;
}

export interface Batch extends Capable {
  id?: string;
  atomicRequired?: boolean;
  calls: (Capable & { to?: string; data?: string; value?: string })[];
}

/** Stands in a batch's id for a call that the relayer refused. */
const REFUSED = `0x${"0".repeat(64)}`;

/** Resolves with the batch's id once each call is accepted or refused. Rejects if all are refused. */
export async function sendBatch(auth: AuthClient, { calls, atomicRequired, ...batch }: Batch): Promise<string> {
  if (!Array.isArray(calls) || calls.length === 0) throw providerError(-32602, "calls must not be empty.");
  if (calls.length > CALLS_PER_REQUEST) throw providerError(5740, `A batch holds at most ${CALLS_PER_REQUEST} calls.`);
  if (atomicRequired && calls.length > 1) throw providerError(5760, "Each call succeeds or fails by itself.");
  const wanted = [batch, ...calls].flatMap(({ capabilities }) => Object.entries(capabilities ?? {}));
  const [required] = wanted.find(([, capability]) => capability && !capability.optional) ?? [];
  if (required) throw providerError(5700, `The capability ${required} is not supported.`);

  const accept = (call: SendCallOptions): Promise<string> =>
    new Promise((resolve, reject) => {
      sendCall(auth, { ...call, onProgress: ({ id }) => resolve(id) }).catch(reject);
    });
  const results = await Promise.allSettled(calls.map((call) => checkCall({ data: "0x", ...call })).map(accept));
  const refusals = results.filter((result) => result.status === "rejected");
  if (refusals.length === calls.length) throw refusals[0]?.reason;
  return `0x${results.map((result) => (result.status === "fulfilled" ? result.value : REFUSED).slice(2)).join("")}`;
}

export async function readBatch(auth: AuthClient, id: string): Promise<{ status: number; receipts: object[] }> {
  const ids = /^0x([\da-f]{64}){1,32}$/.test(id) && id.slice(2).match(/.{64}/g);
  const states = ids
    ? await readStates(
        appOf(auth),
        ids.map((digits) => `0x${digits}`),
        0,
      )
    : [];
  const count = (status: CallState["status"]): number => states.filter((state) => state.status === status).length;
  if (count("refused") === states.length) throw providerError(5730, "No batch has that id.");
  const receipts = states.flatMap(({ status, logs = [], blockHash, blockNumber = 0, gasUsed = 0, txHash }) => {
    const place = { blockHash, blockNumber: toQuantity(blockNumber), transactionHash: txHash };
    return blockHash
      ? { ...place, logs, status: status === "succeeded" ? "0x1" : "0x0", gasUsed: toQuantity(gasUsed) }
      : [];
  });
  if (count("pending") > 0) return { status: 100, receipts };
  if (count("succeeded") > 0) return { status: count("succeeded") === states.length ? 200 : 600, receipts };
  return { status: receipts.length > 0 ? 500 : 400, receipts };
}
