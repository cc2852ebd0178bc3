// The routes under `/v1/calls`. Each but the first needs an access token, and serves that session's origin.
import type { Hex, RelayerErrorCode } from "./index";

/** The most calls, nonces or ids in one request. */
export const CALLS_PER_REQUEST = 32;
/** How far ahead a call's deadline may be. */
export const LONGEST_CALL_SECONDS = 900;
export const MAX_CALL_DATA_BYTES = 8192;

/** `GET /v1/calls/forwarder?origin=` */
export interface ForwarderResponse {
  chainId: number;
  forwarder: string;
}

/** `POST /v1/calls/prepare`, with `{ count }` */
export interface PrepareCallsResponse extends ForwarderResponse {
  /** The first of `count` nonces in a row, which no other client is given. Unused ones do no harm. */
  nonce: number;
  /** The time for deadlines to count from, in Unix seconds. */
  now: number;
  /** The gas to sign, by the contract's address in lower case. Under `dev`, `*` stands for any contract. */
  gas: Record<string, number>;
}

/** `POST /v1/calls` takes `{ calls }`, which run in that order, after the user's earlier ones. */
export interface CallRequest {
  to: string;
  data: string;
  gas: number;
  nonce: number;
  deadline: number;
  signature: string;
}

export interface CallLog {
  address: Hex;
  topics: Hex[];
  data: Hex;
  /** Its place in the block. */
  logIndex?: number;
}

export interface CallState {
  /** The call's EIP-712 digest. */
  id: Hex;
  /** A `refused` call was not stored, and cost nothing. Any other has exactly one outcome, and can be asked about. */
  status: "refused" | "pending" | "succeeded" | "failed";
  txHash?: Hex;
  blockNumber?: number;
  blockHash?: Hex;
  /** What the target spent. */
  gasUsed?: number;
  /** The call's own. */
  logs?: CallLog[];
  error?: {
    code: RelayerErrorCode;
    message: string;
    /** With `call_reverted`: the contract's revert data. */
    data?: Hex;
    /** Seconds. */
    retryAfter?: number;
  };
}

/** The answer of `POST /v1/calls`, and of `POST /v1/calls/outcomes`, which takes `{ ids }`. Both keep the request's order. */
export interface CallsResponse {
  calls: CallState[];
}
