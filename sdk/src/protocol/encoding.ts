// The few encodings that signing in needs. ethers or viem would weigh more than the rest of the client.
import { keccak_256 } from "@noble/hashes/sha3";
import { AuthError } from "./errors";
import type { Hex } from "./index";

const BASE58 = "123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz";

function bytesToHex(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

export function toHex(bytes: Uint8Array): Hex {
  return `0x${bytesToHex(bytes)}`;
}

export function fromHex(hex: string): Uint8Array {
  if (!/^0x[\da-f]*$/i.test(hex) || hex.length % 2) throw new AuthError("invalid_argument", "Expected 0x hex.");
  return Uint8Array.from(hex.slice(2).match(/../g) ?? [], (pair) => Number(`0x${pair}`));
}

export function toQuantity(value: number): Hex {
  return `0x${value.toString(16)}`;
}

/** As Solana writes signatures. */
export function toBase58(bytes: Uint8Array): string {
  let text = "";
  for (let rest = BigInt(`0x0${bytesToHex(bytes)}`); rest > 0n; rest /= 58n) text = BASE58[Number(rest % 58n)] + text;
  const zeros = bytes.findIndex((byte) => byte > 0);
  return "1".repeat(zeros < 0 ? bytes.length : zeros) + text;
}

export function utf8(text: string): Uint8Array {
  return new TextEncoder().encode(text);
}

/** A string is taken for hex. */
export function keccak256(data: Uint8Array | string): Hex {
  return toHex(keccak_256(typeof data === "string" ? fromHex(data) : data));
}

/** What `personal_sign` signs for this text (EIP-191). */
export function hashMessage(text: string): Hex {
  return keccak256(utf8(`\x19Ethereum Signed Message:\n${utf8(text).length}${text}`));
}

export function randomHex(length: number): Hex {
  if (!globalThis.crypto?.getRandomValues) {
    const message = "crypto.getRandomValues must be defined: import react-native-get-random-values.";
    throw new AuthError("invalid_argument", message);
  }
  return toHex(crypto.getRandomValues(new Uint8Array(length)));
}

/** EIP-55. An address in mixed case must have the right checksum already. `name` is for the error. */
export function checksumAddress(address: string, name = "address"): Hex {
  const digits = /^(?:0x)?([\da-fA-F]{40})$/.exec(address)?.[1] ?? "";
  const lower = digits.toLowerCase();
  const hash = keccak256(utf8(lower)).slice(2);
  const checked = [...lower].map((digit, i) => (hash.charAt(i) > "7" ? digit.toUpperCase() : digit)).join("");
  if (digits && [lower, lower.toUpperCase(), checked].includes(digits)) return `0x${checked}`;
  throw new AuthError("invalid_argument", `${name} must be an Ethereum address with a correct checksum.`);
}

/** An address, `bytes32`, unsigned number or boolean as one word; or the content of a `bytes` or `string`. */
export type AbiValue = string | number | bigint | boolean | Uint8Array;

function word(value: Exclude<AbiValue, Uint8Array>): string {
  return BigInt(value).toString(16).padStart(64, "0");
}

/** Solidity's `abi.encode` for a flat list. */
export function encodeAbi(values: readonly AbiValue[]): Hex {
  let tail = "";
  const head = values.map((value) => {
    if (typeof value !== "object") return word(value);
    const offset = word(values.length * 32 + tail.length / 2);
    tail += word(value.length) + bytesToHex(value).padEnd(Math.ceil(value.length / 32) * 64, "0");
    return offset;
  });
  return `0x${head.join("")}${tail}`;
}

/**
 * Calldata for a function with no arrays. A `bytes` argument is given as hex, and a tuple of words is spread.
 *
 * @example
 * encodeCall("authenticate(address,bytes)", [user, signature]);
 */
export function encodeCall(signature: string, args: readonly AbiValue[]): Hex {
  const types = signature.split(/[(,)]+/).slice(1);
  const values = args.map((value, i) => bytesOf(types[i], value) ?? value);
  return (keccak256(utf8(signature)).slice(0, 10) + encodeAbi(values).slice(2)) as Hex;
}

/** The content of a value whose Solidity type is `string` or `bytes`. */
export function bytesOf(type: string | undefined, value: AbiValue): Uint8Array | undefined {
  if (typeof value === "object") return value;
  if (type === "string") return utf8(String(value));
  if (type === "bytes") return fromHex(String(value));
}
