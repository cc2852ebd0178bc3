import { type Abortable, pause } from "../abort";
import type { ProgressOptions } from "../progress";
import { AuthError, isAuthError } from "../protocol/errors";
import type { EthereumAccount } from "../wallets/account";
import { TRANSIENT } from "./http";

/** The longest that a relayer lets a proof live. */
export const APPROVAL_SECONDS = 3600;
/** As many sign-ins as a relayer queues for one wallet, so that many devices are sure to get in. */
const MAX_PROMPTS = 8;
const SPREAD_MS = 2000;

/**
 * Submits a proof. A Safe answers `0x` at once, and records its approval on chain when its other owners have agreed:
 * such a proof is submitted again, every 2 to 10 seconds, until it holds or expires.
 */
export async function submitWhenApproved<Answer>(
  { signature, account }: { signature: string; account?: EthereumAccount },
  { signal, onProgress }: ProgressOptions,
  submit: () => Promise<Answer>,
): Promise<Answer> {
  onProgress?.({ step: "submitting" });
  if (signature !== "0x" || (await account?.isContract()) === false) return submit();
  const giveUpAt = Date.now() + APPROVAL_SECONDS * 1000;
  for (let seconds = 2; Date.now() < giveUpAt; seconds = Math.min(seconds + 1, 10)) {
    try {
      return await submit();
    } catch (error) {
      // A relayer with no node for the wallet's chain says so, and will never see the approval.
      if (!isAuthError(error, "invalid_signature", ...TRANSIENT) || error.message.includes("RPC_URLS")) throw error;
      onProgress?.({ step: "signing", awaitingApproval: true });
      await pause((error.retryAfter ?? seconds) * 1000, signal);
    }
  }
  throw new AuthError("timeout", "The wallet's owners did not approve in an hour.");
}

/**
 * Asks the wallet again if what it signed went out of date while the prompt was open. Of several devices that sign one
 * nonce, one gets in, and the rest wait a random time so as not to meet again at the next.
 */
export async function withNewSignatures<Answer>({ signal }: Abortable, run: () => Promise<Answer>): Promise<Answer> {
  for (let prompts = 1, refusal = ""; ; prompts++) {
    try {
      return await run();
    } catch (error) {
      // A refusal names the next nonce. The same one twice means that nobody got in, and that asking again is no use.
      if (!isAuthError(error, "stale_nonce", "expired") || error.message === refusal || prompts === MAX_PROMPTS)
        throw error;
      refusal = error.message;
      await pause(Math.random() * SPREAD_MS, signal);
    }
  }
}
