import { createHmac, createSecretKey, hkdfSync, randomBytes, scrypt, timingSafeEqual } from "node:crypto";
import { promisify } from "node:util";
import { CompactEncrypt, compactDecrypt } from "jose";
import { SetupError } from "../errors";
import { initMeta, readMeta, writeMeta } from "../store/meta";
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

interface Secrets {
  secret: string;
  previousSecret?: string | undefined;
}

function stretch(secret: string, salt: string): Promise<Buffer> {
  return promisify<string, string, number, Buffer>(scrypt)(secret, salt, 32);
}

/** For a master key that `AUTH_SECRET` does not open. */
async function unwrapWithPrevious({ previousSecret }: Secrets, salt: string, wrapped: string): Promise<Buffer> {
  const master = previousSecret && (await decrypt(await stretch(previousSecret, salt), wrapped).catch(() => undefined));
  if (master) return master;
  throw new SetupError(
    "AUTH_SECRET is not the one that this database was made with. " +
      "To change it, start once with the old one in AUTH_PREVIOUS_SECRET.",
  );
}

/**
 * Every symmetric key, derived from one random master key. `AUTH_SECRET` only wraps that key in the database, so it can
 * be changed without ending a session.
 */
export class Keyring {
  private constructor(private readonly master: Buffer) {}

  /** Throws as `open` would, and writes nothing. */
  static async check(db: Db, secrets: Secrets): Promise<void> {
    const [salt, wrapped] = [await readMeta(db, "master_key_salt"), await readMeta(db, "master_key")];
    if (!salt || !wrapped) return;
    await decrypt(await stretch(secrets.secret, salt), wrapped).catch(() => unwrapWithPrevious(secrets, salt, wrapped));
  }

  static async open(db: Db, secrets: Secrets): Promise<Keyring> {
    const salt = await initMeta(db, "master_key_salt", randomBytes(16).toString("hex"));
    const wrappingKey = await stretch(secrets.secret, salt);
    const wrapped = await initMeta(db, "master_key", await encrypt(wrappingKey, randomBytes(32)));
    const master = await decrypt(wrappingKey, wrapped).catch(async () => {
      const unwrapped = await unwrapWithPrevious(secrets, salt, wrapped);
      await writeMeta(db, "master_key", await encrypt(wrappingKey, unwrapped));
      return unwrapped;
    });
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
