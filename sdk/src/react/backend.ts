import { type AuthClient, createAuthClient } from "../client/auth-client";
import {
  createOAuthCodeClient,
  type OAuthCodeClient,
  type OAuthToken,
  toOAuthToken,
} from "../client/oauth-code-client";
import type { ConnectOptions } from "../client/options";
import type { SessionOptions } from "../client/session-keeper";
import type { Session } from "../client/session-store";
import { renderableUrl } from "../urls";
import { discoverWallets } from "../wallets/discovery";
import { isPasskeyId } from "../wallets/shapes";
import { throwAwayWallet } from "../wallets/throw-away";
import type { AnyWallet, DiscoveredWallet, EthereumWallet } from "../wallets/types";

export interface BackendOptions extends Omit<SessionOptions, "fetch">, Pick<ConnectOptions, "method" | "statement"> {
  /** A client of your own, in place of one made from the other options. */
  client?: AuthClient;
  /** Run on the `oauth-code` dialect in place of the relayer's own routes. */
  dialect?: "oauth-code";
  /** With `oauth-code`: `connect()` with no wallet leaves for the relayer's sign-in page, which comes back here. */
  redirectUri?: string;
}

/** What differs between the relayer's own routes and `oauth-code`. */
export interface Backend {
  client: AuthClient | OAuthCodeClient;
  /** Null if the page is leaving to sign in elsewhere. */
  connect(wallet: AnyWallet | undefined, options: ConnectOptions): Promise<Session | null>;
  /** Finishes what began before this page loaded. */
  resume?(): Promise<unknown>;
  tokenOf(session: Session): string | OAuthToken | null;
  accepts(wallet: DiscoveredWallet): boolean;
  /** The wallets to offer when no Ethereum wallet is installed. */
  extraWallets?(): Promise<DiscoveredWallet[]>;
}

export function createBackend(options: BackendOptions): Backend {
  const settings = { ...options, relayerUrl: renderableUrl(options.relayerUrl) };
  return options.dialect === "oauth-code" ? oauthCodeBackend(settings) : nativeBackend(settings);
}

function nativeBackend({ method, statement, ...settings }: BackendOptions): Backend {
  const client = settings.client ?? createAuthClient(settings);
  const extraWallets = async (): Promise<DiscoveredWallet[]> =>
    (await client.getConfig()).development ? [throwAwayWallet()] : [];
  return {
    client,
    extraWallets,
    connect: async (wallet, options) =>
      client.connect(wallet ?? discoverWallets()[0] ?? (await extraWallets())[0], { method, statement, ...options }),
    tokenOf: ({ accessToken }) => accessToken || null,
    accepts: () => true,
  };
}

function oauthCodeBackend({ redirectUri, ...settings }: BackendOptions): Backend {
  const client = createOAuthCodeClient(settings);
  const accepts = ({ kind, id }: DiscoveredWallet): boolean => kind === "ethereum" && !isPasskeyId(id);
  return {
    client,
    async connect(wallet, options) {
      if (wallet || !redirectUri) {
        return client.signIn((wallet ?? discoverWallets().find(accepts)) as EthereumWallet | undefined, options);
      }
      client.redirectToSignIn(redirectUri);
      return null;
    },
    resume: () => client.completeRedirect(),
    tokenOf: toOAuthToken,
    accepts,
  };
}
