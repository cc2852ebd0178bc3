import { createHmac, createSecretKey, hkdfSync, randomBytes, scrypt, timingSafeEqual } from "node:crypto";
import { promisify } from "node:util";
import { CompactEncrypt, compactDecrypt } from "jose";
import { SetupError } from "../errors";
import { initMeta, writeMeta } from "../store/meta";
import type { Db } from "../store/schema";

/** HMAC-SHA-256 under a key that serves one purpose. */
export type Mac = (message: string | Uint8Array) => Buffer;

const TAG_BYTES = 16;

/** `payload` followed by its tag, so that it can be recognised later with nothing stored. */
export function withTag(mac: Mac, payload: Buffer): Buffer {
  return Buffer.concat([payload, mac(payload).subarray(0, TAG_BYTES)]);
}

/** The payload, if `tagged` came from `withTag` with the same `mac`. */
export function withoutTag(mac: Mac, tagged: Buffer, payloadBytes: number): Buffer | undefined {
  if (tagged.length !== payloadBytes + TAG_BYTES) return undefined;
  const payload = tagged.subarray(0, payloadBytes);
  return timingSafeEqual(withTag(mac, payload), tagged) ? payload : undefined;
}

function encrypt(key: Uint8Array, plain: Uint8Array): Promise<string> {
  return new CompactEncrypt(plain).setProtectedHeader({ alg: "dir", enc: "A256GCM" }).encrypt(key);
}

async function decrypt(key: Uint8Array, sealed: string): Promise<Buffer> {
  return Buffer.from((await compactDecrypt(sealed, key, { keyManagementAlgorithms: ["dir"] })).plaintext);
}

/**
 * Every symmetric key, derived from one random master key. `AUTH_SECRET` only wraps that key in the database, so it can
 * be changed without ending a session.
 */
export class Keyring {
  private constructor(private readonly master: Buffer) {}

  static async open(db: Db, secrets: { secret: string; previousSecret?: string | undefined }): Promise<Keyring> {
    const salt = await initMeta(db, "master_key_salt", randomBytes(16).toString("hex"));
    const stretch = (secret: string): Promise<Buffer> =>
      promisify<string, string, number, Buffer>(scrypt)(secret, salt, 32);
    const wrappingKey = await stretch(secrets.secret);
    const wrapped = await initMeta(db, "master_key", await encrypt(wrappingKey, randomBytes(32)));

    let master = await decrypt(wrappingKey, wrapped).catch(() => undefined);
    if (!master && secrets.previousSecret) {
      master = await decrypt(await stretch(secrets.previousSecret), wrapped).catch(() => undefined);
      if (master) await writeMeta(db, "master_key", await encrypt(wrappingKey, master));
    }
    if (!master) {
      throw new SetupError(
        "AUTH_SECRET is not the one that this database was made with. " +
          "To change it, start once with the old one in AUTH_PREVIOUS_SECRET.",
      );
    }
    return new Keyring(master);
  }

  derive(purpose: string): Buffer {
    return Buffer.from(hkdfSync("sha256", this.master, "", purpose, 32));
  }

  mac(purpose: string): Mac {
    const key = createSecretKey(this.derive(purpose));
    return (message) => createHmac("sha256", key).update(message).digest();
  }

  seal(purpose: string, text: string): Promise<string> {
    return encrypt(this.derive(purpose), Buffer.from(text));
  }

  async unseal(purpose: string, sealed: string): Promise<string> {
    return (await decrypt(this.derive(purpose), sealed)).toString();
  }
}
