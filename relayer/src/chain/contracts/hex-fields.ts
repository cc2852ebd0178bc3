// The fields of calldata as hex digits with no `0x`, and the words of a node's answer.
export const WORD_BYTES = 32;
const WORD_DIGITS = 64;
const CUT_SHORT = "The node's answer is shorter than the contract's.";

export function encodeAddresses(addresses: readonly string[]): string {
  return word(addresses.length) + addresses.map((address) => addressWord("address", address)).join("");
}

export function addressWord(field: string, address: string): string {
  return hexDigits(field, address, 20).padStart(WORD_DIGITS, "0");
}

export function encodeBytes(digits: string): string {
  return word(digits.length / 2) + digits.padEnd(Math.ceil(digits.length / WORD_DIGITS) * WORD_DIGITS, "0");
}

// In a packed layout, one field of the wrong width would shift every entry after it.
export function hexDigits(field: string, hex: string, bytes?: number): string {
  const fits = bytes === undefined ? hex.length % 2 === 0 : hex.length === 2 + 2 * bytes;
  if (!fits || !/^0x[0-9a-fA-F]*$/.test(hex))
    throw new RangeError(`${field} must be ${bytes ?? "whole"} bytes of hex.`);
  return hex.slice(2);
}

export function uint(field: string, value: number | bigint, bytes: number): string {
  if (!Number.isInteger(Number(value)) || value < 0 || value >= 256 ** bytes) {
    throw new RangeError(`${field} must be a whole number that fits in ${bytes} bytes.`);
  }
  return value.toString(16).padStart(2 * bytes, "0");
}

export function word(value: number | bigint): string {
  return value.toString(16).padStart(WORD_DIGITS, "0");
}

export function wordAt(data: string, index: number): string {
  const start = 2 + index * WORD_DIGITS;
  if (data.length < start + WORD_DIGITS) throw new RangeError(CUT_SHORT);
  return `0x${data.slice(start, start + WORD_DIGITS)}`;
}

/** The `bytes` whose length is the word at `index`. */
export function bytesAt(data: string, index: number): string {
  const start = 2 + (index + 1) * WORD_DIGITS;
  const end = start + 2 * Number(wordAt(data, index));
  if (data.length < end) throw new RangeError(CUT_SHORT);
  return `0x${data.slice(start, end)}`;
}
