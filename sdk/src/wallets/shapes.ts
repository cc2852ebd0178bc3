import { AuthError } from "../protocol/errors";
import type { AnyWallet, DiscoveredWallet, SolanaWallet, ViemAccount, WagmiConnector } from "./types";

export interface ViemClient {
  account?: { address: string };
  chain?: object;
  transport: { type: string };
  request(request: object, options: { retryCount: number }): Promise<unknown>;
  sendTransaction(transaction: object): Promise<string>;
}

/** The `id` of each provider that discovery has listed. It is kept here, so that the client need not import discovery. */
export const walletIds: WeakMap<object, string> = /* @__PURE__ */ new WeakMap();

export function hasMethod<Name extends string>(
  value: unknown,
  name: Name,
): value is Record<Name, (...args: unknown[]) => unknown> {
  return typeof (value as Record<string, unknown> | null | undefined)?.[name] === "function";
}

/** The wallet's own object, out of its discovery entry if it came in one. */
export function unwrap<Wallet extends AnyWallet>(wallet: Wallet | null | undefined): Exclude<Wallet, DiscoveredWallet> {
  if (!wallet || typeof wallet !== "object") {
    throw new AuthError("no_wallet", "No wallet was found. Install one, or open this page in your wallet's browser.");
  }
  return ("kind" in wallet && "provider" in wallet ? wallet.provider : wallet) as Exclude<Wallet, DiscoveredWallet>;
}

/** That of a discovered wallet or of a wagmi connector. For an extension, both are its `rdns`. */
export function idOf(wallet: AnyWallet): string | undefined {
  return walletIds.get(wallet) ?? (wallet as DiscoveredWallet).id;
}

/** Whether this `id` is of a passkey account, which has no ether to pay with. */
export function isPasskeyId(id: string | undefined): boolean {
  return /^passkey($|\.)/.test(id ?? "");
}

export function isSolanaWallet(wallet: AnyWallet | undefined): wallet is SolanaWallet {
  const inner = unwrap(wallet);
  // An ethers 5 Wallet and a viem account have a `publicKey` too.
  if (hasMethod(inner, "getAddress") || isViemAccount(inner)) return false;
  return "publicKey" in inner || ("features" in inner && "accounts" in inner);
}

export function isViemAccount(value: unknown): value is ViemAccount {
  return hasMethod(value, "signMessage") && ["local", "smart"].includes((value as unknown as ViemAccount).type);
}

export function isViemClient(value: unknown): value is ViemClient {
  return hasMethod(value, "request") && "transport" in value && "uid" in value;
}

export function isWagmiConnector(value: unknown): value is WagmiConnector {
  return hasMethod(value, "getProvider") && hasMethod(value, "getAccounts");
}

/** Base58 is case-sensitive; hex is not. */
export function sameAddress(a: string, b: string): boolean {
  return a.startsWith("0x") ? a.toLowerCase() === b.toLowerCase() : a === b;
}
