import { type Abortable, abortable } from "../abort";
import type { SessionResponse } from "../protocol";
import { AuthError } from "../protocol/errors";
import { idOf } from "../wallets/shapes";
import type { AnyWallet } from "../wallets/types";
import { watchAccount } from "../wallets/watch-account";
import { confirmCookies, probeCookies } from "./cookie-checks";
import type { ConnectionOptions, Fetch, Relayer } from "./http";
import { keepSignOuts, type SignOutAnswer } from "./pending-sign-outs";
import { createRefresher, type Exchange, type Refresh } from "./refresh";
import {
  createSessionStore,
  type Granted,
  type KeptSession,
  ownsSession,
  type Session,
  type StorageChoice,
} from "./session-store";

/** Longer than the handler of cookie mode waits for the relayer. */
const RESEND_TIMEOUT_MS = 8000;
/** In cookie mode, stands for the sign-outs that the handler holds and this page did not know of. */
const HANDLERS_OWN = "-";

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
  /**
   * The device forgets the session at once. If `relayerUrl` fails, this rejects, and the sign-out is sent again later.
   * With `everywhere` it ends all of the user's sessions, and a failure changes nothing.
   */
  signOut(options?: Abortable & { everywhere?: boolean }): Promise<void>;
  /** Whether this device has signed out of a session that the relayer has not yet said is over. */
  isSignOutPending(): boolean;
  /** Reports when that changes, in this tab or another. Returns the function that stops it. */
  watchPendingSignOut(listener: (pending: boolean) => void): () => void;
  /** Signs out if `wallet` is on, or moves to, another account. Signing in does this; call it again after a reload. */
  watchWallet(wallet: AnyWallet): () => void;
}

type Signer = Pick<Session, "address" | "walletId" | "walletAddress">;

export interface SessionKeeper {
  client: SessionClient;
  /** Before a sign-in: throws if its session could not be kept. */
  prepare(signal?: AbortSignal): Promise<void>;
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
  const rotate = createRefresher({ key, store, exchange, keep: keepRefreshed, forget: forgetRefused });
  const signOuts = keepSignOuts(`${key}:sign-outs`, settings.storage, resendSignOut);
  let stopWatching: (() => void) | undefined;
  let cookiesRead: Promise<unknown> | undefined;

  // Cookies may hold a session that this page has never seen, or the one that it is signing out of.
  const refresh: Refresh = async (stale, signal) =>
    stale || (inCookies && !signOuts.any()) ? rotate(stale, signal) : null;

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

  function forgetRefused(refusal?: AuthError): Promise<void> {
    // This is how the handler says that it holds a sign-out, which it delivers when it is asked again.
    if (inCookies && refusal?.retryAfter) void signOuts.add(HANDLERS_OWN, async () => refusal);
    return forget();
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

  async function resendSignOut(id: string): Promise<SignOutAnswer> {
    // With no id the handler ends whichever session the cookies hold, so not after a sign-in has replaced them.
    if (!id && store.get()) return { success: true };
    const body = { [inCookies ? "sessionId" : "refreshToken"]: id || undefined };
    return relayer.request("POST", "/v1/sign-out", { body, timeoutMs: RESEND_TIMEOUT_MS });
  }

  async function signOut({ everywhere, signal }: Abortable & { everywhere?: boolean } = {}): Promise<void> {
    // A session that is still being read would otherwise be kept after this.
    if (!store.get()) await store.load().then(() => cookiesRead);
    const session = store.get();
    if (!session && (!inCookies || signOuts.any())) {
      if (everywhere) throw notSignedIn();
      return;
    }
    const { refreshToken = "", retryKey, sessionId = refreshToken, signOutCookie } = session ?? {};
    const body = { refreshToken, retryKey, everywhere };
    const send = (): Promise<SignOutAnswer> => relayer.request("POST", "/v1/sign-out", { body, signal });
    // Sent later, it would end later sessions too. So a failure keeps the token, to try again with.
    if (everywhere) return send().then(forget);
    // biome-ignore lint/suspicious/noDocumentCookie: it must be set before the tab can close.
    if (signOutCookie && globalThis.document) document.cookie = signOutCookie;
    await Promise.all([signOuts.add(sessionId, send), forget()]);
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
    isSignOutPending: signOuts.any,
    watchPendingSignOut: signOuts.watch,
    watchWallet,
  };

  return {
    client,
    forget,
    liveSession,
    async prepare(signal) {
      if (!inCookies) return;
      // A sign-out's late answer would clear the new session's cookies.
      await abortable(signal, signOuts.flush);
      await probeCookies(relayer, signal);
    },
    async begin(granted, signer, wallet) {
      if (inCookies) await confirmCookies(relayer);
      stopWatching?.();
      const walletId = wallet && idOf(wallet);
      const session = keep(granted, { ...signer, walletId });
      if (wallet && settings.followAccount !== false) watchWallet(wallet);
      return session;
    },
  };
}
