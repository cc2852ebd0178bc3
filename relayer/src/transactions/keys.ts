import { HDNodeWallet, type Signer, Wallet } from "ethers";
import { QuickWallet } from "../crypto/quick-wallet";
import { SetupError } from "../errors";
import type { Settings } from "../settings/read";
import { readTextFile } from "../support/text-file";
import { openKmsKey } from "./kms";

export interface RelayerKey {
  /** Lower case. */
  readonly address: string;
  readonly signer: Signer;
}

export const KEY_SETTINGS = ["relayerKeys", "kmsKeys", "kmsEndpoint", "keystore", "keystorePassword"] as const;
type KeySettings = Partial<Pick<Settings, (typeof KEY_SETTINGS)[number]>>;

const DEVELOPMENT_PHRASE = "test test test test test test test test test test test junk";
const DEVELOPMENT_ACCOUNTS = 20;

/** The accounts that Hardhat and Anvil fund. Everyone knows their keys. */
export function developmentAccounts(): HDNodeWallet[] {
  const parent = HDNodeWallet.fromPhrase(DEVELOPMENT_PHRASE, undefined, "m/44'/60'/0'/0");
  return Array.from({ length: DEVELOPMENT_ACCOUNTS }, (_, index) => parent.deriveChild(index));
}

/** The keys that pay: `signers` if given, else those of the settings. There may be none. */
export async function loadKeys(
  settings: KeySettings,
  chain: { id: number; local?: boolean },
  signers?: readonly Signer[],
): Promise<RelayerKey[]> {
  const keys = new Map<string, RelayerKey>();
  for (const signer of signers ?? (await signersOf(settings))) {
    const address = (await signer.getAddress()).toLowerCase();
    keys.set(address, { address, signer });
  }
  const known = chain.local ? undefined : developmentAccounts().find((key) => keys.has(key.address.toLowerCase()));
  if (known) {
    throw new SetupError(
      `The key of ${known.address} is a well-known development key, and chain ${chain.id} is not local: ` +
        "anyone could take its funds. Put a key of your own in AUTH_RELAYER_KEY.",
    );
  }
  return [...keys.values()];
}

async function signersOf(settings: KeySettings): Promise<Signer[]> {
  const signers: Signer[] = (settings.relayerKeys ?? []).map((key) => new QuickWallet(key));
  for (const name of settings.kmsKeys ?? []) signers.push(await openKmsKey(name, settings.kmsEndpoint));
  if (settings.keystore === undefined) return signers;
  if (settings.keystorePassword === undefined) throw new SetupError("AUTH_KEYSTORE needs AUTH_KEYSTORE_PASSWORD.");
  try {
    const stored = await Wallet.fromEncryptedJson(readTextFile(settings.keystore), settings.keystorePassword);
    return [...signers, new QuickWallet(stored.signingKey)];
  } catch (error) {
    const { code, argument } = error as { code?: string; argument?: string };
    if (argument === "password") throw new SetupError("AUTH_KEYSTORE_PASSWORD does not open AUTH_KEYSTORE.");
    const fault = /^E[A-Z]+$/.test(code ?? "") ? `cannot be read (${code})` : "is not an encrypted JSON keystore";
    throw new SetupError(`AUTH_KEYSTORE ${fault}.`);
  }
}
