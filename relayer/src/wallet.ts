import { checksumAddress, isAddress } from "./crypto/address";
import { fromBase58, PUBLIC_KEY_BYTES } from "./crypto/base58";

/** One identity that can sign. */
export interface Wallet {
  /** `eip155:0:<address>` for a key, `eip155:<chain>:<address>` for a contract, `solana:<address>`. */
  readonly id: string;
  readonly kind: "ethereum" | "solana";
  /** Checksummed, or base58. */
  readonly address: string;
  /** Set for a contract wallet only: the same address on another chain may have other owners. */
  readonly chainId: number | null;
}

export function ethereumWallet(address: string, chainId: number | null = null): Wallet {
  const id = `eip155:${chainId ?? 0}:${address.toLowerCase()}`;
  return { id, kind: "ethereum", address: checksumAddress(address), chainId };
}

export function solanaWallet(address: string): Wallet {
  return { id: `solana:${address}`, kind: "solana", address, chainId: null };
}

/** The wallet at an Ethereum or Solana address, whether or not it has a user. With `chainId` it is a contract. */
export function walletAt(address: string, chainId: number | null = null): Wallet | undefined {
  if (isAddress(address)) return ethereumWallet(address, chainId);
  return chainId === null && fromBase58(address, PUBLIC_KEY_BYTES) ? solanaWallet(address) : undefined;
}

export function walletFromId(id: string): Wallet {
  const [namespace, second = "", third = ""] = id.split(":");
  return namespace === "solana" ? solanaWallet(second) : ethereumWallet(third, Number(second) || null);
}

/** The ids under which an address on `chainId` may be known: as a key and as a contract. */
export function walletIdsOnChain(address: string, chainId: number): string[] {
  return [0, chainId].map((chain) => `eip155:${chain}:${address.toLowerCase()}`);
}
