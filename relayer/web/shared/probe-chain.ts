import { AuthError, isAuthError } from "../../../sdk/src";
import { auth } from "./page";

const NOBODY = `0x${"0".repeat(40)}`;
const PATIENCE_MS = 4000;

/** Throws `chain_unavailable` if the relayer's node fails or hangs. A nonce is never cached, so it shows that. */
export async function probeChain(): Promise<true> {
  try {
    await auth.getNonce(NOBODY, { signal: AbortSignal.timeout(PATIENCE_MS) });
    return true;
  } catch (error) {
    if (!isAuthError(error, "chain_unavailable", "aborted")) throw error;
    throw new AuthError("chain_unavailable", `${(await auth.getConfig()).chain.name} is not answering.`);
  }
}
