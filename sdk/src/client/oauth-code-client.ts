import type { Abortable } from "../abort";
import type { ProgressOptions } from "../progress";
import type { AccessTokenClaims, SessionResponse } from "../protocol";
import { randomHex, utf8 } from "../protocol/encoding";
import { AuthError, isAuthError } from "../protocol/errors";
import { connectEthereum } from "../wallets/ethereum";
import type { EthereumWallet } from "../wallets/types";
import { connectRelayer, type RequestOptions } from "./http";
import { keepSessions, type SessionClient, type SessionOptions } from "./session-keeper";
import type { Session } from "./session-store";

/** The answer of `POST /oauth/token`. */
export interface OAuthToken {
  access_token: string;
  token_type: "bearer";
  expires_in: number;
  refresh_token: string;
}

export interface OAuthCodeClient extends SessionClient {
  /** Signs the relayer's message in this page, and exchanges it for a session. */
  signIn(wallet: EthereumWallet | undefined, options?: ProgressOptions): Promise<Session>;
  /** Leaves for the relayer's sign-in page, which comes back to `redirectUri`. */
  redirectToSignIn(redirectUri: string): void;
  /** Finishes a sign-in that this tab began with `redirectToSignIn`. Null if the page's URL holds no answer to one. */
  completeRedirect(options?: Abortable): Promise<Session | null>;
}

export function toOAuthToken({ accessToken, expiresIn, refreshToken }: Session): OAuthToken {
  return { access_token: accessToken, token_type: "bearer", expires_in: expiresIn, refresh_token: refreshToken };
}

/**
 * A client of the `oauth-code` dialect. It uses no cookie, so it works where cross-site cookies are dropped.
 *
 * @example
 * const auth = createOAuthCodeClient({ relayerUrl });
 * await auth.signIn(window.ethereum);
 */
export function createOAuthCodeClient(settings: SessionOptions): OAuthCodeClient {
  const relayer = connectRelayer(settings);
  const redirectKey = `authenticator-redirect:${relayer.url}`;

  async function grant(body: object, options: RequestOptions): Promise<SessionResponse> {
    const token = await relayer.request<OAuthToken>("POST", "/oauth/token", { ...options, body });
    // The token has come straight from its issuer, and is read here only to show who is signed in.
    const payload = (token.access_token.split(".")[1] ?? "").replace(/-/g, "+").replace(/_/g, "/");
    const { sub, address } = JSON.parse(atob(payload)) as AccessTokenClaims;
    const { access_token: accessToken, refresh_token: refreshToken, expires_in: expiresIn } = token;
    return { success: true, accessToken, refreshToken, expiresIn, user: { id: sub, address } };
  }

  const keeper = keepSessions(relayer, { ...settings, namespace: "authenticator-oauth" }, (request, timeoutMs) =>
    grant(
      { grant_type: "refresh_token", refresh_token: request.refreshToken, retry_key: request.retryKey },
      { timeoutMs },
    ),
  );

  async function redeem(fields: object, { signal }: Abortable, wallet?: EthereumWallet): Promise<Session> {
    try {
      const response = await grant({ grant_type: "authorization_code", ...fields }, { signal });
      return await keeper.begin(response, { address: response.user.address }, wallet);
    } catch (cause) {
      if (!isAuthError(cause, "invalid_token")) throw cause;
      throw new AuthError("invalid_signature", cause.message, { cause, status: cause.status });
    }
  }

  return {
    ...keeper.client,
    async signIn(wallet, options = {}) {
      const account = await connectEthereum(wallet, options);
      const path = `/oauth/eth-get-message?address=${account.address}`;
      const { message } = await relayer.request<{ message: string }>("GET", path, { signal: options.signal });
      const proof = JSON.stringify({ message, signature: await account.signMessage(message) });
      options.onProgress?.({ step: "submitting" });
      return redeem({ code: btoa(String.fromCharCode(...utf8(proof))) }, options, wallet);
    },
    redirectToSignIn(redirectUri) {
      const state = randomHex(16);
      const request = { response_type: "code", redirect_uri: new URL(redirectUri, location.href).href, state };
      const query = new URLSearchParams(request);
      sessionStorage.setItem(redirectKey, query.toString());
      location.assign(`${relayer.url}/oauth/authorize?${query}`);
    },
    async completeRedirect(options = {}) {
      const url = new URL(location.href);
      const [code, error, state] = ["code", "error", "state"].map((name) => url.searchParams.get(name));
      if (!state || !(code || error)) return null;
      // A code that this tab did not ask for would sign the visitor in as whoever made the link.
      const request = new URLSearchParams(sessionStorage.getItem(redirectKey) ?? "");
      if (request.get("state") !== state) return null;
      sessionStorage.removeItem(redirectKey);
      for (const name of ["code", "error", "error_description", "state"]) url.searchParams.delete(name);
      history.replaceState(history.state, "", url);
      if (!code) throw new AuthError("access_denied", `The sign-in page answered ${error}.`);
      return redeem({ code, redirect_uri: request.get("redirect_uri") }, options);
    },
  };
}
