import { type Rpc, toRpc } from "../chain/reader";
import { keccak256, randomHex } from "../protocol/encoding";
import { AuthError } from "../protocol/errors";
import { discoverWallets } from "../wallets/discovery";
import { accountsOf } from "../wallets/rpc-account";
import { isPasskeyId, sameAddress } from "../wallets/shapes";
import { throwAwayWallet } from "../wallets/throw-away";
import type { DiscoveredEthereumWallet } from "../wallets/types";
import { learn, type OwnerSigner, passkeySigner, walletSigner } from "./signers";
import type { Site } from "./site";
import { getAssertion } from "./webauthn";

/** An account, and an owner that signs for it. */
export interface Found {
  address: string;
  signer: OwnerSigner;
  /** All that the owner can open. */
  accounts: string[];
  /** It is the signer's own, and so may be undeployed. */
  isFirstOwner: boolean;
}

/** The account at `address`, or else the first, of those that `signer` can open. */
export async function findAccount(site: Site, signer: OwnerSigner, wanted?: string): Promise<Found> {
  const { address: own, accounts: listed } = await site.lookUp(signer.id);
  // The factory would make an account for a wallet too, but nothing here asks it to.
  const accounts = listed.filter((account) => signer.passkey || account !== own);
  const address = accounts.find((account) => sameAddress(account, wanted ?? account));
  if (address) return { address, signer, accounts, isFirstOwner: address === own };
  const who = signer.passkey ? "That passkey" : "That wallet";
  throw new AuthError(
    "not_found",
    `${who} is not an owner of ${wanted ?? "any account here"}. It may have been removed.`,
  );
}

/** The browser's ordinary Ethereum wallets. */
export function possibleOwners(): DiscoveredEthereumWallet[] {
  return discoverWallets().filter(
    (wallet): wallet is DiscoveredEthereumWallet => wallet.kind === "ethereum" && !isPasskeyId(wallet.id),
  );
}

/** Asks each installed wallet in turn, those that already know this site first, until one owns an account. */
export async function findByInstalledWallet(site: Site, wanted?: string): Promise<Found> {
  const wallets = [...possibleOwners(), ...(site.config.development ? [throwAwayWallet()] : [])];
  const shown = await Promise.all(wallets.map(({ provider }) => accountsOf(toRpc(provider) as Rpc)));
  let failure: unknown;
  for (const wallet of new Set([...wallets.filter((_, index) => shown[index]?.length), ...wallets])) {
    try {
      return await findAccount(site, await walletSigner(site, wallet, {}), wanted);
    } catch (error) {
      failure ??= error;
    }
  }
  throw failure ?? new AuthError("no_wallet", "No wallet was found. Install the one that owns the account.");
}

/** Without a prompt, the passkey that last signed in here. Undefined if there is none, or it has lost its account. */
export async function recallPasskey(site: Site, wanted?: string): Promise<Found | undefined> {
  const current = site.device.current();
  if (!current) return undefined;
  return findAccount(site, passkeySigner(site, current.passkey), wanted ?? current.address).catch((error: AuthError) =>
    error.code === "not_found" ? undefined : Promise.reject(error),
  );
}

/** Has the user choose a passkey, and works out its key, which an assertion does not carry. */
export async function choosePasskey(site: Site): Promise<OwnerSigner> {
  const answer = await getAssertion(site.rpId, randomHex(32), []);
  const { credentialId, possibleKeys } = answer;
  const isSeenHere = (key: string): boolean => site.device.passkeys().some(({ publicKey }) => publicKey === key);

  async function knownToRelayer(): Promise<string | undefined> {
    const answers = await Promise.all(possibleKeys.map((key) => site.lookUp(keccak256(key))));
    // Anyone can deploy the account of any key, so two that are known decide nothing.
    const known = possibleKeys.filter((_, index) => answers[index]?.known);
    return known.length === 1 ? known[0] : undefined;
  }

  /** For a passkey that has left no trace: only its true key fits two signatures. */
  async function fitsAnother(): Promise<string | undefined> {
    const again = await getAssertion(site.rpId, randomHex(32), [credentialId]);
    return possibleKeys.find((key) => again.possibleKeys.includes(key));
  }

  const publicKey = possibleKeys.find(isSeenHere) ?? (await knownToRelayer()) ?? (await fitsAnother());
  if (!publicKey) throw new AuthError("wallet_error", "That passkey's signatures do not agree.");
  return passkeySigner(site, learn(site, answer, publicKey));
}
