// The client imports this on demand: an app with no session keys never loads the curve.
import { secp256k1 } from "@noble/curves/secp256k1";
import { bytesToHex } from "@noble/hashes/utils";
import { checksumAddress, keccak256 } from "../encoding";
import { hashTypedData } from "../hash-typed-data";
import type { ForwardCall, ForwardRequest, Hex, SessionKeyGrant } from "../protocol";
import type { Deployment, Integer, TypedData } from "../typed-data";
import { buildEndSessionKey, buildForwardRequest } from "./typed-data";

const DEFAULT_GAS = 500_000;
const REQUEST_SECONDS = 600;

/** Draws a key. `grant` goes into the text and the request; `secret` never leaves the device. */
export async function createSessionKey(
  fields: Deployment & { user: string; origin: string; expiresAt: Integer },
): Promise<{ secret: Hex; grant: SessionKeyGrant }> {
  const privateKey = secp256k1.utils.randomSecretKey();
  const secret: Hex = `0x${bytesToHex(privateKey)}`;
  const publicKey = bytesToHex(secp256k1.getPublicKey(privateKey, false).subarray(1));
  const grant = {
    address: checksumAddress(`0x${keccak256(`0x${publicKey}`).slice(-40)}`),
    expiresAt: String(fields.expiresAt),
    endSignature: sign(secret, buildEndSessionKey(fields)),
  };
  return { secret, grant };
}

/** Signs a call for the user `from`. It carries no ether. */
export async function signForwardRequest(
  secret: string,
  call: ForwardCall & { chainId: Integer; from: string },
): Promise<ForwardRequest> {
  const request = {
    from: checksumAddress(call.from),
    to: checksumAddress(call.to),
    value: "0",
    gas: String(call.gas ?? DEFAULT_GAS),
    deadline: call.deadline ?? Math.floor(Date.now() / 1000) + REQUEST_SECONDS,
    data: call.data as Hex,
  };
  const forwarder = { chainId: call.chainId, contract: call.forwarder };
  return { ...request, signature: sign(secret, buildForwardRequest(forwarder, { ...request, nonce: call.nonce })) };
}

function sign(secret: string, data: TypedData<object>): Hex {
  const signature = secp256k1.sign(hashTypedData(data).slice(2), secret.slice(2));
  return `0x${signature.toHex("compact")}${(27 + signature.recovery).toString(16)}`;
}
