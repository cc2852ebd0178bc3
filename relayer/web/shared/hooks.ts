import { useCallback, useEffect, useRef, useState, useSyncExternalStore } from "react";
import type { AuthError, Progress, ProgressOptions, Session } from "../../../sdk/src";
import { TRANSIENT } from "../../../sdk/src/client/http";
import { showPendingSignOut } from "../../../sdk/src/kits/show-pending-sign-out";
import { toWalletError } from "../../../sdk/src/wallets/wallet-errors";
import { auth, notice } from "./page";

const RETRY_MS = 3000;

export function useSession(): Session | null {
  return useSyncExternalStore(auth.subscribe, auth.getSession);
}

export function useSignOutPending(): boolean {
  const [pending, setPending] = useState(false);
  useEffect(() => showPendingSignOut(auth, setPending), []);
  return pending;
}

export interface Loaded<Value> {
  /** The last value stays while a new one loads, and if that fails. */
  value?: Value;
  error?: AuthError;
  reload(): Promise<void>;
}

/** For a `useLoaded` that is not needed yet. */
export async function loadNothing(): Promise<true> {
  return true;
}

const reloaders = new Set<() => unknown>();

/** Loads again all that is on the page. That also finds out a session that has ended elsewhere. */
export function reloadAll(): void {
  for (const reload of reloaders) reload();
}

/** Loads again when `load` is another function, on `reloadAll`, soon after a failure that may pass, and `everyMs`. */
export function useLoaded<Value>(load: () => Promise<Value>, everyMs?: number): Loaded<Value> {
  const [state, setState] = useState<Omit<Loaded<Value>, "reload">>({});
  const latest = useRef(0);
  const reload = useCallback(async () => {
    const request = ++latest.current;
    const outcome = await load().then(
      (value) => ({ value, error: undefined }),
      (failure: unknown) => ({ error: toWalletError(failure) }),
    );
    if (request === latest.current) setState((before) => ({ ...before, ...outcome }));
  }, [load]);
  useEffect(() => {
    reloaders.add(reload);
    void reload();
    return () => void reloaders.delete(reload);
  }, [reload]);
  // Counted from the answer, so that a request that hangs is not replaced before it can fail.
  useEffect(() => {
    const { error } = state;
    const pause =
      error && TRANSIENT.includes(error.code) ? Math.max(RETRY_MS, (error.retryAfter ?? 0) * 1000) : everyMs;
    if (pause === undefined) return;
    const timer = setTimeout(() => document.hidden || reload(), pause);
    return () => clearTimeout(timer);
  }, [state, everyMs, reload]);
  return { ...state, reload };
}

export interface Attempt {
  /** Set from `start` until a failure or `reset`. Success leaves it, for the caller to move on. */
  progress?: Progress;
  error?: AuthError;
  /** Resolves to whether `work` succeeded. It replaces any attempt under way. */
  start(work: (options: ProgressOptions) => Promise<unknown>): Promise<boolean>;
  reset(): void;
}

/** One thing that the user has asked for, which may wait on a wallet, fail or be cancelled. */
export function useAttempt(): Attempt {
  const [state, setState] = useState<Pick<Attempt, "progress" | "error">>({});
  const running = useRef<AbortController>(undefined);
  useEffect(() => () => running.current?.abort(), []);

  function reset(): void {
    running.current?.abort();
    setState({});
  }

  async function start(work: (options: ProgressOptions) => Promise<unknown>): Promise<boolean> {
    running.current?.abort();
    running.current = new AbortController();
    const { signal } = running.current;
    const onProgress = (progress: Progress): void => {
      // After the user's own transaction the proof is submitted once more, which is no step back.
      const stays = (shown?: Progress): boolean => shown?.step === "confirming" && progress.step === "submitting";
      if (!signal.aborted) setState((before) => (stays(before.progress) ? before : { progress }));
    };
    setState({ progress: { step: "connecting" } });
    notice.set();
    try {
      await work({ signal, onProgress });
      return !signal.aborted;
    } catch (failure) {
      if (signal.aborted) return false;
      setState({ error: toWalletError(failure) });
      reloadAll();
      return false;
    }
  }

  return { ...state, start, reset };
}
