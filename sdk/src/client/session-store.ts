import type { SessionResponse } from "../protocol";
import { inPage } from "../urls";
import { sameAddress } from "../wallets/shapes";

export interface Session extends SessionResponse {
  /** The wallet that signed in, which may be any of the user's. */
  address: string;
  /** When the access token expires, in milliseconds on this device's clock. */
  expiresAt: number;
  /** The `id` of the discovered wallet that signed in, by which it is found again after a reload. */
  walletId?: string;
  /** The address that a smart account shows on the chain where it was found, if that is not `address`. */
  walletAddress?: string;
  /** The key that `signForwardRequest` signs with. `expiresAt` is in milliseconds. */
  sessionKey?: { address: string; expiresAt: number };
}

export interface KeptSession extends Session {
  /** The private half of `sessionKey`. */
  keySecret?: string;
  /** From the first attempt at a refresh until its answer is kept. */
  retryKey?: string;
}

/** What a sign-in gives. */
export type Granted = SessionResponse & Pick<KeptSession, "sessionKey" | "keySecret">;

/** The part of Web Storage that the SDK uses. It may answer with promises, as React Native's AsyncStorage does. */
export interface SessionStorageLike {
  getItem(key: string): string | null | Promise<string | null | undefined>;
  setItem(key: string, value: string): unknown;
  removeItem(key: string): unknown;
}

/** With `cookie`, `relayerUrl` is the app's own route handler, which keeps the tokens out of the page. */
export type StorageChoice = "local" | "session" | "memory" | "cookie" | SessionStorageLike;

export interface SessionStore {
  /** The same object for as long as the session is unchanged. */
  get(): KeptSession | null;
  /** Takes effect at once, and resolves when it is stored. Never rejects. */
  set(session: KeptSession | null): Promise<void>;
  /** Reads an asynchronous store, which another part of the app may have written. Never rejects. */
  load(): Promise<void>;
  subscribe(listener: (session: Session | null) => void): () => void;
}

/** Whether a wallet that shows `address` is still the one that signed in. */
export function ownsSession(session: Session, address: string): boolean {
  return sameAddress(session.address, address) || sameAddress(session.walletAddress ?? session.address, address);
}

/** Whether both hold the same tokens. In cookie mode, where the tokens are empty, only their expiry differs. */
export function sameTokens(a: Session | null, b: Session | null): boolean {
  return a?.refreshToken === b?.refreshToken && a?.expiresAt === b?.expiresAt;
}

function parseSession(text: string | null): KeptSession | null {
  try {
    const session = JSON.parse(text ?? "") as KeptSession;
    const texts = [session.accessToken, session.refreshToken, session.address, session.user.id];
    return texts.every((field) => typeof field === "string") && Number.isFinite(session.expiresAt) ? session : null;
  } catch {
    return null;
  }
}

export function createSessionStore(key: string, choice: StorageChoice = "local"): SessionStore {
  const listeners = new Set<(session: Session | null) => void>();
  const storage = (): SessionStorageLike =>
    typeof choice === "object" ? choice : choice === "session" ? window.sessionStorage : window.localStorage;
  // Storage can be blocked or full. The session then lasts as long as the page.
  let persistent = typeof choice === "object" || (typeof window !== "undefined" && choice !== "memory");
  /** The last read or write of an asynchronous store. Each waits for the one before. */
  let queue: Promise<void> | undefined;
  let text: string | null = null;
  let session: KeptSession | null = null;
  let announced: Session | null = null;
  let writes = 0;

  function accept(stored: string | null = null): void {
    if (stored !== text) [text, session] = [stored, parseSession(stored)];
  }

  async function read(answer: () => ReturnType<SessionStorageLike["getItem"]>, writesBefore: number): Promise<void> {
    try {
      const stored = await answer();
      if (persistent && writes === writesBefore) accept(stored);
    } catch {
      // A keychain is locked with its phone, and may answer next time.
    }
    announce();
  }

  function get(): KeptSession | null {
    if (!persistent || queue) return session;
    try {
      const stored = storage().getItem(key);
      if (stored && typeof stored === "object") queue = read(() => stored, writes);
      else accept(stored);
    } catch {
      persistent = false;
    }
    return session;
  }

  async function write(written: string | null): Promise<void> {
    try {
      const stored = written && storage().setItem(key, written);
      if (written) return void (queue && (await stored));
    } catch {
      persistent = false;
    }
    try {
      // Also after a failed write: the session that it was to replace must not come back on a reload.
      const removed = storage().removeItem(key);
      if (queue) await removed;
    } catch {
      persistent = false;
    }
  }

  function announce(): void {
    if (sameTokens(get(), announced)) return;
    announced = session;
    for (const listener of [...listeners]) listener(session);
  }

  return {
    get,
    async set(next) {
      get();
      const written = next && JSON.stringify(next);
      [text, session] = [written, next];
      writes++;
      if (queue) queue = queue.then(() => write(written));
      else if (persistent) void write(written);
      announce();
      await queue;
    },
    async load() {
      const writesBefore = writes;
      if (queue) queue = queue.then(() => read(() => storage().getItem(key), writesBefore));
      else get();
      await queue;
    },
    subscribe(listener) {
      if (listeners.size === 0) {
        announced = get();
        if (inPage()) window.addEventListener("storage", announce);
      }
      listeners.add(listener);
      return () => {
        listeners.delete(listener);
        if (listeners.size === 0 && inPage()) window.removeEventListener("storage", announce);
      };
    },
  };
}
