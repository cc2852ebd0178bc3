// A wallet that behaves as MetaMask does. It imports nothing of the SDK, so that it can catch the SDK's mistakes.
import { personalSign, SignTypedDataVersion, signTypedData } from "@metamask/eth-sig-util";
import { getBytes, JsonRpcProvider, toQuantity, Wallet } from "ethers";

type Listener = (value: unknown) => void;
type Params = readonly unknown[];

interface WalletOptions {
  /** One account each; the first is selected. Defaults to one random key. */
  keys?: string[];
  /** The selected chain. Defaults to 1. */
  chainId?: number;
  /** The chains that the wallet knows besides the selected one, or where it reaches them: chain id to RPC URL. */
  chains?: Record<number, string | undefined>;
  /** Whether the site already has permission to see the account. */
  connected?: boolean;
  /** Changes each signature on its way out, as a hardware wallet does. */
  encodeSignature?: (signature: string) => string;
}

export class RpcError extends Error {
  constructor(
    readonly code: number,
    message: string,
    readonly data?: unknown,
  ) {
    super(message);
  }
}

const invalid = (message: string): RpcError => new RpcError(-32602, message);

export class TestWallet {
  /** Every request, in order. */
  readonly requests: { method: string; params: Params }[] = [];
  /** The methods for which the user was asked, in order. */
  readonly prompts: string[] = [];
  /** The user: false declines, and a pending promise keeps the prompt open. */
  approve: (method: string, params: Params) => boolean | Promise<boolean> = () => true;
  chainId: number;
  connected: boolean;
  locked = false;

  readonly #accounts: Wallet[];
  readonly #chains: Record<number, string | undefined>;
  readonly #encodeSignature: (signature: string) => string;
  readonly #listeners = new Map<string, Set<Listener>>();
  readonly #openPrompts = new Set<string>();
  #account: Wallet;

  constructor(options: WalletOptions = {}) {
    this.#accounts = (options.keys ?? [Wallet.createRandom().privateKey]).map((key) => new Wallet(key));
    this.#account = this.#accounts[0] as Wallet;
    this.chainId = options.chainId ?? 1;
    this.connected = options.connected ?? false;
    this.#chains = { [this.chainId]: undefined, ...options.chains };
    this.#encodeSignature = options.encodeSignature ?? ((signature) => signature);
  }

  /** The selected account, checksummed. The wallet itself reports it in lower case. */
  get address(): string {
    return this.#account.address;
  }

  selectAccount(index: number): void {
    this.#account = this.#accounts[index] as Wallet;
    if (this.connected) this.emit("accountsChanged", this.#visibleAccounts());
  }

  /** As MetaMask did until 2025. Since then it tells the page nothing. */
  lock(): void {
    this.locked = true;
    if (this.connected) this.emit("accountsChanged", []);
  }

  unlock(): void {
    this.locked = false;
    if (this.connected) this.emit("accountsChanged", this.#visibleAccounts());
  }

  /** The user takes the site's permission away, in the wallet. */
  disconnect(): void {
    this.connected = false;
    this.emit("accountsChanged", []);
  }

  on(event: string, listener: Listener): this {
    this.#listeners.set(event, (this.#listeners.get(event) ?? new Set()).add(listener));
    return this;
  }

  removeListener(event: string, listener: Listener): this {
    this.#listeners.get(event)?.delete(listener);
    return this;
  }

  listenerCount(event: string): number {
    return this.#listeners.get(event)?.size ?? 0;
  }

  emit(event: string, value: unknown): void {
    for (const listener of [...(this.#listeners.get(event) ?? [])]) listener(value);
  }

  async request({ method, params = [] }: { method: string; params?: Params }): Promise<unknown> {
    this.requests.push({ method, params });
    switch (method) {
      case "eth_chainId":
        return toQuantity(this.chainId);
      case "eth_accounts":
        return this.#visibleAccounts();
      case "eth_requestAccounts":
        if (!this.connected) await this.#ask(method, params);
        this.connected = true;
        return this.#visibleAccounts();
      case "wallet_getPermissions":
        return this.connected ? [{ parentCapability: "eth_accounts" }] : [];
      case "personal_sign":
        return this.#personalSign(params);
      case "eth_signTypedData_v4":
        return this.#signTypedData(params);
      case "wallet_switchEthereumChain":
        return this.#switchChain(params);
      case "wallet_addEthereumChain":
        return this.#addChain(params);
      case "eth_sendTransaction":
        return this.#sendTransaction(params);
      case "eth_sign":
      case "eth_signTransaction":
        throw new RpcError(-32601, `The method "${method}" does not exist / is not available.`);
      default:
        return this.#withNode((node) => node.send(method, [...params]));
    }
  }

  #visibleAccounts(): string[] {
    return this.connected && !this.locked ? [this.address.toLowerCase()] : [];
  }

  async #ask(method: string, params: Params): Promise<void> {
    if (this.#openPrompts.has(method)) throw new RpcError(-32002, `Request of type '${method}' already pending.`);
    this.#openPrompts.add(method);
    this.prompts.push(method);
    try {
      if (!(await this.approve(method, params))) throw new RpcError(4001, "User rejected the request.");
    } finally {
      this.#openPrompts.delete(method);
    }
  }

  #keyOf(address: unknown): Buffer {
    if (typeof address !== "string" || !/^0x[\da-f]{40}$/i.test(address)) {
      throw invalid("Invalid parameters: must provide an Ethereum address.");
    }
    if (!this.#visibleAccounts().includes(address.toLowerCase())) {
      throw new RpcError(4100, "The requested account and/or method has not been authorized by the user.");
    }
    return Buffer.from(getBytes(this.#account.privateKey));
  }

  async #personalSign(params: Params): Promise<string> {
    const [data, address] = params;
    const privateKey = this.#keyOf(address);
    if (typeof data !== "string" || data === "") throw invalid("Invalid message: it must be a non-empty string.");
    await this.#ask("personal_sign", params);
    return this.#encodeSignature(personalSign({ privateKey, data }));
  }

  async #signTypedData(params: Params): Promise<string> {
    const [address, payload] = params;
    const privateKey = this.#keyOf(address);
    const data = typeof payload === "string" ? JSON.parse(payload) : payload;
    if (!data?.types || !data.primaryType || !data.domain || !data.message) {
      throw invalid("Data must conform to EIP-712 schema.");
    }
    const { chainId } = data.domain;
    if (chainId && Number(chainId) !== this.chainId) {
      throw new RpcError(-32603, `Provided chainId "${chainId}" must match the active chainId "${this.chainId}"`);
    }
    await this.#ask("eth_signTypedData_v4", params);
    return this.#encodeSignature(signTypedData({ privateKey, data, version: SignTypedDataVersion.V4 }));
  }

  async #switchChain(params: Params): Promise<null> {
    const chainId = chainIdOf(params, []);
    if (!(chainId in this.#chains)) throw new RpcError(4902, `Unrecognized chain ID "${toQuantity(chainId)}".`);
    if (chainId === this.chainId) return null;
    await this.#ask("wallet_switchEthereumChain", params);
    this.chainId = chainId;
    this.emit("chainChanged", toQuantity(chainId));
    return null;
  }

  /** Adding does not select, which EIP-3085 allows, so a caller has to switch afterwards. */
  async #addChain(params: Params): Promise<null> {
    const chainId = chainIdOf(params, ["chainName", "rpcUrls", "nativeCurrency", "blockExplorerUrls", "iconUrls"]);
    const { chainName, rpcUrls, nativeCurrency, blockExplorerUrls } = params[0] as {
      chainName?: string;
      rpcUrls?: string[];
      nativeCurrency?: { symbol?: string; decimals?: number };
      blockExplorerUrls?: string[];
    };
    const secure = (url: string): boolean => /^(https:\/\/|http:\/\/(localhost|127\.0\.0\.1)([:/]|$))/.test(url);
    if (!chainName) throw invalid("Expected non-empty string 'chainName'.");
    if (!rpcUrls?.some(secure)) throw invalid("Expected an array with at least one valid string HTTPS url 'rpcUrls'.");
    if (blockExplorerUrls?.some(secure) === false) throw invalid("Expected a valid HTTPS URL in 'blockExplorerUrls'.");
    if (nativeCurrency && (nativeCurrency.decimals !== 18 || !/^.{1,6}$/.test(nativeCurrency.symbol ?? ""))) {
      throw invalid("Expected 18 decimals and a 1-6 character symbol in 'nativeCurrency'.");
    }
    await this.#ask("wallet_addEthereumChain", params);
    this.#chains[chainId] = rpcUrls.find(secure);
    return null;
  }

  async #sendTransaction(params: Params): Promise<string> {
    const { from, to, data, value, chainId } = params[0] as Record<string, string | undefined>;
    this.#keyOf(from);
    if (chainId && Number(chainId) !== this.chainId) throw invalid("chainId must match the connected chainId.");
    await this.#ask("eth_sendTransaction", params);
    return this.#withNode(
      async (node) => (await this.#account.connect(node).sendTransaction({ to, data, value })).hash,
    );
  }

  async #withNode<Result>(use: (node: JsonRpcProvider) => Promise<Result>): Promise<Result> {
    const url = this.#chains[this.chainId];
    if (!url) throw new RpcError(4901, `The wallet is not connected to chain ${this.chainId}.`);
    const node = new JsonRpcProvider(url, this.chainId, { staticNetwork: true, batchMaxCount: 1, cacheTimeout: -1 });
    try {
      return await use(node);
    } catch (failure) {
      const { error, info, message } = failure as { error?: Error; info?: { error?: Error }; message: string };
      throw new RpcError(-32603, "Internal JSON-RPC error.", { message, ...(info?.error ?? error) });
    } finally {
      node.destroy();
    }
  }
}

function chainIdOf([request]: Params, otherKeys: string[]): number {
  const { chainId, ...rest } = request as { chainId?: unknown };
  const unexpected = Object.keys(rest).filter((key) => !otherKeys.includes(key));
  if (unexpected.length > 0) throw invalid(`Received unexpected keys on object parameter: ${unexpected}`);
  if (typeof chainId !== "string" || !/^0x[1-9a-f][\da-f]*$/i.test(chainId)) {
    throw invalid("Expected 0x-prefixed, unpadded, non-zero hexadecimal string 'chainId'.");
  }
  return Number(chainId);
}
