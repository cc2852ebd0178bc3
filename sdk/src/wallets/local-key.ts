// secp256k1 for the keys that the SDK holds itself.
import { getPublicKey, Point, recoverPublicKey, signAsync } from "@noble/secp256k1";
import type { Hex } from "../protocol";
import { checksumAddress, fromHex, keccak256, randomHex, toHex } from "../protocol/encoding";

/** All but one in 2^127 such numbers are valid keys. */
export function newPrivateKey(): Hex {
  return randomHex(32);
}

function addressOf(publicKey: Uint8Array): Hex {
  return checksumAddress(keccak256(publicKey.subarray(1)).slice(-40));
}

export function addressOfKey(privateKey: string): Hex {
  return addressOf(getPublicKey(fromHex(privateKey), false));
}

/** 65 bytes: r, s and v. Needs Web Crypto, which a page has on https and on localhost. */
export async function signDigest(privateKey: string, digest: string): Promise<Hex> {
  const [parity = 0, ...signature] = await signAsync(fromHex(digest), fromHex(privateKey), {
    prehash: false,
    format: "recovered",
  });
  return toHex(Uint8Array.of(...signature, 27 + parity));
}

/** Takes a v of 27 and 28 or of 0 and 1, and the 64 bytes of EIP-2098. Throws if the signature is malformed. */
export function recoverAddress(digest: string, signature: string): Hex {
  const bytes = fromHex(signature);
  const [topOfS = 0] = bytes.subarray(32);
  const [v = topOfS >> 7, ...excess] = bytes.subarray(64);
  if (bytes.length === 64) bytes[32] = topOfS & 0x7f;
  const recoverable = Uint8Array.of(v % 27, ...bytes.subarray(0, 64), ...excess);
  return addressOf(Point.fromBytes(recoverPublicKey(recoverable, fromHex(digest), { prehash: false })).toBytes(false));
}
