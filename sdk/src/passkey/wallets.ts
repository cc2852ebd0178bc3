import { abortable } from "../abort";
import type { AuthClient } from "../client/auth-client";
import type { ProgressOptions } from "../progress";
import { checksumAddress } from "../protocol/encoding";
import { AuthError } from "../protocol/errors";
import type { DiscoveredEthereumWallet, EthereumWallet } from "../wallets/types";
import { choosePasskey, type Found, findAccount, recallPasskey } from "./find-account";
import { answer, type Request } from "./provider";
import { type OwnerSigner, passkeySigner, walletSigner } from "./signers";
import { type Site, siteOf } from "./site";
import { createCredential } from "./webauthn";

/** The `id` of an account for which an ordinary wallet signs. */
export const BY_WALLET = "passkey.owner";
/** Authenticators may cut a name off after this many bytes. */
const MOST_NAME_LENGTH = 64;

export interface PasskeyWallet extends DiscoveredEthereumWallet {
  /** The account's. */
  address: string;
  /** Every account that the same owner can open. */
  accounts: string[];
}

export interface CreatePasskeyOptions extends ProgressOptions {
  /** What the user's password manager lists it as. Defaults to the relayer's name and the date. */
  name?: string;
}

export interface PasskeyWalletOptions extends ProgressOptions {
  /** An ordinary wallet that has been added as an owner, to use in place of a passkey. */
  owner?: EthereumWallet;
  /** Which account, if there are several. Defaults to the first. */
  address?: string;
}

const signers = new WeakMap<object, OwnerSigner>();

export function toWallet(site: Site, found: Found): PasskeyWallet {
  const { address, accounts, signer } = found;
  // wagmi subscribes to every provider. This one has no events.
  const provider = { request: (request: Request) => answer(site, found, request), on() {}, removeListener() {} };
  const [id, name] = signer.passkey ? ["passkey", "your passkey"] : [BY_WALLET, "your wallet"];
  const wallet: PasskeyWallet = { id, name, kind: "ethereum", provider, address, accounts };
  for (const form of [wallet, provider]) signers.set(form, signer);
  return wallet;
}

/** The owner behind one of this module's wallets, or else the wallet itself as one. */
export async function signerOf(site: Site, wallet: EthereumWallet, options: ProgressOptions): Promise<OwnerSigner> {
  return signers.get(wallet) ?? walletSigner(site, wallet, options);
}

export async function newPasskey(site: Site, name?: string): Promise<OwnerSigner> {
  const { rpId, config, device } = site;
  if (name !== undefined && (typeof name !== "string" || !name.trim() || name.length > MOST_NAME_LENGTH)) {
    throw new AuthError("invalid_argument", `name must have 1 to ${MOST_NAME_LENGTH} characters.`);
  }
  const shown = name ?? `${config.name}, ${new Date().toLocaleString([], { dateStyle: "medium", timeStyle: "short" })}`;
  const passkey = await createCredential({ id: rpId, name: config.name }, shown);
  device.note(passkey);
  return passkeySigner(site, passkey);
}

/**
 * Has the user make a passkey. Signing in with it opens a new account, and `addOwner` adds it to the present one.
 *
 * @example
 * await auth.connect(await createPasskey(auth, { name: "Ada" }));
 */
export async function createPasskey(auth: AuthClient, options: CreatePasskeyOptions = {}): Promise<PasskeyWallet> {
  const site = await siteOf(auth, options);
  options.onProgress?.({ step: "connecting" });
  return abortable(options.signal, async () =>
    toWallet(site, await findAccount(site, await newPasskey(site, options.name))),
  );
}

/**
 * The account of a passkey that the user has. It prompts only on a device that has not signed in with one.
 *
 * @example
 * await auth.connect(await passkeyWallet(auth));
 * await auth.connect(await passkeyWallet(auth, { owner: window.ethereum }));
 */
export async function passkeyWallet(auth: AuthClient, options: PasskeyWalletOptions = {}): Promise<PasskeyWallet> {
  const wanted = options.address === undefined ? undefined : checksumAddress(options.address);
  const site = await siteOf(auth, options);
  options.onProgress?.({ step: "connecting" });
  const find = async (): Promise<Found> =>
    "owner" in options
      ? findAccount(site, await signerOf(site, options.owner as EthereumWallet, options), wanted)
      : ((await recallPasskey(site, wanted)) ?? findAccount(site, await choosePasskey(site), wanted));
  return toWallet(site, await abortable(options.signal, find));
}
