import type { RelayerErrorCode } from "../../sdk/src/protocol";

export const STATUS_BY_CODE = {
  invalid_request: 400,
  invalid_signature: 401,
  expired: 401,
  invalid_token: 401,
  origin_not_allowed: 403,
  access_denied: 403,
  method_disabled: 403,
  reauthentication_required: 403,
  call_not_sponsored: 403,
  not_found: 404,
  stale_nonce: 409,
  challenge_used: 409,
  conflict: 409,
  too_large: 413,
  call_reverted: 422,
  rate_limited: 429,
  internal_error: 500,
  sponsorship_unavailable: 503,
  chain_unavailable: 503,
  overloaded: 503,
} as const satisfies Record<RelayerErrorCode, number>;

interface RelayerErrorOptions {
  /** With `stale_nonce`: the nonce to sign. */
  nonce?: number;
  retryAfterSeconds?: number;
  /** Private detail: logged, never sent. */
  cause?: unknown;
}

/** A refusal whose code and message are safe to show to the client. */
export class RelayerError extends Error {
  override readonly name = "RelayerError";
  readonly status: number;
  readonly nonce: number | undefined;
  readonly retryAfterSeconds: number | undefined;

  constructor(
    readonly code: RelayerErrorCode,
    message: string,
    options: RelayerErrorOptions = {},
  ) {
    super(message, options.cause === undefined ? {} : { cause: options.cause });
    this.status = STATUS_BY_CODE[code];
    this.nonce = options.nonce;
    this.retryAfterSeconds = options.retryAfterSeconds;
  }
}

export function hasCode(error: unknown, code: RelayerErrorCode): error is RelayerError {
  return error instanceof RelayerError && error.code === code;
}

export function staleNonce(nonce: number): RelayerError {
  return new RelayerError("stale_nonce", `That nonce is not the wallet's next one. Sign nonce ${nonce}.`, { nonce });
}

/** Stops the start. Its message tells the operator what to mend, and holds no secret. */
export class SetupError extends Error {
  override readonly name = "SetupError";
}
