import { toRpc } from "../chain/reader";
import { toAddresses } from "./rpc-account";
import { hasMethod, isViemAccount, isViemClient, isWagmiConnector, sameAddress, unwrap } from "./shapes";
import { isSolanaAccount, type SolanaFeatures } from "./solana";
import type { AnyWallet } from "./types";

const POLL_MS = 1000;

/**
 * Reports the addresses that the wallet is on, now and at each change. A locked wallet has none, and is not reported.
 * Returns the function that stops it.
 */
export function watchAccount(wallet: AnyWallet, listener: (addresses: string[]) => void): () => void {
  const inner = unwrap(wallet);
  const stops: (() => unknown)[] = [];
  let watching = true;
  const report = (addresses: string[]): unknown => watching && addresses.length > 0 && listener(addresses);
  const reportSelected = (accounts: unknown): unknown => report(toAddresses(accounts).slice(0, 1));
  const ask = (provider: unknown, use: (accounts: unknown) => unknown): unknown =>
    toRpc(provider)?.("eth_accounts").then(use, () => {});

  function listen(emitter: unknown, event: string, use: (value: never) => unknown): void {
    if (!watching || !hasMethod(emitter, "on")) return;
    try {
      emitter.on(event, use);
    } catch {
      // A wallet without events cannot be followed, which is no reason to lose its session.
    }
    const stop = hasMethod(emitter, "removeListener") ? "removeListener" : "off";
    stops.push(() => hasMethod(emitter, stop) && emitter[stop](event, use));
  }

  function follow(provider: unknown): void {
    listen(provider, "accountsChanged", reportSelected);
    ask(provider, reportSelected);
  }

  if (isWagmiConnector(inner)) {
    const changed = ({ accounts }: { accounts?: unknown }): unknown => reportSelected(accounts);
    listen((inner as { emitter?: unknown }).emitter, "change", changed);
    inner.getProvider().then(follow, () => {});
  } else if (isViemClient(inner)) {
    if (inner.transport.type === "custom" && !isViemAccount(inner.account)) {
      // A client may be bound to an account that is not the selected one. It then lasts while the wallet lists it.
      let bound = inner.account?.address;
      const changed = (accounts: unknown): void => {
        const addresses = toAddresses(accounts);
        if (bound && sameAddress(bound, addresses[0] ?? "")) bound = undefined;
        report(bound ? addresses : addresses.slice(0, 1));
      };
      // viem hides the provider, and so its events.
      const timer = setInterval(() => ask(inner, changed), POLL_MS);
      (timer as { unref?(): void }).unref?.();
      stops.push(() => clearInterval(timer));
      ask(inner, changed);
    }
  } else if (hasMethod(inner, "getAddress")) {
    // An ethers 5 JsonRpcSigner shows the wallet behind it; ethers 6 keeps it private. It may be any of the wallet's
    // accounts, so only a change counts.
    const provider = (inner as { provider?: { provider?: unknown } }).provider?.provider;
    if (hasMethod(provider, "request")) listen(provider, "accountsChanged", reportSelected);
  } else if (hasMethod(inner, "request") && hasMethod(inner, "on")) {
    follow(inner);
  } else if ("features" in inner) {
    const changed = ({ accounts = [] }: Partial<typeof inner>): unknown =>
      report(accounts.filter(isSolanaAccount).map(({ address }) => address));
    const stop = (inner.features as SolanaFeatures)["standard:events"]?.on("change", changed);
    if (stop) stops.push(stop);
    queueMicrotask(() => changed(inner));
  }
  return () => {
    watching = false;
    for (const stop of stops) stop();
  };
}
