import { retryLater } from "../client/http";
import type { Session } from "../client/session-store";
import { followSessionWallet } from "../kits/follow-session-wallet";
import { showPendingSignOut } from "../kits/show-pending-sign-out";
import { type AuthError, isAuthError } from "../protocol/errors";
import { discoverWallets, watchWallets } from "../wallets/discovery";
import { isPasskeyId } from "../wallets/shapes";
import type { DiscoveredWallet } from "../wallets/types";
import { toWalletError } from "../wallets/wallet-errors";
import { type Backend, type BackendOptions, createBackend } from "./backend";
import { type AuthActions, type AuthState, LOADING, NOBODY } from "./state";
import { keepFresh } from "./upkeep";

export interface AuthStore extends AuthActions {
  client: Backend["client"];
  getState(): AuthState;
  subscribe(listener: () => void): () => void;
  /** Begins everything that touches the browser. It may be stopped and started again, as StrictMode does. */
  start(): () => void;
}

export function createAuthStore(options: BackendOptions): AuthStore {
  const backend = createBackend(options);
  const { client } = backend;
  const listeners = new Set<() => void>();
  let state = LOADING;
  let shown: Session | null = null;
  let started = false;
  let restored = false;
  let attempt: { controller: AbortController; outcome?: Promise<Session | null> } | undefined;
  let extraWallets: DiscoveredWallet[] = [];
  let renewalError: AuthError | null = null;
  let signOutError: AuthError | undefined;

  function update(change: Partial<AuthState> = {}): void {
    const session = restored ? client.getSession() : null;
    const settled = session ? "signed-in" : restored ? "signed-out" : "loading";
    const identity = session ? identityOf(session) : NOBODY;
    shown = session;
    state = { ...state, ...change, ...identity, status: attempt ? "connecting" : settled };
    for (const listener of [...listeners]) listener();
  }

  /** Objects are replaced only when they change, because apps put them in dependency lists. */
  function identityOf(session: Session): Pick<AuthState, keyof typeof NOBODY> {
    const { user, address, expiresAt } = session;
    const sameUser = state.user?.id === user.id && state.user.address === user.address;
    const token = (session === shown && state.token) || backend.tokenOf(session);
    const sessionKey =
      state.sessionKey?.address === session.sessionKey?.address ? state.sessionKey : session.sessionKey;
    return {
      user: sameUser ? state.user : user,
      address,
      sessionKey: sessionKey ?? null,
      token: Date.now() < expiresAt ? token : null,
    };
  }

  function noteRenewal(failure?: unknown): void {
    const otherError = state.error === renewalError ? null : state.error;
    renewalError = failure ? toWalletError(failure) : null;
    update({ error: renewalError ?? otherError });
  }

  function noteSignOut(signOutPending: boolean): void {
    // The failure of a sign-out is no longer true once it has been delivered.
    update({ signOutPending, error: !signOutPending && state.error === signOutError ? null : state.error });
  }

  function listWallets(): void {
    const found = discoverWallets();
    const extra = found.some(({ kind, id }) => kind === "ethereum" && !isPasskeyId(id)) ? [] : extraWallets;
    update({ wallets: [...found, ...extra].filter(backend.accepts) });
  }

  /** A relayer that cannot be reached is reported when it is needed. */
  function addExtraWallets(): void {
    backend.extraWallets?.().then((wallets) => {
      extraWallets = wallets;
      if (wallets.length > 0) listWallets();
    }, retryLater(addExtraWallets));
  }

  async function restore(): Promise<void> {
    addExtraWallets();
    await client.ready();
    await backend.resume?.().catch((failure: unknown) => update({ error: toWalletError(failure) }));
    const session = client.getSession();
    if (session && session.expiresAt <= Date.now()) await client.refresh().catch(noteRenewal);
    restored = true;
    update();
  }

  const connect: AuthActions["connect"] = (wallet, connectOptions) => {
    if (attempt?.outcome) return attempt.outcome;
    const current: typeof attempt = { controller: new AbortController() };
    const finish = (error: AuthError | null): void => {
      if (attempt !== current) return;
      attempt = undefined;
      update({ error, progress: null });
    };
    attempt = current;
    update({ error: null });
    current.outcome = backend
      // `onClick={connect}` passes the click.
      .connect(wallet && "nativeEvent" in Object(wallet) ? undefined : wallet, {
        ...connectOptions,
        signal: current.controller.signal,
        onProgress: (progress) => attempt === current && update({ progress }),
      })
      .then(
        (session) => {
          finish(null);
          return session;
        },
        (failure: unknown) => {
          finish(toWalletError(failure));
          return null;
        },
      );
    return current.outcome;
  };

  return {
    client,
    connect,
    async disconnect() {
      attempt?.controller.abort();
      attempt = undefined;
      update({ error: null, progress: null });
      await client.signOut().catch((error: unknown) => {
        // A later attempt may have got through while this one waited.
        if (!isAuthError(error) || !client.isSignOutPending()) return;
        signOutError = error;
        update({ error, signOutPending: true });
      });
    },
    getState: () => state,
    subscribe(listener) {
      listeners.add(listener);
      return () => void listeners.delete(listener);
    },
    start() {
      // Once only: a redirect's code cannot be redeemed twice.
      if (!started) void restore();
      started = true;
      const stops = [client.subscribe(() => update()), watchWallets(listWallets), keepFresh(client, noteRenewal)];
      stops.push(showPendingSignOut(client, noteSignOut));
      if (options.followAccount !== false) stops.push(followSessionWallet(client));
      return () => {
        for (const stop of stops) stop();
      };
    },
  };
}
