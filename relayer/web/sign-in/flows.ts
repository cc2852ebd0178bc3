import {
  type AnyWallet,
  AuthError,
  type ConnectOptions,
  createAuthClient,
  type EthereumWallet,
  type Method,
} from "../../../sdk/src";
import { connectRelayer } from "../../../sdk/src/client/http";
import { utf8 } from "../../../sdk/src/protocol/encoding";
import { connectEthereum } from "../../../sdk/src/wallets/ethereum";
import type { CodeHandoff, Handoff, SessionHandoff } from "../../src/pages/page-data";
import { auth, page, relayerUrl } from "../shared/page";

export type FlowMethod = Method | "oauth-code";

/** One purpose that the sign-in panel can serve. */
export interface Flow {
  title: string;
  lead: string;
  /** Those that will do, the best first. The panel leaves out any that the relayer has turned off. */
  methods: FlowMethod[];
  /** The way back to the app that sent the user here. */
  cancelUrl?: string;
  /** Its session may go on to change the account, or to open the operator's page. */
  sensitive?: boolean;
  run(wallet: AnyWallet, options: ConnectOptions): Promise<unknown>;
}

/** Opens the session that these pages share. */
export const ownFlow: Flow = {
  title: `Sign in to ${page.name}`,
  lead: "Choose a wallet to prove that it is yours. No password needed.",
  methods: ["sign-in", "siwe", "authenticate", "solana"],
  sensitive: true,
  run: auth.connect,
};

export function handoffFlow(handoff: Handoff): Flow {
  return handoff.kind === "session" ? sessionFlow(handoff) : oauthCodeFlow(handoff);
}

/** The relayer refuses to serve this page again once its login is over. Any other failure shows nothing. */
export async function hasLoginLapsed(): Promise<boolean> {
  const request = { method: "HEAD", cache: "no-store", signal: AbortSignal.timeout(5000) } as const;
  return (await fetch(location.href, request).catch(() => undefined))?.status === 400;
}

function sessionFlow({ appName, appUrl, finishUrl, cancelUrl, keepsFragment }: SessionHandoff): Flow {
  return {
    title: `Sign in to ${appName}`,
    lead: `You will go on to ${new URL(appUrl).host}, which will see your wallet’s address, your profile and your roles.`,
    // An Authenticate names no site, so it is no consent to this one.
    methods: ["sign-in", "siwe", "solana"],
    cancelUrl,
    async run(wallet, options) {
      if (await hasLoginLapsed()) throw new AuthError("expired", "Go back to the app and start again.");
      // The session is the app's from here on, so this page keeps nothing of it.
      const client = createAuthClient({ relayerUrl, storage: "memory", followAccount: false });
      await client.connect(wallet, options);
      const request = { body: { refreshToken: client.getSession()?.refreshToken }, signal: options.signal };
      try {
        const finish = connectRelayer({ relayerUrl: location.origin });
        const { redirectTo } = await finish.request<{ redirectTo: string }>("POST", finishUrl, request);
        location.replace(keepsFragment ? redirectTo + location.hash : redirectTo);
      } catch (error) {
        client.signOut().catch(() => {});
        throw error;
      }
    },
  };
}

function oauthCodeFlow({ redirectUri, state, codeChallenge }: CodeHandoff): Flow {
  function backTo(name: "code" | "error", value: string): string {
    const url = new URL(redirectUri);
    url.searchParams.set(name, value);
    if (state !== undefined) url.searchParams.set("state", state);
    return url.href;
  }

  return {
    title: `Sign in to ${new URL(redirectUri).host}`,
    lead: "Choose a wallet. You will then go back to that site, which will see your wallet’s address.",
    methods: ["oauth-code"],
    cancelUrl: backTo("error", "access_denied"),
    async run(wallet, options) {
      const account = await connectEthereum(wallet as EthereumWallet, options);
      const query = new URLSearchParams({ address: account.address, redirect_uri: redirectUri });
      if (codeChallenge) query.set("code_challenge", codeChallenge);
      const path = `/oauth/eth-get-message?${query}`;
      const { message } = await connectRelayer({ relayerUrl }).request<{ message: string }>("GET", path, options);
      const proof = JSON.stringify({ message, signature: await account.signMessage(message) });
      options.onProgress?.({ step: "submitting" });
      const code = btoa(String.fromCharCode(...utf8(proof)))
        .replaceAll("+", "-")
        .replaceAll("/", "_")
        .replaceAll("=", "");
      location.replace(backTo("code", code));
    },
  };
}
