import { toQuantity } from "../protocol/encoding";
import { AuthError } from "../protocol/errors";
import { hasMethod, isViemClient } from "../wallets/shapes";
import type { Eip1193Provider } from "../wallets/types";

export type Rpc = <Result>(method: string, params?: unknown[]) => Promise<Result>;

interface ChainLog {
  transactionHash: string;
  data: string;
}

/** The reads that the SDK makes. A Provider of ethers 5 or 6 has them all. */
export interface ChainReader {
  getNetwork(): Promise<{ chainId: bigint | number }>;
  getBlockNumber(): Promise<number>;
  call(transaction: { to: string; data: string }): Promise<string>;
  getTransactionReceipt(hash: string): Promise<{ status?: number | string | null } | null>;
  getLogs(filter: { address: string; topics: string[]; fromBlock: number }): Promise<ChainLog[]>;
}

export type ChainProvider = Eip1193Provider | ChainReader;

export function toRpc(provider: unknown): Rpc | undefined {
  if (hasMethod(provider, "request")) {
    // viem repeats a request whose error it does not know, and so would prompt again after a refusal.
    const once = isViemClient(provider) ? [{ retryCount: 0 }] : [];
    return async (method, params) => provider.request(params ? { method, params } : { method }, ...once) as never;
  }
  if (hasMethod(provider, "send")) return async (method, params = []) => provider.send(method, params) as never;
}

/** Wallets answer `eth_chainId` in hex, in decimal, as a number or as `eip155:1`. */
export function toChainId(answer: unknown): number | undefined {
  const id = Number(String(answer).replace(/^eip155:/i, ""));
  return Number.isSafeInteger(id) && id > 0 ? id : undefined;
}

/** Prefers raw JSON-RPC, because ethers answers from a cache and throws once the wallet has changed chain. */
export function toReader(provider: unknown): ChainReader {
  const rpc = toRpc(provider);
  if (!rpc) {
    if (hasMethod(provider, "getLogs")) return provider as unknown as ChainReader;
    throw new AuthError("invalid_argument", "Connect the Signer to a provider, or pass one.");
  }
  return {
    getNetwork: async () => ({ chainId: toChainId(await rpc("eth_chainId")) ?? 0 }),
    getBlockNumber: async () => Number(await rpc("eth_blockNumber")),
    call: (transaction) => rpc("eth_call", [transaction, "latest"]),
    getTransactionReceipt: (hash) => rpc("eth_getTransactionReceipt", [hash]),
    getLogs: (filter) => rpc("eth_getLogs", [{ ...filter, fromBlock: toQuantity(filter.fromBlock) }]),
  };
}
