import { type Abortable, abortable } from "../abort";
import { AuthError, isAuthError } from "../errors";
import type { SessionResponse } from "../protocol";
import { idOf } from "../wallets/shapes";
import type { AnyWallet } from "../wallets/types";
import { watchAccount } from "../wallets/watch-account";
import type { ConnectionOptions, Fetch, Relayer } from "./http";
import { createRefresher, type Exchange, type Refresh } from "./refresh";
import {
  createSessionStore,
  type Granted,
  type KeptSession,
  ownsSession,
  type Session,
  type StorageChoice,
} from "./session-store";

export interface SessionOptions extends ConnectionOptions {
  /** Where the session is kept. Defaults to `localStorage` in a browser, and to memory elsewhere. */
  storage?: StorageChoice;
  /** Whether to sign out when the wallet moves to another account. Defaults to true. */
  followAccount?: boolean;
}

/** What every client does once it has a session. */
export interface SessionClient {
  /** Resolves once `getSession` can be trusted: when an asynchronous store, or the cookies, have been read. */
  ready(): Promise<void>;
  /** The kept session. Its access token may have expired: `getAccessToken` gives a live one. */
  getSession(): Session | null;
  /** Reports sign-in, refresh and sign-out, in this tab or another. Returns the function that stops it. */
  subscribe(listener: (session: Session | null) => void): () => void;
  /** Refreshes first if the token is about to expire. Null when nobody is signed in, and in cookie mode. */
  getAccessToken(options?: Abortable): Promise<string | null>;
  /** Null if the relayer has ended the session. */
  refresh(options?: Abortable): Promise<Session | null>;
  /** `fetch` with the bearer token, repeated once with a new token on 401. Use it for your own API only. */
  fetch: Fetch;
  /** With `everywhere`, ends all of the user's sessions. */
  signOut(options?: Abortable & { everywhere?: boolean }): Promise<void>;
  /** Signs out if `wallet` is on, or moves to, another account. Signing in does this; call it again after a reload. */
  watchWallet(wallet: AnyWallet): () => void;
}

type Signer = Pick<Session, "address" | "walletId" | "walletAddress">;

export interface SessionKeeper {
  client: SessionClient;
  begin(granted: Granted, signer: Signer, wallet?: AnyWallet): Promise<Session>;
  /** The session, refreshed first if its token is about to expire. */
  liveSession(signal?: AbortSignal): Promise<KeptSession | null>;
  forget(): Promise<void>;
}

/** When to refresh: a minute before expiry, or halfway for a short-lived token. */
export function refreshDueAt({ expiresAt, expiresIn }: Session): number {
  return expiresAt - Math.min(60_000, expiresIn * 500);
}

export function notSignedIn(): AuthError {
  return new AuthError("not_signed_in", "Nobody is signed in.");
}

export function keepSessions(
  relayer: Relayer,
  settings: SessionOptions & { namespace: string },
  exchange: Exchange,
): SessionKeeper {
  const key = `${settings.namespace}:${relayer.url}`;
  const store = createSessionStore(key, settings.storage);
  const inCookies = settings.storage === "cookie";
  const rotate = createRefresher({ key, store, exchange, keep: keepRefreshed, forget });
  let stopWatching: (() => void) | undefined;
  let cookiesRead: Promise<unknown> | undefined;

  // Cookies may hold a session that this page has never seen.
  const refresh: Refresh = async (stale, signal) => (stale || inCookies ? rotate(stale, signal) : null);

  async function ready(): Promise<void> {
    await store.load();
    if (!inCookies) return;
    cookiesRead ??= refresh(store.get()).catch(() => {
      cookiesRead = undefined;
    });
    await cookiesRead;
  }

  async function keep(granted: Granted, signer: Signer): Promise<KeptSession> {
    const session = { ...signer, ...granted, expiresAt: Date.now() + granted.expiresIn * 1000 };
    await store.set(session);
    return session;
  }

  function keepRefreshed(response: SessionResponse, previous: KeptSession | null): Promise<KeptSession> {
    // Only the route handler of cookie mode names the wallet, and only there can the user have changed.
    const { address: signer = previous?.address ?? response.user.address } = response as Partial<Session>;
    if (previous?.address !== signer) return keep(response, { address: signer });
    const { walletId, walletAddress, sessionKey, keySecret } = previous;
    return keep({ ...response, sessionKey, keySecret }, { address: signer, walletId, walletAddress });
  }

  function forget(): Promise<void> {
    stopWatching?.();
    return store.set(null);
  }

  async function liveSession(signal?: AbortSignal): Promise<KeptSession | null> {
    await abortable(signal, store.get() ? store.load : ready);
    const session = store.get();
    if (!session || Date.now() < refreshDueAt(session)) return session;
    try {
      return await refresh(session, signal);
    } catch (error) {
      if (Date.now() < session.expiresAt && !signal?.aborted) return store.get();
      throw error;
    }
  }

  async function signOut({ everywhere, signal }: Abortable & { everywhere?: boolean } = {}): Promise<void> {
    if (!store.get()) await store.load();
    // A refresh that ended after this would set the cookies again.
    if (cookiesRead) await cookiesRead;
    const session = store.get();
    if (!session && !inCookies) {
      if (everywhere) throw notSignedIn();
      return;
    }
    // This device is signed out even if the relayer is down. For `everywhere` the token is kept, to try again with,
    // and cookies are gone only when their server has answered.
    const forgotten = everywhere || inCookies ? undefined : forget();
    try {
      const body = { refreshToken: session?.refreshToken ?? "", retryKey: session?.retryKey, everywhere };
      await relayer.request("POST", "/v1/sign-out", { body, signal });
    } catch (error) {
      if (everywhere || !isAuthError(error, "invalid_token")) throw error;
    }
    await (forgotten ?? forget());
  }

  function watchWallet(wallet: AnyWallet): () => void {
    stopWatching?.();
    const watched = store.get();
    stopWatching = watchAccount(wallet, (addresses) => {
      const session = store.get();
      // A session that another tab has since opened with another wallet is not this wallet's to end.
      if (!session || session.address !== watched?.address) return;
      if (!addresses.some((address) => ownsSession(session, address))) signOut().catch(() => {});
    });
    return stopWatching;
  }

  const client: SessionClient = {
    ready,
    getSession: store.get,
    subscribe: store.subscribe,
    getAccessToken: async (options) => (await liveSession(options?.signal))?.accessToken || null,
    refresh: async (options) => refresh(store.get() ?? (await store.load().then(store.get)), options?.signal),
    async fetch(input, init) {
      const request = new Request(input, init);
      const send = (attempt: Request, { accessToken }: Session): Promise<Response> => {
        if (accessToken) attempt.headers.set("Authorization", `Bearer ${accessToken}`);
        return relayer.fetch(attempt);
      };
      const session = await liveSession(request.signal);
      if (!session) throw notSignedIn();
      const response = await send(request.clone(), session);
      if (response.status !== 401) return response;
      const renewed = await refresh(session, request.signal);
      // What one user asked for is never repeated in another's name.
      return renewed?.user.id === session.user.id ? send(request, renewed) : response;
    },
    signOut,
    watchWallet,
  };

  return {
    client,
    forget,
    liveSession,
    async begin(granted, signer, wallet) {
      stopWatching?.();
      const walletId = wallet && idOf(wallet);
      const session = keep(granted, { ...signer, walletId });
      if (wallet && settings.followAccount !== false) watchWallet(wallet);
      return session;
    },
  };
}
