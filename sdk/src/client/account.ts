import type { Abortable } from "../abort";
import type { ProgressOptions } from "../progress";
import type { MeResponse, SessionInfo, SignInRecord } from "../protocol";
import { connectEthereum } from "../wallets/ethereum";
import { isSolanaWallet } from "../wallets/shapes";
import type { AnyWallet } from "../wallets/types";
import type { App } from "./app";
import { requestAsUser } from "./as-user";
import { firstProof } from "./first-proof";
import { notSignedIn } from "./session-keeper";
import { type MessageRoute, proveEthereumMessage, proveSolanaMessage } from "./sign-challenge";

/** The signed-in user's own account. */
export interface AccountClient {
  get(options?: Abortable): Promise<MeResponse>;
  setUsername(username: string | null, options?: Abortable): Promise<MeResponse>;
  /** Has `wallet` sign a message made for this user and this purpose. */
  linkWallet(wallet: AnyWallet | undefined, options?: ProgressOptions): Promise<MeResponse>;
  /** Ends that wallet's sessions, which may include this one. */
  unlinkWallet(id: string, options?: Abortable): Promise<void>;
  sessions(options?: Abortable): Promise<SessionInfo[]>;
  endSession(id: string, options?: Abortable): Promise<void>;
  /** On-chain sign-ins. */
  history(options?: Abortable): Promise<SignInRecord[]>;
  /** Everything that the relayer holds on the user. */
  export(options?: Abortable): Promise<Record<string, unknown>>;
  delete(options?: Abortable): Promise<void>;
}

export function createAccountClient(app: App): AccountClient {
  const { liveSession, forget } = app.keeper;
  const call = <Answer>(method: string, path: string, options?: Abortable, body?: object): Promise<Answer> =>
    requestAsUser(app, method, path, { body, signal: options?.signal });

  /** Removing something may have ended this session too. Asking finds out, and signs this device out if so. */
  async function remove(path: string, id: string, options?: Abortable): Promise<void> {
    await call("DELETE", `${path}/${encodeURIComponent(id)}`, options);
    await call("GET", "/v1/me", options).catch(() => {});
  }

  return {
    get: (options) => call("GET", "/v1/me", options),
    setUsername: (username, options) => call("PATCH", "/v1/me", options, { username }),
    async linkWallet(wallet, options = {}) {
      if (!(await liveSession(options.signal))) throw notSignedIn();
      const config = await app.getConfig(options);
      const route: MessageRoute<MeResponse> = {
        origin: app.origin(),
        chainId: config.chainId,
        challenge: () => call("POST", "/v1/me/wallets/challenge", options, {}),
        submit: (method, proof) => call("POST", "/v1/me/wallets", options, { method, ...proof }),
      };
      if (isSolanaWallet(wallet)) return (await proveSolanaMessage(wallet, route, options)).answer;
      const account = await connectEthereum(wallet, options);
      return firstProof({ account, config, proofs: ["siwe"] }, (_, onSigned) =>
        proveEthereumMessage(account, route, options, onSigned),
      ).finally(account.moveBack);
    },
    unlinkWallet: (id, options) => remove("/v1/me/wallets", id, options),
    sessions: async (options) => (await call<{ sessions: SessionInfo[] }>("GET", "/v1/sessions", options)).sessions,
    endSession: (id, options) => remove("/v1/sessions", id, options),
    history: async (options) => (await call<{ signIns: SignInRecord[] }>("GET", "/v1/me/history", options)).signIns,
    export: (options) => call("GET", "/v1/me/export", options),
    async delete(options) {
      await call("DELETE", "/v1/me", options);
      await forget();
    },
  };
}
