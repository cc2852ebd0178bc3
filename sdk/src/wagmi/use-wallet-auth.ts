import { useEffect, useMemo, useRef, useSyncExternalStore } from "react";
import { type Config, useConfig } from "wagmi";
import type { AuthClient } from "../client/auth-client";
import type { Session } from "../client/session-store";
import type { SessionUser } from "../protocol";
import { AuthError } from "../protocol/errors";
import { type AuthActions, type AuthState, LOADING } from "../react/state";
import { type AuthStore, createAuthStore } from "../react/store";
import { currentConnector, followConnection } from "./follow-connection";

export interface WalletAuthOptions {
  /** Called after a sign-in or a sign-out, in this tab or another. In Next.js, call `router.refresh()` here. */
  onChange?: (user: SessionUser | null) => void;
}

export interface WalletAuth extends Omit<AuthState<string>, "wallets"> {
  /** Signs in with the connected wallet. Never rejects: a failure gives null and sets `error`. */
  signIn(options?: Parameters<AuthActions["connect"]>[1]): Promise<Session | null>;
  /** Needs no wallet, and leaves one connected. Never rejects. */
  signOut(): Promise<void>;
}

interface Shared {
  store: AuthStore;
  /** Returns the function that lets go. The store runs while any component holds it. */
  hold(config: Config): () => void;
}

const sharedByClient = new WeakMap<AuthClient, Shared>();

function share(client: AuthClient): Shared {
  const store = createAuthStore({ client, relayerUrl: "", followAccount: false });
  let holders = 0;
  let stops: (() => void)[] = [];
  const shared: Shared = {
    store,
    hold(config) {
      if (holders++ === 0) stops = [store.start(), followConnection(config, store)];
      return () => {
        if (--holders === 0) for (const stop of stops) stop();
      };
    },
  };
  sharedByClient.set(client, shared);
  return shared;
}

/**
 * Signs in with wagmi's wallet. The session ends when that wallet is disconnected or moves to another account.
 *
 * @example
 * const { status, address, signIn, signOut } = useWalletAuth(auth);
 */
export function useWalletAuth(auth: AuthClient, { onChange }: WalletAuthOptions = {}): WalletAuth {
  const config = useConfig();
  const { store, hold } = sharedByClient.get(auth) ?? share(auth);
  useEffect(() => hold(config), [hold, config]);
  const state = useSyncExternalStore(store.subscribe, store.getState, () => LOADING) as AuthState<string>;

  const reportedId = useRef<string | null>(undefined);
  useEffect(() => {
    if (state.status === "loading") return;
    const [previous, id] = [reportedId.current, state.user?.id ?? null];
    reportedId.current = id;
    if (previous !== undefined && previous !== id) onChange?.(state.user);
  });

  const actions = useMemo<Pick<WalletAuth, "signIn" | "signOut">>(
    () => ({
      signIn: (options) => store.connect(currentConnector(config) ?? NOT_CONNECTED, options),
      signOut: store.disconnect,
    }),
    [store, config],
  );
  return useMemo(() => {
    const { wallets: _, ...session } = state;
    return { ...session, ...actions };
  }, [state, actions]);
}

/** Given no wallet, the store would pick an installed one behind wagmi's back. */
const NOT_CONNECTED = {
  request: () => Promise.reject(new AuthError("no_wallet", "Connect a wallet first.")),
};
