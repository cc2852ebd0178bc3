import { keccak256 } from "ethers";
import { bytes, type Receipt, receiptOf, transaction } from "./answers";
import { EndpointFault } from "./endpoint";
import { classifySendRefusal, NodeError, type SendRefusal } from "./node-errors";
import type { Rpc } from "./rpc";

export type Broadcast =
  | { result: "taken"; receipt?: Receipt }
  /** Some node may have it all the same. */
  | { result: "unknown" }
  /** The node does not have it. `refusal` is a hint at the remedy, and `message` is for the operator. */
  | { result: "refused"; refusal: Exclude<SendRefusal, "already_known">; message: string };

/** A node's words are a hint: whether it has the transaction decides. */
export async function broadcast(rpc: Rpc, raw: string): Promise<Broadcast> {
  return (await refusalOf(rpc, raw)) ?? { result: "taken" };
}

/** Sends by `eth_sendRawTransactionSync` (EIP-7966), whose answer is the receipt. It saves all polling. */
export async function broadcastUntilMined(rpc: Rpc, raw: string, blockTimeMs: number): Promise<Broadcast> {
  const attempt = rpc.tryCall("eth_sendRawTransactionSync", [raw], receiptOf(keccak256(raw)), blockTimeMs);
  if (!attempt) return broadcast(rpc, raw);
  let failure: unknown;
  try {
    const receipt = await attempt.answer;
    return receipt ? { result: "taken", receipt } : { result: "taken" };
  } catch (error) {
    failure = error;
  }
  // It may have timed out, been refused, or not been understood. The ordinary call tells which, and is safe to add.
  const outcome = await refusalOf(rpc, raw);
  const fault = failure instanceof EndpointFault ? failure.kind : undefined;
  if (!outcome && fault !== "throttled") attempt.noteUnsupported();
  if (outcome?.result === "refused" && fault === "silent") return { result: "unknown" };
  return outcome ?? { result: "taken" };
}

/** Undefined if the node takes the transaction as a new one. */
async function refusalOf(rpc: Rpc, raw: string): Promise<Broadcast | undefined> {
  try {
    await rpc.call("eth_sendRawTransaction", [raw], bytes);
    return undefined;
  } catch (error) {
    if (!(error instanceof NodeError)) return { result: "unknown" };
    const refusal = classifySendRefusal(error);
    if (refusal === "already_known") return { result: "taken" };
    try {
      if (await rpc.call("eth_getTransactionByHash", [keccak256(raw)], transaction.nullable()))
        return { result: "taken" };
    } catch (failure) {
      // An endpoint that will never say must not leave every refusal in doubt.
      if (!(failure instanceof NodeError)) return { result: "unknown" };
    }
    return error.afterSilence ? { result: "unknown" } : { result: "refused", refusal, message: error.message };
  }
}
