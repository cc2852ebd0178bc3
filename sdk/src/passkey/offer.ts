import { announceProvider } from "mipd";
import type { AuthClient } from "../client/auth-client";
import { retryLater } from "../client/http";
import { inPage } from "../urls";
import { watchWallets } from "../wallets/discovery";
import { isPasskeyId } from "../wallets/shapes";
import type { DiscoveredEthereumWallet } from "../wallets/types";
import {
  choosePasskey,
  type Found,
  findAccount,
  findByInstalledWallet,
  possibleOwners,
  recallPasskey,
} from "./find-account";
import { answer, answerAboutChain, type Request, SIGNING_METHODS } from "./provider";
import type { OwnerSigner } from "./signers";
import { type Site, siteOf } from "./site";
import { BY_WALLET, newPasskey } from "./wallets";
import { canUsePasskeys } from "./webauthn";

const icon = (path: string): string =>
  `data:image/svg+xml,%3Csvg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 24 24'%3E%3Crect width='24' height='24' rx='5' fill='%230f766e'/%3E%3Cpath d='${path}' fill='none' stroke='%23fff' stroke-width='1.5' stroke-linecap='round'/%3E%3C/svg%3E`;

const CONTINUE = {
  id: "passkey",
  name: "Continue with a passkey",
  icon: icon("M11 12a2.75 2.75 0 1 0-5.5 0 2.75 2.75 0 0 0 5.5 0h7.5v2.75M15.5 12v2"),
};
const CREATE = { id: "passkey.new", name: "Create an account", icon: icon("M12 7v10M7 12h10") };
const RECOVER = {
  id: BY_WALLET,
  name: "Recover with a wallet",
  icon: icon("M8 10h5.5a3.5 3.5 0 0 1 0 7H9M10.5 7 7.5 10l3 3"),
};

const offered = new WeakSet<AuthClient>();

/** A wallet for a list, which asks for nothing until it is chosen. It is connected for as long as its session lasts. */
function entry(auth: AuthClient, identity: typeof CONTINUE): DiscoveredEthereumWallet {
  const listeners = new Set<(accounts: string[]) => void>();
  /** Connected, and not yet signed in. */
  let connected: Found | undefined;
  /**
   * What the last prompt gave. Safari refuses a prompt that is not close to a tap, so the next try goes on from here. A
   * new passkey is kept until it has signed in, or every try would make another.
   */
  let kept: OwnerSigner | undefined;

  function signedInAs(): string | undefined {
    const session = auth.getSession();
    return session?.walletId === identity.id ? session.address : undefined;
  }

  async function connect(site: Site): Promise<Found> {
    const address = signedInAs();
    if (!connected || address) connected = await find(site, address);
    return connected;
  }

  /** `address` is that of the session, whose user must never be given a new account. */
  async function find(site: Site, address?: string): Promise<Found> {
    if (identity === RECOVER) return findByInstalledWallet(site, address);
    if (identity === CREATE && !address) {
      kept ??= await newPasskey(site);
      return findAccount(site, kept);
    }
    const earlier = kept;
    kept = undefined;
    const known = await (earlier ? findAccount(site, earlier, address) : recallPasskey(site, address));
    if (known) return known;
    const found = await findAccount(site, await choosePasskey(site), address);
    kept = found.signer;
    return found;
  }

  async function request(asked: Request): Promise<unknown> {
    const { method } = asked;
    if (method === "eth_accounts") return [signedInAs() ?? connected?.address ?? []].flat();
    if (method === "wallet_revokePermissions") {
      connected = undefined;
      return null;
    }
    if (method !== "eth_requestAccounts" && !SIGNING_METHODS.includes(method)) {
      return answerAboutChain((await auth.getConfig()).chainId, asked);
    }
    const site = await siteOf(auth);
    return answer(site, await connect(site), asked).catch((error: unknown) => {
      connected = undefined;
      throw error;
    });
  }

  let hadSession = Boolean(signedInAs());
  auth.subscribe(() => {
    const hasSession = Boolean(signedInAs());
    if (hasSession === hadSession) return;
    [hadSession, connected, kept] = [hasSession, undefined, undefined];
    if (!hasSession) for (const listener of listeners) listener([]);
  });

  const provider = {
    request,
    on: (event: string, listener: () => void) => event === "accountsChanged" && listeners.add(listener),
    removeListener: (_event: string, listener: () => void) => listeners.delete(listener),
  };
  return { ...identity, kind: "ethereum", provider };
}

/** "Continue with a passkey" and "Create an account". */
export function passkeyEntries(auth: AuthClient): DiscoveredEthereumWallet[] {
  return [entry(auth, CONTINUE), entry(auth, CREATE)];
}

function announce({ id, name, icon, provider }: DiscoveredEthereumWallet, index: number): void {
  const info = { uuid: `9a55ce71-0000-4000-8000-00000000000${index}`, rdns: id, name, icon };
  announceProvider({ info, provider } as Parameters<typeof announceProvider>[0]);
}

/**
 * Announces "Continue with a passkey", "Create an account" and, once there is a wallet, "Recover with a wallet" by
 * EIP-6963, so that `ConnectWallet`, wagmi, RainbowKit and `watchWallets` list them. It does nothing on a server or if
 * the relayer has no passkeys, and leaves out what the browser cannot do. Never rejects.
 *
 * @example
 * void offerPasskey(auth);
 */
export async function offerPasskey(auth: AuthClient): Promise<void> {
  if (!inPage()) return;
  const later = retryLater(() => offerPasskey(auth));
  // Their user is offered them at once, because wagmi tries to reconnect only once.
  const isOn = isPasskeyId(auth.getSession()?.walletId) || (await auth.getConfig().catch(later))?.passkeys;
  if (!isOn || offered.has(auth)) return;
  offered.add(auth);
  if (canUsePasskeys()) passkeyEntries(auth).forEach(announce);
  let isRecoverable = false;
  watchWallets(() => {
    if (isRecoverable || possibleOwners().length === 0) return;
    isRecoverable = true;
    announce(entry(auth, RECOVER), 2);
  });
}
