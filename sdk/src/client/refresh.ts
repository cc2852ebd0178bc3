import { abortable } from "../abort";
import type { RefreshRequest, SessionResponse } from "../protocol";
import { randomHex } from "../protocol/encoding";
import { type AuthError, isAuthError } from "../protocol/errors";
import { withRetries } from "./http";
import { type KeptSession, type SessionStore, sameTokens } from "./session-store";
import { withTabLock } from "./tab-lock";

/** A relayer of the first release repeats a lost answer for 10 seconds only. */
const REFRESH_TIMEOUT_MS = 8000;

export type Exchange = (request: RefreshRequest, timeoutMs: number) => Promise<SessionResponse>;

interface RefresherParts {
  key: string;
  store: SessionStore;
  exchange: Exchange;
  keep(response: SessionResponse, previous: KeptSession | null): Promise<unknown>;
  forget(refusal?: AuthError): Promise<void>;
}

/** Replaces `stale`, once for all callers and tabs, and gives the session that is kept afterwards. */
export type Refresh = (stale: KeptSession | null, signal?: AbortSignal) => Promise<KeptSession | null>;

export function createRefresher({ key, store, exchange, keep, forget }: RefresherParts): Refresh {
  const running = new Map<string, Promise<KeptSession | null>>();
  // Another tab may refresh or sign out while this one waits for the lock or for the relayer.
  const superseded = (stale: KeptSession | null): boolean => !sameTokens(store.get(), stale);

  /**
   * If the answer is lost, the relayer repeats it to whoever shows the same key. The key is stored before it is sent,
   * for other tabs and a reload, and no sooner, so that an earlier copy of the storage lacks it.
   */
  async function retryKey(): Promise<string | undefined> {
    const session = store.get();
    if (!session || session.retryKey || !globalThis.crypto) return session?.retryKey;
    const retryKey = randomHex(16);
    await store.set({ ...session, retryKey });
    return retryKey;
  }

  async function rotate(stale: KeptSession | null): Promise<KeptSession | null> {
    await store.load();
    if (superseded(stale)) return store.get();
    const request = { refreshToken: stale?.refreshToken ?? "", retryKey: await retryKey() };
    let response: SessionResponse | undefined;
    let refusal: AuthError | undefined;
    try {
      response = await withRetries({ attempts: 2, on: ["network_error"] }, () => exchange(request, REFRESH_TIMEOUT_MS));
    } catch (error) {
      if (!isAuthError(error, "invalid_token", "expired", "access_denied")) throw error;
      refusal = error;
    }
    await store.load();
    if (!superseded(stale)) await (response ? keep(response, stale) : forget(refusal));
    return store.get();
  }

  // A caller's signal ends its own wait and never the exchange, which would lose the new token.
  return (stale, signal) =>
    abortable(signal, async () => {
      if (superseded(stale)) return store.get();
      // Named for one pair of tokens, so that the next refresh does not wait for this one's lock.
      const name = `${key}:${stale?.accessToken.slice(-16) || stale?.expiresAt}`;
      const run = (): Promise<KeptSession | null> => rotate(stale);
      const needless = (proceed: () => void): (() => void) => store.subscribe(() => superseded(stale) && proceed());
      const outcome =
        running.get(name) ?? (stale ? withTabLock(name, needless, run) : run()).finally(() => running.delete(name));
      running.set(name, outcome);
      return outcome;
    });
}
