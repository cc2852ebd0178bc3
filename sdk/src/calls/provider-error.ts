import { type AuthErrorCode, isAuthError } from "../protocol/errors";

/** EIP-1193's. Its `cause` is the SDK's own error, if there is one. */
export function providerError(code: number, message: string, details?: { cause?: unknown; data?: unknown }): Error {
  return Object.assign(new Error(message), { code, ...details });
}

const UNAUTHORIZED = 4100;
/** EIP-1474. Libraries take most other codes as a reason to send the call another way. */
const TRANSACTION_REJECTED = -32003;
const CODES: Partial<Record<AuthErrorCode, number>> = {
  // What a node answers, and so where libraries look for a contract's own error.
  call_reverted: 3,
  invalid_argument: -32602,
  not_signed_in: UNAUTHORIZED,
  reauthentication_required: UNAUTHORIZED,
  access_denied: UNAUTHORIZED,
  call_not_sponsored: UNAUTHORIZED,
};

export function toProviderError(cause: unknown): unknown {
  if (!isAuthError(cause)) return cause;
  const message = cause.code === "call_reverted" ? "execution reverted" : cause.message;
  return providerError(CODES[cause.code] ?? TRANSACTION_REJECTED, message, { cause, data: cause.data });
}
