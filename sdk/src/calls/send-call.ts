import { type Abortable, abortable } from "../abort";
import { type App, appOf } from "../client/app";
import type { AuthClient } from "../client/auth-client";
import { notSignedIn } from "../client/session-keeper";
import type { Hex } from "../protocol";
import { type CallState, MAX_CALL_DATA_BYTES } from "../protocol/call-routes";
import { checksumAddress, toQuantity } from "../protocol/encoding";
import { AuthError } from "../protocol/errors";
import { openLine } from "./line";

export interface SendCallOptions extends Abortable {
  to: string;
  data: string;
  /** Called once the relayer has tried the call and stored it, which is long before its block. */
  onProgress?: (progress: { step: "accepted"; id: Hex }) => void;
}

export interface CallResult {
  /** Names the call in webhooks and in the forwarder's events. */
  id: Hex;
  /** Of a transaction that other users' calls may share. */
  txHash: Hex;
  blockNumber: number;
  /** This call's own, as a node gives them, so that viem's `parseEventLogs` and ethers' `parseLog` take them. */
  logs: RpcLog[];
}

interface RpcLog
  extends Record<"address" | "data" | "blockHash" | "blockNumber" | "logIndex" | "transactionHash", Hex> {
  topics: [Hex, ...Hex[]] | [];
  transactionIndex: null;
  removed: boolean;
}

const lines = /* @__PURE__ */ new WeakMap<App, ReturnType<typeof openLine>>();

export function checkCall({
  to = "",
  data = "",
  value,
}: {
  to?: string;
  data?: string;
  value?: unknown;
}): SendCallOptions {
  if (!/^0x([\da-f]{2})*$/i.test(data) || data.length > 2 + 2 * MAX_CALL_DATA_BYTES) {
    throw new AuthError("invalid_argument", "data must be 0x and at most 8 KiB of hex.");
  }
  if (Number(value ?? 0) !== 0) throw new AuthError("call_not_sponsored", "A sponsored call carries no value.");
  return { to: checksumAddress(to, "to"), data };
}

/**
 * Has the relayer run a call as the user, with no prompt and no gas. One client's calls run in the order in which they
 * were made, each at most once. `signal` ends the wait, but a call that has left the page may still run.
 *
 * @example
 * await auth.connect(wallet, { sessionKey: { seconds: 86_400 } });
 * const { txHash, logs } = await sendCall(auth, { to: board, data });
 */
export async function sendCall(auth: AuthClient, options: SendCallOptions): Promise<CallResult> {
  const app = appOf(auth);
  const { to, data } = checkCall(options);
  const { signal, onProgress } = options;
  await auth.ready();
  const user = auth.getSession()?.address;
  if (!user) throw notSignedIn();

  const add = lines.get(app) ?? openLine(app);
  lines.set(app, add);
  // In a turn of its own, so that what the app throws there harms no call.
  const accept = (id: Hex): void => queueMicrotask(() => signal?.aborted || onProgress?.({ step: "accepted", id }));
  const {
    id,
    txHash,
    blockHash,
    blockNumber = 0,
    logs = [],
  } = await abortable(
    signal,
    () => new Promise<CallState>((resolve, reject) => add({ to, data, user, signal, accept, resolve, reject })),
  );
  const place = {
    blockHash,
    blockNumber: toQuantity(blockNumber),
    transactionHash: txHash,
    transactionIndex: null,
    removed: false,
  };
  const placed = logs.map((log) => ({ ...log, ...place, logIndex: toQuantity(log.logIndex ?? 0) }));
  return { id, txHash, blockNumber, logs: placed } as CallResult;
}
