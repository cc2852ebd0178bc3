// What a session key signs.
import { authenticatorDomain, type Deployment, type TypedData, type TypedField } from "./typed-data";

export const END_SESSION_KEY_TYPES: { EndSessionKey: TypedField[] } = {
  EndSessionKey: [
    { name: "user", type: "address" },
    { name: "origin", type: "string" },
  ],
};

/** OpenZeppelin's, from `ERC2771Forwarder`. */
const FORWARD_REQUEST = [
  { name: "from", type: "address" },
  { name: "to", type: "address" },
  { name: "value", type: "uint256" },
  { name: "gas", type: "uint256" },
  { name: "nonce", type: "uint256" },
  { name: "deadline", type: "uint48" },
  { name: "data", type: "bytes" },
];

export function buildEndSessionKey(fields: Deployment & { user: string; origin: string }): TypedData<object> {
  return {
    domain: authenticatorDomain(fields),
    types: END_SESSION_KEY_TYPES,
    primaryType: "EndSessionKey",
    message: fields,
  };
}

export function buildForwardRequest(forwarder: Deployment, message: object): TypedData<object> {
  return {
    domain: { ...authenticatorDomain(forwarder), name: "SessionKeyForwarder" },
    types: { ForwardRequest: FORWARD_REQUEST },
    primaryType: "ForwardRequest",
    message,
  };
}
