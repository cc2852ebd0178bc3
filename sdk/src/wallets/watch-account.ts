import { type Rpc, toRpc } from "../chain/reader";
import { toAddresses } from "./rpc-account";
import { hasMethod, isViemAccount, isViemClient, isWagmiConnector, sameAddress, unwrap } from "./shapes";
import { isSolanaAccount, type SolanaFeatures } from "./solana";
import type { AnyWallet } from "./types";

const POLL_MS = 1000;
/** EIP-1193's code for a wallet that can reach no chain, which says nothing of its permissions. */
const OFFLINE = 4900;

interface Lockable {
  _metamask?: { isUnlocked?(): Promise<boolean> };
}

/**
 * The one rule by which every session follows its wallet. It reports the addresses that the wallet is on, now and at
 * each change, and an empty list once the wallet shows that the site's permission is gone. A wallet that is locked or
 * out of reach is not reported, nor is one that may be. Returns the function that stops it.
 */
export function watchAccount(wallet: AnyWallet, listener: (addresses: string[]) => void): () => void {
  const inner = unwrap(wallet);
  const stops: (() => unknown)[] = [];
  let watching = true;
  /** Whether the provider has sent `disconnect` since it last showed an account. */
  let saidDisconnect = false;
  /** An account that need not be the selected one. It then lasts while the wallet lists it. */
  let bound: string | undefined;
  const report = (addresses: string[]): unknown => watching && listener(addresses);

  /** False if there are no accounts, which may mean a lock or a disconnection. */
  function reportAny(accounts: unknown): boolean {
    const addresses = toAddresses(accounts);
    const [selected] = addresses;
    if (!selected) return false;
    saidDisconnect = false;
    if (bound && sameAddress(bound, selected)) bound = undefined;
    report(bound ? addresses : [selected]);
    return true;
  }

  async function check(provider: unknown, lockable = provider): Promise<void> {
    const ask = (method: string): Promise<unknown> =>
      (toRpc(provider) as Rpc)(method).catch((error) => error?.code === OFFLINE && Promise.reject(error));
    try {
      if (reportAny(await ask("eth_accounts"))) return;
      // MetaMask lists its permissions while locked. Rainbow, Coinbase and WalletConnect have no list, only the event.
      const permissions = await ask("wallet_getPermissions");
      const isGone = Array.isArray(permissions)
        ? !permissions.some((permission) => permission.parentCapability === "eth_accounts")
        : saidDisconnect;
      // Rabby lists no permissions while locked, and says here that it is.
      if (isGone && (await (lockable as Lockable | undefined)?._metamask?.isUnlocked?.()) !== false) report([]);
    } catch {
      // A wallet that fails has shown nothing.
    }
  }

  function listen(emitter: unknown, event: string, use: (value: never) => unknown): void {
    if (!watching || !hasMethod(emitter, "on")) return;
    try {
      emitter.on(event, use);
    } catch {
      // A wallet without events cannot be followed, which is no reason to lose its session.
    }
    const { removeListener, off } = emitter as Partial<Record<"removeListener" | "off", typeof emitter.on>>;
    stops.push(() => (removeListener ?? off)?.call(emitter, event, use));
  }

  function listenTo(provider: unknown): void {
    listen(provider, "accountsChanged", (accounts) => reportAny(accounts) || check(provider));
    listen(provider, "disconnect", () => {
      // Coinbase's provider sends this again for each request that it refuses.
      if (saidDisconnect) return;
      saidDisconnect = true;
      void check(provider);
    });
  }

  function follow(provider: unknown): void {
    listenTo(provider);
    void check(provider);
  }

  if (isWagmiConnector(inner)) {
    listen((inner as { emitter?: unknown }).emitter, "change", (change: { accounts?: unknown }) =>
      reportAny(change.accounts),
    );
    inner.getProvider().then(follow, () => {});
  } else if (isViemClient(inner)) {
    if (inner.transport.type === "custom" && !isViemAccount(inner.account)) {
      bound = inner.account?.address;
      // viem hides the provider, and so its events and its lock. It is most likely the page's own.
      const poll = (): unknown => check(inner, (globalThis as { ethereum?: unknown }).ethereum);
      const timer = setInterval(poll, POLL_MS);
      (timer as { unref?(): void }).unref?.();
      stops.push(() => clearInterval(timer));
      poll();
    }
  } else if (hasMethod(inner, "getAddress")) {
    // An ethers 5 JsonRpcSigner shows the wallet behind it; ethers 6 keeps it private. It may be any of the wallet's
    // accounts, so only a change counts.
    const provider = (inner as { provider?: { provider?: unknown } }).provider?.provider;
    if (hasMethod(provider, "request")) listenTo(provider);
  } else if (hasMethod(inner, "request") && hasMethod(inner, "on")) {
    follow(inner);
  } else if ("features" in inner) {
    // The Wallet Standard lists the accounts that the site may use, but after a reload none until the site connects.
    let hasListed = false;
    const changed = ({ accounts }: Partial<typeof inner>): void => {
      const addresses = accounts?.filter(isSolanaAccount).map(({ address }) => address);
      if (addresses?.[0]) hasListed = true;
      if (addresses && hasListed) report(addresses);
    };
    const stop = (inner.features as SolanaFeatures)["standard:events"]?.on("change", changed);
    if (stop) stops.push(stop);
    queueMicrotask(() => changed(inner));
  }
  return () => {
    watching = false;
    for (const stop of stops) stop();
  };
}
