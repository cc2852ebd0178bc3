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
  /** The key that `sendCall` signs with. `expiresAt` is in milliseconds. */
  sessionKey?: { address: string; expiresAt: number };
}

export interface KeptSession extends Session {
  /** The private half of `sessionKey`, sealed if the browser can. */
  keySecret?: string;
  /** From the first attempt at a refresh until its answer is kept. */
  retryKey?: string;
  /** In cookie mode, names the session to the app's handler, unless that is of release 1.1. */
  sessionId?: string;
  /** From the same handler: a cookie that the page can set, after which the app's server no longer sees the user. */
  signOutCookie?: string;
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

export interface Store<Value> {
  /** The same object for as long as the value is unchanged. */
  get(): Value | null;
  /** Takes effect at once, and resolves when it is stored. Never rejects. */
  set(value: Value | null): Promise<void>;
  /** Reads an asynchronous store, which another part of the app may have written. Never rejects. */
  load(): Promise<void>;
  subscribe(listener: (value: Value | null) => void): () => void;
}

export type SessionStore = Store<KeptSession>;

/** Whether a wallet that shows `address` is still the one that signed in. */
export function ownsSession(session: Session, address: string): boolean {
  return sameAddress(session.address, address) || sameAddress(session.walletAddress ?? session.address, address);
}

/** Whether both hold the same tokens. In cookie mode, where the tokens are empty, only their expiry differs. */
export function sameTokens(a: Session | null, b: Session | null): boolean {
  return a?.refreshToken === b?.refreshToken && a?.expiresAt === b?.expiresAt;
}

function isSession({ accessToken, refreshToken, address, user, expiresAt }: KeptSession): boolean {
  return (
    [accessToken, refreshToken, address, user.id].every((text) => typeof text === "string") &&
    Number.isFinite(expiresAt)
  );
}

export function createSessionStore(key: string, choice?: StorageChoice): SessionStore {
  return createStore(key, choice, isSession, sameTokens);
}

/** A stored value at which `isValid` is false, or throws, counts as none. Listeners hear of what `isSame` tells apart. */
export function createStore<Value>(
  key: string,
  choice: StorageChoice | undefined,
  isValid: (value: Value) => boolean,
  isSame: (a: Value | null, b: Value | null) => boolean,
): Store<Value> {
  const listeners = new Set<(value: Value | null) => void>();
  const storage = (): SessionStorageLike =>
    typeof choice === "object" ? choice : choice === "session" ? window.sessionStorage : window.localStorage;
  // Storage can be blocked or full. The value then lasts as long as the page.
  let persistent = typeof choice === "object" || (typeof window !== "undefined" && choice !== "memory");
  /** The last read or write of an asynchronous store. Each waits for the one before. */
  let queue: Promise<void> | undefined;
  let text: string | null = null;
  let value: Value | null = null;
  let announced: Value | null = null;
  let writes = 0;

  function accept(stored: string | null = null): void {
    if (stored === text) return;
    [text, value] = [stored, null];
    try {
      const parsed = JSON.parse(stored ?? "") as Value;
      if (isValid(parsed)) value = parsed;
    } catch {
      // Damaged, or missing.
    }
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

  function get(): Value | null {
    if (!persistent || queue) return value;
    try {
      const stored = storage().getItem(key);
      if (stored && typeof stored === "object") queue = read(() => stored, writes);
      else accept(stored);
    } catch {
      persistent = false;
    }
    return value;
  }

  async function write(written: string | null): Promise<void> {
    try {
      const stored = written && storage().setItem(key, written);
      if (written) return void (queue && (await stored));
    } catch {
      persistent = false;
    }
    try {
      // Also after a failed write: the value that it was to replace must not come back on a reload.
      const removed = storage().removeItem(key);
      if (queue) await removed;
    } catch {
      persistent = false;
    }
  }

  function announce(): void {
    if (isSame(get(), announced)) return;
    announced = value;
    for (const listener of [...listeners]) listener(value);
  }

  return {
    get,
    async set(next) {
      get();
      const written = next && JSON.stringify(next);
      [text, value] = [written, next];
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
