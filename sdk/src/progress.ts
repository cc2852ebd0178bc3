import type { Abortable } from "./abort";
import type { Method } from "./protocol";

/** How a `SignIn` is put to the wallet: as an EIP-4361 message, whose site wallets check, or as EIP-712 typed data. */
export type SignInForm = "text" | "typed-data";

export interface Signing {
  step: "signing";
  /** The proof that the wallet is asked for. */
  method?: Method;
  form?: SignInForm;
  /** The wallet has answered, but its other owners have yet to approve, as with a Safe. */
  awaitingApproval?: true;
}

/** Where an operation stands. Until `submitting`, the wallet may be waiting for the user. */
export type Progress =
  | { step: "connecting" | "switching-chain" | "paying" | "submitting" }
  | Signing
  | { step: "confirming"; txHash?: string };

export interface ProgressOptions extends Abortable {
  onProgress?: (progress: Progress) => void;
  /** How long a prompt may go unanswered before the call fails with `timeout`. Defaults to 15 minutes. */
  walletTimeoutMs?: number;
}
