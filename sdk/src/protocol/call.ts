// What a session key signs for a `CallForwarder`. contracts/interfaces/ICallForwarder.sol says what each field means.
import { hashTypedData } from "./hash-typed-data";
import type { Hex } from "./index";
import { authenticatorDomain, type Deployment, type Integer, type TypedData, type TypedField } from "./typed-data";

export interface Call {
  user: string;
  to: string;
  /** All that the target may spend. */
  gas: number;
  nonce: Integer;
  /** The last Unix second at which it may run. */
  deadline: number;
  data: string;
}

export const CALL_TYPES: { Call: TypedField[] } = {
  Call: [
    { name: "user", type: "address" },
    { name: "to", type: "address" },
    { name: "gas", type: "uint256" },
    { name: "nonce", type: "uint256" },
    { name: "deadline", type: "uint256" },
    { name: "data", type: "bytes" },
  ],
};

export function callDomain(forwarder: Deployment): TypedData["domain"] {
  return { ...authenticatorDomain(forwarder), name: "CallForwarder" };
}

export function buildCall(forwarder: Deployment, call: Call): TypedData<Call> {
  return { domain: callDomain(forwarder), types: CALL_TYPES, primaryType: "Call", message: call };
}

/** What the key signs, and what the forwarder's events name the call by. */
export function callDigest(forwarder: Deployment, call: Call): Hex {
  return hashTypedData(buildCall(forwarder, call));
}
