// The signed-in user's account, and having one of its owners sign a call.
import type { Abortable } from "../abort";
import { requestAsUser } from "../client/as-user";
import type { AuthClient } from "../client/auth-client";
import { notSignedIn } from "../client/session-keeper";
import type { Session } from "../client/session-store";
import type { ProgressOptions } from "../progress";
import { keccak256 } from "../protocol/encoding";
import { AuthError } from "../protocol/errors";
import { type AccountCall, buildExecute, EXECUTE_SECONDS, type OwnersResponse } from "../protocol/passkeys";
import { prompt } from "../wallets/ask";
import type { EthereumWallet } from "../wallets/types";
import { choosePasskey, findByInstalledWallet } from "./find-account";
import { lastSigned } from "./provider";
import { type OwnerSigner, passkeySigner } from "./signers";
import { type Site, siteOf } from "./site";
import { BY_WALLET, signerOf } from "./wallets";

export interface OwnerOptions extends ProgressOptions {
  /** The owner that signs. Defaults to the one that signed in. */
  owner?: EthereumWallet;
}

export interface OwnAccount extends OwnersResponse {
  site: Site;
  session: Session;
  chainId: number;
  address: string;
  firstOwner: string;
}

export async function readAccount(auth: AuthClient, options: Abortable): Promise<OwnAccount> {
  const site = await siteOf(auth, options);
  const state = await requestAsUser<OwnersResponse>(site.app, "GET", "/v1/me/owners", { signal: options.signal });
  const session = auth.getSession();
  if (!session) throw notSignedIn();
  const { address } = session;
  const account = { ...state, site, session, chainId: site.config.chainId, address };
  if (state.firstOwner) return { ...account, firstOwner: state.firstOwner };

  // Until the account is deployed its one owner is the passkey that signed in, which only this device can name.
  const current = site.device.current();
  if (current?.address !== address) throw new AuthError("not_found", "Sign in with the account's passkey first.");
  const firstOwner = keccak256(current.passkey.publicKey);
  return { ...account, firstOwner, owners: [firstOwner] };
}

export async function findSigner(account: OwnAccount, options: OwnerOptions): Promise<OwnerSigner> {
  const signer = await likelySigner(account, options);
  if (account.owners.includes(signer.id)) return signer;
  throw new AuthError(
    "invalid_argument",
    `That ${signer.passkey ? "passkey" : "wallet"} is not an owner of this account.`,
  );
}

async function likelySigner({ site, session, address }: OwnAccount, options: OwnerOptions): Promise<OwnerSigner> {
  if (options.owner) return signerOf(site, options.owner, options);
  const last = lastSigned.get(site.app);
  if (last?.address === address) return last.signer;
  if (session.walletId === BY_WALLET) return (await findByInstalledWallet(site, address)).signer;
  const current = site.device.current();
  if (current?.address === address) return passkeySigner(site, current.passkey);
  return prompt({ step: "connecting" }, options, () => choosePasskey(site));
}

export async function signCall(
  account: OwnAccount,
  signer: OwnerSigner,
  what: Pick<AccountCall, "to" | "value" | "data">,
  options: ProgressOptions,
): Promise<{ call: AccountCall; signature: string }> {
  const call = { ...what, nonce: account.nonce, deadline: account.now + EXECUTE_SECONDS };
  return {
    call,
    signature: await prompt({ step: "signing" }, options, () => signer.sign(buildExecute(account, call))),
  };
}
