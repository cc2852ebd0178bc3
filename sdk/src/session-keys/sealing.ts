// Browsers cannot hold a secp256k1 key out of scripts' reach, but they can hold the AES key that it is encrypted with.
// So a copy of Web Storage, or a session object in a log, gives no key away. A script on the page can still decrypt it.
import type { Hex } from "../protocol";
import { fromHex, randomHex, toHex } from "../protocol/encoding";

const NAME = "wallet-authenticator";
const CIPHER = "AES-GCM";
/** Some releases of Safari never answer the first request. */
const PATIENCE_MS = 3000;

async function cipher(direction: "encrypt" | "decrypt", iv: string, data: string): Promise<Hex> {
  const drawn = await crypto.subtle.generateKey({ name: CIPHER, length: 256 }, false, ["encrypt", "decrypt"]);
  const key = await new Promise<CryptoKey>((resolve, reject) => {
    const opening = indexedDB.open(NAME);
    setTimeout(reject, PATIENCE_MS);
    opening.onerror = reject;
    // The first tab to open the database chooses the key.
    opening.onupgradeneeded = () => opening.result.createObjectStore(NAME).add(drawn, 0);
    opening.onsuccess = () => {
      const reading = opening.result.transaction(NAME).objectStore(NAME).get(0);
      reading.onsuccess = () => resolve(reading.result);
      opening.result.close();
    };
  });
  const [vector, bytes] = [fromHex(iv), fromHex(data)] as BufferSource[];
  return toHex(
    new Uint8Array(await crypto.subtle[direction]({ name: CIPHER, iv: vector }, key, bytes as BufferSource)),
  );
}

/** Gives `secret` itself where there is no IndexedDB. */
export function seal(secret: Hex): Promise<string> {
  const iv = randomHex(12);
  return cipher("encrypt", iv, secret).then(
    (sealed) => `${iv} ${sealed}`,
    () => secret,
  );
}

/** Undefined if the browser has lost the AES key. */
export async function unseal(kept: string): Promise<string | undefined> {
  const [iv = "", sealed] = kept.split(" ");
  return sealed ? cipher("decrypt", iv, sealed).catch(() => undefined) : kept;
}
