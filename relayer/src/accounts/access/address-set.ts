import { fromBase58, PUBLIC_KEY_BYTES } from "../../crypto/base58";

const BUCKETS = 4096;

/** The 20 bytes of an Ethereum address, whatever its case, or the 32 of a Solana one. */
export function addressBytes(text: string): Buffer | undefined {
  if (/^0x[0-9a-f]{40}$/i.test(text)) return Buffer.from(text.slice(2), "hex");
  return text.length < PUBLIC_KEY_BYTES ? undefined : fromBase58(text, PUBLIC_KEY_BYTES);
}

/** Keeps addresses end to end in buffers. A million as strings in a `Set` would swell the heap by 200 MB. */
export class AddressSet {
  private readonly buckets = new Map<number, { bytes: Buffer; used: number }>();

  add(address: Buffer): void {
    const key = bucketOf(address);
    const bucket = this.buckets.get(key) ?? { bytes: Buffer.alloc(address.length), used: 0 };
    if (bucket.used === bucket.bytes.length) bucket.bytes = Buffer.concat([bucket.bytes], 2 * bucket.used);
    bucket.used += address.copy(bucket.bytes, bucket.used);
    this.buckets.set(key, bucket);
  }

  has(address: Buffer): boolean {
    const { bytes, used } = this.buckets.get(bucketOf(address)) ?? { bytes: Buffer.alloc(0), used: 0 };
    // A match that straddles two addresses is none.
    for (let at = bytes.indexOf(address); at >= 0 && at < used; at = bytes.indexOf(address, at + 1)) {
      if (at % address.length === 0) return true;
    }
    return false;
  }
}

/** A bucket holds addresses of one length. */
function bucketOf(address: Buffer): number {
  return address.length * BUCKETS + address.reduce((hash, byte) => (hash * 31 + byte) % BUCKETS, 0);
}
