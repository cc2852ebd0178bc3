import type { OAuthToken } from "../client/oauth-code-client";
import type { ConnectOptions } from "../client/options";
import type { Session } from "../client/session-store";
import type { Progress } from "../progress";
import type { SessionUser } from "../protocol";
import type { AuthError } from "../protocol/errors";
import type { AnyWallet, DiscoveredWallet } from "../wallets/types";

/** `loading` on a server, in the first render, and while a kept session is being restored. */
export type AuthStatus = "loading" | "signed-out" | "connecting" | "signed-in";

export interface AuthState<Token = string | OAuthToken> {
  status: AuthStatus;
  user: SessionUser | null;
  /** The wallet that signed in. */
  address: string | null;
  /** The key that `sendCall` signs with, if the sign-in granted one. */
  sessionKey: Session["sessionKey"] | null;
  /** Renewed before it expires. Null too if it has expired and the relayer cannot be reached, and in cookie mode. */
  token: Token | null;
  /** The last failure, until the next `connect` or `disconnect`. */
  error: AuthError | null;
  /** This device has signed out, and the relayer has not confirmed it. The session and its key work until it does. */
  signOutPending: boolean;
  /** Where `connect` stands. */
  progress: Progress | null;
  /** The installed wallets. Against the `dev` command, the throw-away wallet stands in for an Ethereum one. */
  wallets: readonly DiscoveredWallet[];
}

export interface AuthActions {
  /** Signs in with `wallet`, or the first installed one. Never rejects: a failure gives null and sets `error`. */
  connect(wallet?: AnyWallet, options?: Omit<ConnectOptions, "signal" | "onProgress">): Promise<Session | null>;
  /** Cancels a sign-in that is under way, and signs out. Never rejects. */
  disconnect(): Promise<void>;
}

export const NOBODY = { user: null, address: null, sessionKey: null, token: null };

export const LOADING: AuthState = {
  ...NOBODY,
  status: "loading",
  error: null,
  signOutPending: false,
  progress: null,
  wallets: [],
};
