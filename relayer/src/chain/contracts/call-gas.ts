// Gas limits that allow each call its worst case. They are stated in `BatchGas.prices`, so they follow a repricing.
import type { Call } from "../../../../sdk/src/protocol/call";
import type { Prices } from "./batch-gas";
import { callBytes } from "./call-codec";

/** Reaching the forwarder and the authenticator, and the gas that the forwarder keeps in reserve. */
const SIGN_INS_PER_BATCH = 1 / 3;
/** A recovery, reading all 32 of the user's keys, a new slot for their nonces, and an event with the most revert data. */
const SIGN_INS_PER_CALL = 3;
/** A byte of calldata is also copied and hashed. */
const BYTES_PER_BYTE = 1.25;

/** The most that a batch of calls costs apart from its entries. */
export function callBatchGas({ base, signIn }: Prices): number {
  return Math.ceil(base + signIn * SIGN_INS_PER_BATCH);
}

/** The most that a call adds to a batch, with all of its signed gas. */
export function callGas({ signIn, byte }: Prices, call: Pick<Call, "gas" | "data">): number {
  // A call keeps back 1/64 of the gas (EIP-150).
  return Math.ceil((call.gas * 64) / 63 + signIn * SIGN_INS_PER_CALL + byte * BYTES_PER_BYTE * callBytes(call));
}
