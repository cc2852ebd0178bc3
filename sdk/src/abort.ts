import { AuthError } from "./protocol/errors";

export interface Abortable {
  signal?: AbortSignal;
}

export function abortError(signal: AbortSignal): AuthError {
  return new AuthError("aborted", "The operation was cancelled.", { cause: signal.reason });
}

/** Stops waiting for work that cannot itself be cancelled, such as a wallet's prompt. Starts nothing once aborted. */
export function abortable<T>(signal: AbortSignal | undefined, work: () => Promise<T>): Promise<T> {
  if (!signal) return work();
  if (signal.aborted) return Promise.reject(abortError(signal));
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(abortError(signal));
    signal.addEventListener("abort", abort, { once: true });
    work()
      .then(resolve, reject)
      .finally(() => signal.removeEventListener("abort", abort));
  });
}

export function pause(milliseconds: number, signal?: AbortSignal): Promise<void> {
  let timer: ReturnType<typeof setTimeout>;
  const elapsed = (): Promise<void> =>
    new Promise((resolve) => {
      timer = setTimeout(resolve, milliseconds);
    });
  return abortable(signal, elapsed).finally(() => clearTimeout(timer));
}
