import { getWallets } from "@wallet-standard/app";
import { requestProviders } from "mipd";
import { inPage } from "../urls";
import { hasMethod, isPasskeyId, walletIds } from "./shapes";
import type { DiscoveredWallet, Eip1193Provider } from "./types";

/** By `uuid`. */
const announced = new Map<string, DiscoveredWallet>();
const listeners = new Set<(wallets: readonly DiscoveredWallet[]) => void>();
let wallets: readonly DiscoveredWallet[] = [];
let listening = false;

/** A remote icon would tell its host who visits the page. */
function safeIcon(icon: unknown): string | undefined {
  return typeof icon === "string" && icon.trim().startsWith("data:image/") ? icon.trim() : undefined;
}

function collect(): DiscoveredWallet[] {
  const found = [...announced.values()];
  const injected = (window as { ethereum?: Eip1193Provider }).ethereum;
  if (found.every(({ id }) => id === "throw-away" || isPasskeyId(id)) && hasMethod(injected, "request")) {
    found.unshift({ id: "injected", name: "Browser wallet", kind: "ethereum", provider: injected });
  }
  for (const provider of getWallets().get()) {
    if (!("solana:signIn" in provider.features || "solana:signMessage" in provider.features)) continue;
    const { name, icon } = provider;
    found.push({ id: `solana:${name}`, name, icon: safeIcon(icon), kind: "solana", provider });
  }
  return found;
}

function update(): void {
  const found = collect();
  if (found.length === wallets.length && found.every(({ provider }, i) => provider === wallets[i]?.provider)) return;
  wallets = found;
  for (const { provider, id } of found) walletIds.set(provider, id);
  for (const listener of listeners) listener(wallets);
}

function listen(): void {
  listening = true;
  requestProviders((detail) => {
    if (!detail?.info || !hasMethod(detail.provider, "request")) return;
    const { rdns, uuid, name, icon } = detail.info;
    // Any wallet can claim another's `rdns` or `uuid`, so a later announcement never replaces an earlier one.
    const namesake = [...announced.values()].find(({ id }) => id === rdns);
    if (announced.has(uuid) || namesake?.provider === detail.provider) return;
    const id = rdns && !namesake ? rdns : uuid;
    announced.set(uuid, { id, name, icon: safeIcon(icon), kind: "ethereum", provider: detail.provider });
    update();
  });
  getWallets().on("register", update);
  getWallets().on("unregister", update);
  window.addEventListener("ethereum#initialized", update);
  update();
}

/**
 * The wallets that have announced themselves by EIP-6963 or the Wallet Standard, with `window.ethereum` standing in when
 * no Ethereum wallet has. Empty outside a browser. The array is replaced only when the list changes.
 */
export function discoverWallets(): readonly DiscoveredWallet[] {
  if (!listening && inPage()) listen();
  return wallets;
}

/**
 * Calls `listener` now and whenever the list changes: extensions can load after the page.
 *
 * @example
 * const stop = watchWallets((wallets) => render(wallets));
 */
export function watchWallets(listener: (wallets: readonly DiscoveredWallet[]) => void): () => void {
  listener(discoverWallets());
  listeners.add(listener);
  return () => void listeners.delete(listener);
}
