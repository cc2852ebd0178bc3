import { type Abortable, pause } from "../abort";
import type { App } from "../client/app";
import { requestAsUser } from "../client/as-user";
import { TRANSIENT } from "../client/http";
import type { Hex } from "../protocol";
import { CALLS_PER_REQUEST, type CallState, type CallsResponse } from "../protocol/call-routes";
import { AuthError, isAuthError } from "../protocol/errors";

export interface Sent extends Abortable {
  id: Hex;
  /** The address that it is signed for. */
  user: string;
  /** On `performance.now()`. */
  giveUpAt: number;
  /** Set while it is not known whether the relayer has it. */
  unsentBecause?: unknown;
  accept(id: Hex): void;
  resolve(state: CallState): void;
  reject(error: unknown): void;
}

const WAIT_SECONDS = 10;
const RETRY_MS = 500;

export function errorOf({ error, txHash }: CallState): AuthError {
  return new AuthError(error?.code ?? "internal_error", error?.message ?? "", { ...error, txHash });
}

export async function readStates(app: App, ids: string[], waitSeconds: number): Promise<CallState[]> {
  const options = { body: { ids }, headers: { Prefer: `wait=${waitSeconds}` } };
  return (await requestAsUser<CallsResponse>(app, "POST", "/v1/calls/outcomes", options)).calls;
}

/**
 * Waits for outcomes with one request at a time, since a browser has few connections. It asks about the oldest calls,
 * which run first. Returns the function that adds a call, with its state if that is known.
 */
export function followCalls(app: App): (call: Sent, state?: CallState) => void {
  const waiting = new Set<Sent>();
  const accepted = new WeakSet<Sent>();
  let isAsking = false;

  function hear(call: Sent, state: CallState): void {
    if (state.status !== "refused" && !accepted.has(call)) {
      accepted.add(call);
      call.accept(call.id);
    }
    if (state.status === "pending") return;
    waiting.delete(call);
    if (state.status === "succeeded") call.resolve(state);
    else call.reject((!accepted.has(call) && call.unsentBecause) || errorOf(state));
  }

  function giveUp(call: Sent, code: AuthError["code"], cause: unknown): void {
    waiting.delete(call);
    call.reject(
      new AuthError(code, `The outcome of the call ${call.id} could not be learnt. It may have run.`, { cause }),
    );
  }

  async function ask(): Promise<void> {
    isAsking = true;
    while (waiting.size > 0) {
      const calls = [...waiting].slice(0, CALLS_PER_REQUEST);
      const askedAt = performance.now();
      const ids = calls.map(({ id }) => id);
      const answer = await readStates(app, ids, WAIT_SECONDS).catch((error: AuthError) => error);
      const failure = Array.isArray(answer) ? undefined : answer;
      for (const [index, call] of calls.entries()) {
        const isOwn = call.user === app.keeper.client.getSession()?.address;
        if (Array.isArray(answer) && (isOwn || answer[index]?.status !== "refused"))
          hear(call, answer[index] as CallState);
        if (call.signal?.aborted) waiting.delete(call);
        if (!waiting.has(call)) continue;
        if (!isOwn) giveUp(call, "not_signed_in", failure);
        else if (failure && !isAuthError(failure, ...TRANSIENT)) giveUp(call, (failure as AuthError).code, failure);
        else if (performance.now() > call.giveUpAt) giveUp(call, "timeout", failure);
      }
      // A relayer that is down, or set not to wait, answers at once.
      const restMs = failure ? (failure.retryAfter ?? 1) * 1000 : askedAt + RETRY_MS - performance.now();
      if (calls.every((call) => waiting.has(call))) await pause(restMs);
    }
    isAsking = false;
  }

  return (call, state) => {
    waiting.add(call);
    if (state) hear(call, state);
    // After the other calls of the same answer have been added.
    queueMicrotask(() => isAsking || ask());
  };
}
