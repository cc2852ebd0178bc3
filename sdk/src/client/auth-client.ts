import type { Abortable } from "../abort";
import { revoke } from "../chain/transact";
import type { ProgressOptions } from "../progress";
import type { NonceResponse, RelayerConfig } from "../protocol";
import { checksumAddress } from "../protocol/encoding";
import { AuthError } from "../protocol/errors";
import { appOrigin, renderableUrl } from "../urls";
import { connectEthereum } from "../wallets/ethereum";
import { isSolanaWallet, sameAddress } from "../wallets/shapes";
import type { AnyWallet, EthereumWallet, SolanaWallet } from "../wallets/types";
import { type AccountClient, createAccountClient } from "./account";
import { APP, type App } from "./app";
import { signInEthereum, signInSolana } from "./connect";
import { connectRelayer, withRetries } from "./http";
import type { ConnectOptions, MessageOptions, OnChainOptions, SignInOptions } from "./options";
import { keepSessions, type SessionClient, type SessionOptions } from "./session-keeper";
import type { Session } from "./session-store";

export type { ConnectOptions, EthereumMethod } from "./options";
export type AuthClientOptions = SessionOptions;

export interface AuthClient extends SessionClient {
  /** Signs in by the best proof that the wallet and the relayer share, and leaves the wallet on the chain it was on. */
  connect(wallet: AnyWallet | undefined, options?: ConnectOptions): Promise<Session>;
  /** Through the contract, by `SignIn`: as typed data, unless `form` or `sessionKey` asks for text. */
  signIn(wallet: EthereumWallet | undefined, options?: SignInOptions): Promise<Session>;
  /** Through the contract, by `Authenticate`, which names no site and no expiry. Prefer `connect`. */
  authenticate(wallet: EthereumWallet | undefined, options?: OnChainOptions): Promise<Session>;
  /** By EIP-4361, with no transaction. */
  signInWithEthereum(wallet: EthereumWallet | undefined, options?: MessageOptions): Promise<Session>;
  /** By Sign In With Solana, with no transaction. */
  signInWithSolana(wallet: SolanaWallet | undefined, options?: MessageOptions): Promise<Session>;
  /** At the wallet's cost, voids what it has signed ahead and ends its sessions at every relayer. */
  revoke(wallet: EthereumWallet | undefined, options?: ProgressOptions): Promise<{ txHash: string }>;
  /** `contract` is null at a relayer that has no chain. */
  getConfig(options?: Abortable): Promise<RelayerConfig>;
  /** The nonce to sign next, counting sign-ins that wait at the relayer. */
  getNonce(address: string, options?: Abortable): Promise<bigint>;
  account: AccountClient;
}

/**
 * @example
 * const auth = createAuthClient({ relayerUrl: "https://auth.example.com" });
 * await auth.connect(discoverWallets()[0]);
 * const response = await auth.fetch("/api/orders");
 */
export function createAuthClient(settings: AuthClientOptions): AuthClient {
  const { relayerUrl, storage } = settings;
  const relayer = connectRelayer(
    storage === "cookie" ? { ...settings, relayerUrl: renderableUrl(relayerUrl) } : settings,
  );
  const keeper = keepSessions(relayer, { ...settings, namespace: "authenticator" }, (body, timeoutMs) =>
    relayer.request("POST", "/v1/refresh", { body, timeoutMs }),
  );
  let knownConfig: RelayerConfig | undefined;

  async function getConfig({ signal }: Abortable = {}): Promise<RelayerConfig> {
    knownConfig ??= await relayer.request<RelayerConfig>("GET", "/v1/config", { signal });
    return knownConfig;
  }

  const app: App = {
    relayer,
    keeper,
    getConfig,
    origin: () => appOrigin(settings.origin),
    forgetConfig() {
      knownConfig = undefined;
    },
  };

  const client: AuthClient = {
    ...keeper.client,
    connect: async (wallet, options = {}) =>
      isSolanaWallet(wallet) ? signInSolana(app, wallet, options) : signInEthereum(app, wallet, options),
    signIn(wallet, options = {}) {
      const form = options.form ?? (options.sessionKey ? "text" : "typed-data");
      return signInEthereum(app, wallet, { ...options, method: "sign-in", form }, form !== "text");
    },
    authenticate: (wallet, options) =>
      signInEthereum(app, wallet, { ...options, method: "authenticate", form: "typed-data" }, true),
    signInWithEthereum: (wallet, options) => signInEthereum(app, wallet, { ...options, method: "siwe" }),
    signInWithSolana: (wallet, options = {}) => signInSolana(app, wallet, options),
    async revoke(wallet, options = {}) {
      const config = await getConfig(options);
      if (!config.contract) throw new AuthError("method_disabled", "This relayer has no contract.");
      const account = await connectEthereum(wallet, options);
      const txHash = await revoke(account, config, options);
      // Left to find the block itself, the relayer would also end a session made meanwhile. Its node may be behind.
      await withRetries({ attempts: 5, on: ["not_found"], signal: options.signal }, () =>
        relayer.request("POST", "/v1/revocations", { body: { txHash }, signal: options.signal, timeoutMs: 10_000 }),
      ).catch(() => {});
      const session = keeper.client.getSession();
      if (session && sameAddress(session.address, account.address)) await keeper.client.signOut().catch(() => {});
      return { txHash };
    },
    getConfig,
    async getNonce(address, { signal } = {}) {
      const path = `/v1/nonce/${checksumAddress(address)}`;
      return BigInt((await relayer.request<NonceResponse>("GET", path, { signal })).nonce);
    },
    account: createAccountClient(app),
  };
  return Object.assign(client, { [APP]: app });
}
