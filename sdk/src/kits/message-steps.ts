import type { AuthClient } from "../client/auth-client";
import { isSponsorshipRefusal } from "../client/on-chain";
import {
  type PreparedMessage,
  type PrepareOptions,
  prepareMessage,
  type SubmitOptions,
} from "../client/prepare-message";
import { AuthError, isAuthError } from "../protocol/errors";

export interface KitOptions extends Pick<PrepareOptions, "method" | "statement" | "sessionKey"> {
  /** Told why a sign-in failed, which the kit's own dialog does not say. */
  onError?: (error: unknown) => void;
}

/** A sign-in in the two steps that a kit takes, with its own prompt in between. */
export interface MessageSteps {
  prepare(signer: Pick<PrepareOptions, "address" | "chainId" | "kind">): Promise<PreparedMessage>;
  submit(signature: string, options: SubmitOptions): Promise<void>;
}

export function createMessageSteps(auth: AuthClient, readOptions: () => KitOptions): MessageSteps {
  let prepared: PreparedMessage | undefined;
  let avoidChain = false;

  function report(error: unknown): never {
    readOptions().onError?.(error);
    throw error;
  }

  return {
    async prepare(signer) {
      const { method, statement, sessionKey } = readOptions();
      const { methods } = await auth.getConfig().catch(report);
      const fallback = avoidChain && !sessionKey && methods.includes("siwe") ? "siwe" : undefined;
      const choice = { method: signer.kind === "solana" ? undefined : (method ?? fallback), statement, sessionKey };
      prepared = await prepareMessage(auth, { ...signer, ...choice }).catch(report);
      return prepared;
    },
    async submit(signature, options) {
      if (!prepared) return report(new AuthError("invalid_argument", "No message has been prepared."));
      try {
        await prepared.submit(signature, options);
        avoidChain = false;
      } catch (error) {
        // A kit cannot move a smart account to the contract's chain, or have the user pay. Its next try needs neither.
        avoidChain ||= isSponsorshipRefusal(error) || isAuthError(error, "invalid_signature", "chain_unavailable");
        report(error);
      }
    },
  };
}
