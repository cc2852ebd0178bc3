import { classifySendRefusal, NodeError, type SendRefusal } from "../../chain/node-errors";
import { hasCode } from "../../errors";
import type { RelayContext } from "../context";

type Broadcast =
  | { result: "taken" }
  /** Some node may have it all the same. */
  | { result: "unknown" }
  | { result: "refused"; refusal: SendRefusal; message: string };

export async function broadcast({ chain }: RelayContext, raw: string): Promise<Broadcast> {
  try {
    await chain.send(raw);
    return { result: "taken" };
  } catch (error) {
    if (hasCode(error, "chain_unavailable")) return { result: "unknown" };
    if (!(error instanceof NodeError)) throw error;
    const refusal = classifySendRefusal(error);
    if (refusal === "already_known") return { result: "taken" };
    return error.afterSilence ? { result: "unknown" } : { result: "refused", refusal, message: error.message };
  }
}
