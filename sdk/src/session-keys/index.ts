import type { ForwardCall, ForwardRequest, Hex, SessionKeyGrant } from "../protocol";
import { checksumAddress } from "../protocol/encoding";
import { hashTypedData } from "../protocol/hash-typed-data";
import { buildEndSessionKey, buildForwardRequest } from "../protocol/session-keys";
import type { Deployment, Integer, TypedData } from "../protocol/typed-data";
import { addressOfKey, newPrivateKey, signDigest } from "../wallets/local-key";
import { seal } from "./sealing";

const DEFAULT_GAS = 500_000;
const REQUEST_SECONDS = 600;

/** Draws a key. `grant` goes into the text and the request; `secret` is sealed, and never leaves the device. */
export async function createSessionKey(
  fields: Deployment & { user: string; origin: string; expiresAt: Integer },
): Promise<{ secret: string; grant: SessionKeyGrant }> {
  const secret = newPrivateKey();
  const grant = {
    address: addressOfKey(secret),
    expiresAt: String(fields.expiresAt),
    endSignature: await sign(secret, buildEndSessionKey(fields)),
  };
  return { secret: await seal(secret), grant };
}

/** Signs a call for the user `from`. It carries no ether. `now` is in milliseconds. */
export async function signForwardRequest(
  secret: string,
  call: ForwardCall & { chainId: Integer; from: string },
  now = Date.now(),
): Promise<ForwardRequest> {
  const request = {
    from: checksumAddress(call.from),
    to: checksumAddress(call.to),
    value: "0",
    gas: String(call.gas ?? DEFAULT_GAS),
    deadline: call.deadline ?? Math.floor(now / 1000) + REQUEST_SECONDS,
    data: call.data as Hex,
  };
  const forwarder = { chainId: call.chainId, contract: call.forwarder };
  return {
    ...request,
    signature: await sign(secret, buildForwardRequest(forwarder, { ...request, nonce: call.nonce })),
  };
}

function sign(secret: string, data: TypedData<object>): Promise<Hex> {
  return signDigest(secret, hashTypedData(data));
}
