// Every request to a wallet goes through here, so that none can wait for ever.
import { abortable } from "../abort";
import type { Progress, ProgressOptions } from "../progress";
import { AuthError, isAuthError } from "../protocol/errors";
import { isUnsupported, matches, toWalletError } from "./wallet-errors";

/** Longer than a message lasts, so that a late signature is met with a new message and not with an error. */
const PROMPT_MS = 15 * 60_000;
const READ_MS = 30_000;
/** What a wallet knows without its user or its node, it answers at once or never. */
const HINT_MS = 3000;
/** Nobody reads and declines a prompt faster than this. */
const REFLEX_MS = 1000;
/** JSON-RPC's "invalid request" and "invalid params", which no user says. */
const MALFORMED = [-32600, -32602];

const unprompted = new WeakSet<AuthError>();

/** Notes that the user had no part in this failure. */
export function withoutPrompt(error: AuthError): AuthError {
  unprompted.add(error);
  return error;
}

/** Whether asking the wallet for something else would be safe from prompting a user who has said no. */
export function failedWithoutPrompt(error: unknown): boolean {
  return isAuthError(error) && unprompted.has(error);
}

export function promptTimeout({ walletTimeoutMs = PROMPT_MS }: ProgressOptions): number {
  // A timer set for longer fires at once.
  return Math.min(walletTimeoutMs, 2 ** 31 - 1);
}

/** Runs one request, with its failures and its silence turned into {@link AuthError}s. */
export function askWallet<T>(signal: AbortSignal | undefined, request: () => Promise<T>, ms = READ_MS): Promise<T> {
  const askedAt = Date.now();
  let timer: ReturnType<typeof setTimeout>;
  const answer = (): Promise<T> =>
    new Promise<T>((resolve, reject) => {
      timer = setTimeout(() => reject(new AuthError("timeout", "The wallet did not answer.")), ms);
      Promise.resolve(request()).then(resolve, reject);
    }).catch((cause: unknown) => {
      const error = toWalletError(cause);
      // A slow failure in words that we do not know may be a refusal.
      const cannot = isUnsupported(cause) || matches(cause, MALFORMED);
      const automatic = error.code === "wallet_error" && (cannot || Date.now() - askedAt < REFLEX_MS);
      throw automatic ? withoutPrompt(error) : error;
    });
  return abortable(signal, answer).finally(() => clearTimeout(timer));
}

/** For what is good to know but not needed: a failure or silence gives undefined. */
export function askHint<T>(signal: AbortSignal | undefined, request: () => Promise<T>): Promise<T | undefined> {
  return askWallet(signal, request, HINT_MS).catch((error: unknown) => {
    if (isAuthError(error, "aborted")) throw error;
    return undefined;
  });
}

/** Announces `progress`, then waits for the wallet's user. */
export function prompt<T>(
  progress: Progress | undefined,
  options: ProgressOptions,
  request: () => Promise<T>,
): Promise<T> {
  if (progress) options.onProgress?.(progress);
  return askWallet(options.signal, request, promptTimeout(options));
}
