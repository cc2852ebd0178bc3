// The browser's two prompts. Password managers replace them with objects of their own, which may lack every method, so
// only the byte fields of an answer are read.
import { decodeCBOR, decodePartialCBOR } from "@levischuck/tiny-cbor";
import { p256 } from "@noble/curves/nist";
import { sha256 } from "@noble/hashes/sha2";
import { concatBytes } from "@noble/hashes/utils";
import { fromHex, randomHex, toHex } from "../protocol/encoding";
import { AuthError, isAuthError } from "../protocol/errors";
import type { Assertion } from "../protocol/passkeys";

const ES256 = -7;
/** The labels of a COSE key's algorithm and coordinates. */
const COSE = { algorithm: 3, x: -2, y: -3 };
/** Where things stand in authenticator data. */
const AT = { flags: 32, idLength: 53, id: 55 };
const FLAGS = { userVerified: 0x04, backedUp: 0x10 };

export interface Passkey {
  credentialId: string;
  /** x and y. */
  publicKey: string;
  /** Whether its maker has a copy, so that it outlives this device. */
  backedUp: boolean;
}

export interface Answer extends Omit<Passkey, "publicKey"> {
  assertion: Assertion;
  /** An assertion names no key, but only these two can have made it. */
  possibleKeys: string[];
}

let openPrompt: AbortController | undefined;

/** False in an in-app browser without WebAuthn, over plain HTTP, and at an IP address, which cannot have passkeys. */
export function canUsePasskeys(): boolean {
  return Boolean(globalThis.navigator?.credentials?.get) && !/^[\d.]+$|^\[/.test(globalThis.location?.hostname ?? "");
}

async function prompt<Response, Result>(
  ask: (signal: AbortSignal) => Promise<Credential | null>,
  read: (response: Response, credentialId: string) => Result,
): Promise<Result> {
  if (!canUsePasskeys()) {
    throw new AuthError(
      "no_wallet",
      "Passkeys cannot be used here. Open this page in your browser, by its HTTPS name.",
    );
  }
  // A browser has one prompt at a time, and the last one may have been given up and left open.
  openPrompt?.abort();
  openPrompt = new AbortController();
  try {
    const credential = (await ask(openPrompt.signal)) as PublicKeyCredential;
    return read(credential.response as Response, toHex(new Uint8Array(credential.rawId)));
  } catch (cause) {
    if (isAuthError(cause)) throw cause;
    const { name, message } = Object(cause) as Error;
    if (name !== "NotAllowedError" && name !== "AbortError") {
      throw new AuthError("wallet_error", `The passkey failed: ${message}`, { cause });
    }
    // Browsers do not say which, so that a page cannot find out what passkeys there are.
    const words = "No passkey was used: the prompt was closed or timed out, or this device has none for this site.";
    throw new AuthError("user_rejected", words, { cause });
  }
}

function readFlags(authenticatorData: Uint8Array): { backedUp: boolean } {
  const flags = authenticatorData[AT.flags] ?? 0;
  if (flags & FLAGS.userVerified) return { backedUp: Boolean(flags & FLAGS.backedUp) };
  throw new AuthError(
    "wallet_error",
    "That passkey did not ask for a PIN, a fingerprint or a face. Use one that does.",
  );
}

const bytes = (hex: string): Uint8Array<ArrayBuffer> => new Uint8Array(fromHex(hex));

export function createCredential(rp: Required<PublicKeyCredentialRpEntity>, name: string): Promise<Passkey> {
  const publicKey: PublicKeyCredentialCreationOptions = {
    rp,
    // A passkey with the id of an earlier one would replace it, and strand its account.
    user: { id: bytes(randomHex(16)), name, displayName: name },
    challenge: bytes(randomHex(32)),
    pubKeyCredParams: [{ type: "public-key", alg: ES256 }],
    authenticatorSelection: { residentKey: "required", requireResidentKey: true, userVerification: "required" },
  };
  return prompt(
    (signal) => navigator.credentials.create({ publicKey, signal }),
    ({ attestationObject }: AuthenticatorAttestationResponse, credentialId) => {
      const attestation = decodeCBOR(new Uint8Array(attestationObject)) as Map<string, Uint8Array>;
      const data = Uint8Array.from(attestation.get("authData") ?? []);
      const keyAt = AT.id + new DataView(data.buffer).getUint16(AT.idLength);
      const key = decodePartialCBOR(data, keyAt)[0] as Map<number, unknown>;
      if (key.get(COSE.algorithm) !== ES256) throw new Error("its key is not on the curve P-256.");
      const coordinates = concatBytes(key.get(COSE.x) as Uint8Array, key.get(COSE.y) as Uint8Array);
      return { credentialId, publicKey: toHex(coordinates), ...readFlags(data) };
    },
  );
}

/** With no `credentialIds`, the user chooses among all of the site's passkeys. */
export function getAssertion(rpId: string, challenge: string, credentialIds: string[]): Promise<Answer> {
  const publicKey: PublicKeyCredentialRequestOptions = {
    rpId,
    challenge: bytes(challenge),
    allowCredentials: credentialIds.map((id) => ({ type: "public-key", id: bytes(id) })),
    userVerification: "required",
  };
  return prompt(
    (signal) => navigator.credentials.get({ publicKey, signal }),
    (response: AuthenticatorAssertionResponse, credentialId) => {
      const authenticatorData = new Uint8Array(response.authenticatorData);
      const clientData = new Uint8Array(response.clientDataJSON);
      // Half of all signatures have a high `s`, which the account refuses.
      const signature = p256.Signature.fromDER(new Uint8Array(response.signature)).normalizeS();
      const hash = sha256(concatBytes(authenticatorData, sha256(clientData)));
      const possibleKeys = [0, 1].map((bit) =>
        toHex(signature.addRecoveryBit(bit).recoverPublicKey(hash).toRawBytes(false).subarray(1)),
      );
      const assertion = { r: signature.r, s: signature.s, authenticatorData, clientData };
      return { credentialId, assertion, possibleKeys, ...readFlags(authenticatorData) };
    },
  );
}
