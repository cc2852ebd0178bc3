import { type Abortable, pause } from "../abort";
import { requestAsUser } from "../client/as-user";
import type { AuthClient } from "../client/auth-client";
import { TRANSIENT, withRetries } from "../client/http";
import { checksumAddress, keccak256 } from "../protocol/encoding";
import { AuthError } from "../protocol/errors";
import {
  buildBecomeOwner,
  type ChangeResponse,
  encodeOwnerChange,
  isWalletOwner,
  type OwnerChange,
  walletOwnerId,
} from "../protocol/passkeys";
import { prompt } from "../wallets/ask";
import type { EthereumWallet } from "../wallets/types";
import { findAccount } from "./find-account";
import { findSigner, type OwnAccount, type OwnerOptions, readAccount, signCall } from "./own-account";
import type { OwnerSigner } from "./signers";
import { signerOf, toWallet } from "./wallets";

const POLL_MS = 500;
const OWNER_ID = /^0x[\da-f]{64}$/i;

export interface Owner {
  /** As the account knows it. */
  id: string;
  kind: "passkey" | "wallet";
  /** A wallet's. */
  address?: string;
  /** Whether a passkey outlives its device. Known only for one that this browser has used. */
  backedUp?: boolean;
}

/** The owners of the signed-in account. Throws `not_found` if that is not a passkey account. */
export async function listOwners(auth: AuthClient, options: Abortable = {}): Promise<Owner[]> {
  const { owners, site } = await readAccount(auth, options);
  return owners.map((id): Owner => {
    if (isWalletOwner(id)) return { id, kind: "wallet", address: checksumAddress(id.slice(-40)) };
    const known = site.device.passkeys().find(({ publicKey }) => keccak256(publicKey) === id);
    return { id, kind: "passkey", backedUp: known?.backedUp };
  });
}

/**
 * Lets another passkey or an ordinary wallet act as the signed-in account. It signs its consent, and then a present
 * owner signs the change, which the relayer pays for.
 *
 * @example
 * await addOwner(auth, await createPasskey(auth));
 * await addOwner(auth, window.ethereum);
 */
export async function addOwner(
  auth: AuthClient,
  wallet: EthereumWallet | undefined,
  options: OwnerOptions = {},
): Promise<{ txHash?: string }> {
  const account = await readAccount(auth, options);
  const added = await signerOf(account.site, wallet as EthereumWallet, options);
  if (account.owners.includes(added.id)) throw new AuthError("conflict", "That is an owner of this account already.");
  const signer = await findSigner(account, options);
  const consent = await prompt({ step: "signing" }, options, () => added.sign(buildBecomeOwner(account)));
  return change(account, signer, { action: "add", owner: added.id, consent }, options);
}

/**
 * Removes any owner but the last: one from `listOwners`, its `id`, its address or its wallet. That ends every session
 * and key of the account, so an owner that stays is then asked to sign in again here.
 */
export async function removeOwner(
  auth: AuthClient,
  owner: Owner | EthereumWallet | string,
  options: OwnerOptions = {},
): Promise<{ txHash?: string }> {
  const account = await readAccount(auth, options);
  const named = typeof owner === "string" ? owner : (owner as Owner | undefined)?.id;
  const id = OWNER_ID.test(named ?? "")
    ? (named as string).toLowerCase()
    : typeof owner === "string"
      ? walletOwnerId(checksumAddress(owner, "owner"))
      : (await signerOf(account.site, owner as EthereumWallet, options)).id;
  if (!account.owners.includes(id)) throw new AuthError("not_found", "That is not an owner of this account.");
  if (account.owners.length === 1)
    throw new AuthError("conflict", "That is the account's last owner. Add another first.");

  const signer = await findSigner(account, options);
  const outcome = await change(account, signer, { action: "remove", owner: id }, options);
  // The owner is gone whatever happens from here on. At worst the user is signed out.
  const renewed = signer.id !== id && (await signInAgain(auth, account, signer, options).catch(() => false));
  if (!renewed) await auth.signOut().catch(() => {});
  return outcome;
}

/** In the way of the session that has ended, and with a key for as long as that one's had left. */
async function signInAgain(
  auth: AuthClient,
  { site, session, address, now }: OwnAccount,
  signer: OwnerSigner,
  { signal, onProgress }: OwnerOptions,
): Promise<unknown> {
  const seconds = Math.floor((session.sessionKey?.expiresAt ?? 0) / 1000) - now;
  const offChain = !session.txHash && site.config.methods.includes("siwe");
  const how = seconds > 0 ? { sessionKey: { seconds } } : offChain ? { method: "siwe" as const } : {};
  const wallet = toWallet(site, await findAccount(site, signer, address));
  // A kit follows the entry of its list that signed in.
  const id = signer.passkey && session.walletId === "passkey.new" ? session.walletId : wallet.id;
  return auth.connect({ ...wallet, id }, { ...how, signal, onProgress });
}

async function change(
  account: OwnAccount,
  signer: OwnerSigner,
  what: OwnerChange,
  options: OwnerOptions,
): Promise<{ txHash?: string }> {
  const { site, address } = account;
  const { signal, onProgress } = options;
  const data = encodeOwnerChange(what, site.factory, site.config.contract);
  const { call, signature } = await signCall(account, signer, { to: address, value: "0", data }, options);

  onProgress?.({ step: "submitting" });
  const body = { ...what, nonce: call.nonce, deadline: call.deadline, signature };
  let { id, status, txHash } = await withRetries({ attempts: 3, on: ["network_error"], signal }, () =>
    requestAsUser<ChangeResponse>(site.app, "POST", "/v1/me/owners", { body, signal }),
  );
  while (status === "pending") {
    onProgress?.({ step: "confirming", txHash });
    await pause(POLL_MS, signal);
    ({ status, txHash } = await withRetries({ attempts: 12, on: TRANSIENT, signal }, () =>
      site.app.relayer.request<ChangeResponse>("GET", `/v1/passkeys/changes/${id}`, { signal }),
    ));
  }
  if (status === "done") return { txHash };

  // Anyone can send the signed change, and the relayer's own transaction then fails.
  const isOwner = (await site.lookUp(what.owner)).accounts.includes(address);
  if (isOwner === (what.action === "add")) return {};
  throw new AuthError("transaction_failed", "The change did not reach the chain. Try again.", { txHash });
}
