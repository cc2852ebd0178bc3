import {
  createContext,
  type ReactElement,
  type ReactNode,
  useContext,
  useEffect,
  useMemo,
  useState,
  useSyncExternalStore,
} from "react";
import type { AuthClient } from "../client/auth-client";
import type { Fetch } from "../client/http";
import type { OAuthCodeClient, OAuthToken } from "../client/oauth-code-client";
import { AuthError } from "../protocol/errors";
import type { BackendOptions } from "./backend";
import { type AuthActions, type AuthState, LOADING } from "./state";
import { type AuthStore, createAuthStore } from "./store";

export interface AuthProviderProps extends Omit<BackendOptions, "client"> {
  children?: ReactNode;
}

/** For an app that also uses its client outside React. */
export interface ClientProviderProps extends Pick<BackendOptions, "method" | "statement" | "followAccount"> {
  client: AuthClient;
  children?: ReactNode;
}

// Without `strictNullChecks`, undefined extends every type: so it is the one that these conditions test for.
export interface Auth<Dialect extends "oauth-code" | undefined = undefined>
  extends AuthState<Dialect extends undefined ? string : OAuthToken>,
    AuthActions {
  /** `fetch` with the bearer token. Use it for your own API only. */
  fetch: Fetch;
  /** For everything else, such as `client.account`. */
  client: Dialect extends undefined ? AuthClient : OAuthCodeClient;
}

const AuthContext = /* @__PURE__ */ createContext<{ store: AuthStore; redirects: boolean } | null>(null);

/**
 * @example
 * <AuthProvider relayerUrl="https://auth.example.com">
 *   <ConnectWallet />
 * </AuthProvider>
 */
export function AuthProvider(props: AuthProviderProps | ClientProviderProps): ReactElement {
  const options = props as BackendOptions;
  const { client, relayerUrl, origin, followAccount, method, statement, dialect, redirectUri } = options;
  // Read once, so that an object written inline does not start a new client on every render.
  const [storage] = useState(options.storage);
  const context = useMemo(
    () => ({
      store: createAuthStore({
        client,
        relayerUrl,
        origin,
        storage,
        followAccount,
        method,
        statement,
        dialect,
        redirectUri,
      }),
      redirects: dialect === "oauth-code" && Boolean(redirectUri),
    }),
    [client, relayerUrl, origin, storage, followAccount, method, statement, dialect, redirectUri],
  );
  useEffect(() => context.store.start(), [context]);
  return <AuthContext.Provider value={context}>{props.children}</AuthContext.Provider>;
}

export function useAuthContext(): { store: AuthStore; redirects: boolean } {
  const context = useContext(AuthContext);
  if (!context) throw new AuthError("invalid_argument", "useAuth and ConnectWallet need an <AuthProvider> above them.");
  return context;
}

/**
 * Under `dialect="oauth-code"`, call it as `useAuth<"oauth-code">()`: `token` is then the token endpoint's answer.
 *
 * @example
 * const { connect, disconnect, user, token, address, status, error } = useAuth();
 */
export function useAuth<Dialect extends "oauth-code" | undefined = undefined>(): Auth<Dialect> {
  const { subscribe, getState, connect, disconnect, client } = useAuthContext().store;
  const state = useSyncExternalStore(subscribe, getState, () => LOADING);
  return useMemo(
    () => ({ ...state, connect, disconnect, client, fetch: client.fetch }) as Auth<Dialect>,
    [state, connect, disconnect, client],
  );
}
