// Wallets are recognised by shape, so that no version of any wallet library is required.

export interface Eip1193Provider {
  // `never` lets in providers that type each method's parameters, as viem's does.
  request(request: never): Promise<unknown>;
}

/** A Signer of ethers 5 or 6. */
export interface EthersSigner {
  provider?: unknown;
  getAddress(): Promise<string>;
  signMessage(message: string): Promise<string>;
}

/** A local or smart account of viem's, such as `privateKeyToAccount` gives. A viem wallet client passes as a provider. */
export interface ViemAccount {
  address: string;
  type: "local" | "smart";
  signMessage(parameters: { message: string }): Promise<string>;
}

/** A connector of wagmi 2 or 3. */
export interface WagmiConnector {
  getProvider(): Promise<unknown>;
  getAccounts(): Promise<readonly string[]>;
  connect(): Promise<unknown>;
}

/** A Wallet Standard wallet. */
export interface StandardWallet {
  readonly accounts: readonly { readonly address: string; readonly chains: readonly string[] }[];
  readonly features: Readonly<Record<string, unknown>>;
}

/** A connected wallet adapter, an injected `window.solana`, or a key of your own. */
export interface SolanaSigner {
  readonly publicKey: string | { toBase58(): string } | null;
  signMessage(message: Uint8Array): Promise<Uint8Array | { signature: Uint8Array }>;
}

interface WalletIdentity {
  /** The same on every visit, unless an earlier wallet has claimed the same `rdns`. */
  id: string;
  name: string;
  /** A `data:image/` URI. Show it only in an `<img>`, where an SVG cannot run scripts. */
  icon?: string;
}

export type DiscoveredEthereumWallet = WalletIdentity & { kind: "ethereum"; provider: Eip1193Provider };
export type DiscoveredSolanaWallet = WalletIdentity & { kind: "solana"; provider: StandardWallet };
export type DiscoveredWallet = DiscoveredEthereumWallet | DiscoveredSolanaWallet;

export type EthereumWallet = Eip1193Provider | EthersSigner | ViemAccount | WagmiConnector | DiscoveredEthereumWallet;
export type SolanaWallet = StandardWallet | SolanaSigner | DiscoveredSolanaWallet;
export type AnyWallet = EthereumWallet | SolanaWallet;
