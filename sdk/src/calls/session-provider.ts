import { type Rpc, toRpc } from "../chain/reader";
import { appOf } from "../client/app";
import type { AuthClient } from "../client/auth-client";
import { notSignedIn } from "../client/session-keeper";
import { toQuantity } from "../protocol/encoding";
import { sameAddress } from "../wallets/shapes";
import { providerError, toProviderError } from "./provider-error";
import { type SendCallOptions, sendCall } from "./send-call";
import { type Batch, readBatch, sendBatch } from "./wallet-calls";

type Listener = (...values: never[]) => void;

export interface SessionProvider {
  // biome-ignore lint/suspicious/noExplicitAny: viem and wagmi take only a provider whose answers fit every method.
  request(request: { method: string; params?: unknown }): Promise<any>;
  on(event: string, listener: Listener): void;
  removeListener(event: string, listener: Listener): void;
}

export interface SessionProviderOptions {
  /** Answers reads: a URL, an EIP-1193 provider or a client of viem or ethers. Defaults to `AUTH_PUBLIC_RPC_URL`. */
  node?: string | object;
}

const UNSUPPORTED = 4200;
const NODE_TIMEOUT_MS = 30_000;
const RECEIPTS_KEPT = 1000;

/**
 * An EIP-1193 and EIP-5792 provider whose writes go through {@link sendCall}.
 *
 * @example
 * const client = createWalletClient({ account: address, transport: custom(sessionProvider(auth)) });
 * await client.writeContract({ address: board, abi, functionName: "move", args: [1, 0] });
 */
export function sessionProvider(auth: AuthClient, options: SessionProviderOptions = {}): SessionProvider {
  const { relayer } = appOf(auth);
  /** By transaction: the places of the logs that this provider's calls wrote. */
  const ownLogs = new Map<unknown, unknown[]>();
  /** By the ids that the app chose. */
  const batches = new Map<unknown, Promise<string>>();
  const watchers = new Map<Listener, () => void>();
  const chainId = async (): Promise<string> => toQuantity((await auth.getConfig()).chainId);
  const accounts = (): string[] => [auth.getSession()?.address ?? []].flat();

  const read: Rpc = async (method, params = []) => {
    const node = options.node ?? (await auth.getConfig()).chain.rpcUrl;
    if (typeof node !== "string") {
      const rpc = toRpc(node);
      if (rpc) return rpc(method, params);
      throw providerError(UNSUPPORTED, `${method} needs a node: pass { node }, or set AUTH_PUBLIC_RPC_URL.`);
    }
    const body = JSON.stringify({ jsonrpc: "2.0", id: 1, method, params });
    const init = { method: "POST", headers: { "Content-Type": "application/json" }, body };
    const { result, error } = await relayer
      .fetch(node, { ...init, signal: AbortSignal.timeout(NODE_TIMEOUT_MS) })
      .then((response) => response.json())
      .catch((cause) => ({ error: { code: 4901, message: "The node did not answer.", cause } }));
    if (error) throw providerError(error.code, error.message, error);
    return result;
  };

  async function requireOwn(
    { from, chainId: wanted }: { from?: string; chainId?: unknown },
    otherChain: number,
  ): Promise<void> {
    const [address] = accounts();
    if (!address) throw notSignedIn();
    if (from && !sameAddress(from, address)) throw providerError(4100, `${from} is not the signed-in account.`);
    if (wanted && Number(wanted) !== Number(await chainId()))
      throw providerError(otherChain, "The relayer is on another chain.");
  }

  const methods: Record<string, (...params: never[]) => Promise<unknown>> = {
    eth_chainId: chainId,
    eth_accounts: async () => accounts(),
    eth_requestAccounts: () => requireOwn({}, 0).then(accounts),
    wallet_switchEthereumChain: (chain: object) => requireOwn(chain, 4902).then(() => null),
    wallet_getCapabilities: async () => ({ [await chainId()]: { atomic: { status: "unsupported" } } }),
    async eth_sendTransaction(transaction: { input?: string; from?: string }) {
      await requireOwn(transaction, 4901);
      const { txHash, logs } = await sendCall(auth, {
        data: transaction.input ?? "0x",
        ...transaction,
      } as SendCallOptions);
      ownLogs.set(txHash, [...(ownLogs.get(txHash) ?? []), ...logs.map(({ logIndex }) => Number(logIndex))]);
      if (ownLogs.size > RECEIPTS_KEPT) ownLogs.delete(ownLogs.keys().next().value);
      return txHash;
    },
    async eth_getTransactionReceipt(hash: string) {
      const receipt = await read<{ logs: { logIndex: string }[] } | null>("eth_getTransactionReceipt", [hash]);
      const own = ownLogs.get(hash);
      return receipt && own
        ? { ...receipt, logs: receipt.logs.filter(({ logIndex }) => own.includes(Number(logIndex))) }
        : receipt;
    },
    async wallet_sendCalls(batch: Batch & { from?: string }) {
      await requireOwn(batch, 5710);
      if (batches.has(batch.id)) throw providerError(5720, "A batch has that id already.");
      const sending = sendBatch(auth, batch);
      if (batch.id) batches.set(batch.id, sending);
      sending.catch(() => batches.delete(batch.id));
      return { id: await sending.then((id) => batch.id ?? id) };
    },
    async wallet_getCallsStatus(id: string) {
      const state = await readBatch(auth, (await batches.get(id)) ?? id);
      return { version: "2.0.0", id, chainId: await chainId(), atomic: false, ...state };
    },
  };

  return {
    async request({ method, params = [] }) {
      try {
        await auth.ready();
        if (Object.hasOwn(methods, method)) return await methods[method]?.(...(params as never[]));
        if (/^(eth_(?!sign|send|decrypt|getEncr)|net_|web3_)/.test(method))
          return await read(method, params as unknown[]);
        throw providerError(UNSUPPORTED, `A session key cannot do ${method}. Ask the user's wallet.`);
      } catch (error) {
        throw toProviderError(error);
      }
    },
    // The chain never changes, so this is the only event.
    on(event, listener) {
      if (event !== "accountsChanged" || watchers.has(listener)) return;
      let last = accounts().join();
      const tell = (): void => {
        if (last === accounts().join()) return;
        last = accounts().join();
        listener(accounts() as never);
      };
      watchers.set(listener, auth.subscribe(tell));
    },
    removeListener(event, listener) {
      if (event !== "accountsChanged") return;
      watchers.get(listener)?.();
      watchers.delete(listener);
    },
  };
}
