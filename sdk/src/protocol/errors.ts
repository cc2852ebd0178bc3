import type { Hex, RelayerErrorCode, SignedRequestErrorCode } from "./index";

/** Failures that arise in the SDK, the wallet or the network, rather than in the relayer. */
type ClientErrorCode =
  | "no_wallet"
  | "user_rejected"
  | "wallet_busy"
  | "wrong_chain"
  | "wallet_error"
  | "insufficient_funds"
  | "transaction_failed"
  | "network_error"
  | "cookies_blocked"
  | "not_signed_in"
  | "invalid_argument"
  | "timeout"
  | "aborted";

export type AuthErrorCode = RelayerErrorCode | SignedRequestErrorCode | ClientErrorCode;

export interface AuthErrorDetails {
  cause?: unknown;
  /** The HTTP status, if a server answered. */
  status?: number;
  /** Seconds to wait, from `Retry-After`. */
  retryAfter?: number;
  /** The transaction that the failure is about. */
  txHash?: string;
  /** With `call_reverted`: the contract's revert data. */
  data?: Hex;
}

/** Every failure of the SDK. Branch on `code`, which is stable; `message` is for people. */
export class AuthError extends Error {
  override readonly name = "AuthError";
  declare readonly code: AuthErrorCode;
  declare readonly status?: number;
  declare readonly retryAfter?: number;
  declare readonly txHash?: string;
  declare readonly data?: Hex;

  constructor(code: AuthErrorCode, message: string, details: AuthErrorDetails = {}) {
    super(message, "cause" in details ? { cause: details.cause } : undefined);
    this.code = code;
    this.status = details.status;
    this.retryAfter = details.retryAfter;
    this.txHash = details.txHash;
    this.data = details.data;
  }
}

/** Whether `error` is an {@link AuthError}, with one of `codes` if any are given. */
export function isAuthError(error: unknown, ...codes: AuthErrorCode[]): error is AuthError {
  // By name, because an app can hold both the ESM and the CommonJS copy of the class.
  if (!(error instanceof Error) || error.name !== "AuthError") return false;
  return codes.length === 0 || codes.includes((error as AuthError).code);
}
