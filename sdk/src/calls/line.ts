import { abortError, pause } from "../abort";
import type { App } from "../client/app";
import { requestAsUser } from "../client/as-user";
import { TRANSIENT, withRetries } from "../client/http";
import type { Hex } from "../protocol";
import { callDigest } from "../protocol/call";
import {
  CALLS_PER_REQUEST,
  type CallRequest,
  type CallState,
  type CallsResponse,
  type PrepareCallsResponse,
} from "../protocol/call-routes";
import { AuthError, isAuthError } from "../protocol/errors";
import { ownKey } from "../session-keys/own-key";
import { signDigest } from "../wallets/local-key";
import { errorOf, followCalls, type Sent } from "./outcomes";

export interface Unsent extends Omit<Sent, "id" | "giveUpAt"> {
  to: string;
  data: string;
}

interface InLine extends Unsent {
  signed?: { id: Hex; request: CallRequest; giveUpAt: number };
  /** A request that carried it got no answer, so the relayer may have it. */
  mayBeStored?: boolean;
  signings?: number;
}

const CALL_SECONDS = 300;
/** After the deadline, the relayer waits for the chain to show that a call did not run. */
const GRACE_SECONDS = 60;
const MOST_SIGNINGS = 4;
/** In hex digits, of the 64 KiB that a request may have. */
const DATA_PER_REQUEST = 48_000;

/** Only a 4xx shows that a request was turned away. A 200 fails too, if its body is cut short. */
const mayHaveArrived = ({ status = 500 }: AuthError): boolean => status < 400 || status >= 500;

/**
 * Takes one client's calls to the relayer in the order in which they were made. Those that are made while a request is
 * under way share the next. Returns the function that adds one.
 */
export function openLine(app: App): (call: Unsent) => void {
  const follow = followCalls(app);
  let line: InLine[] = [];
  let isMoving = false;

  const leave = (call: InLine): void => {
    line = line.filter((other) => other !== call);
  };
  function drop(call: InLine, error: unknown): void {
    leave(call);
    // Only the relayer can say whether it has the call.
    if (call.signed && call.mayBeStored) follow({ ...call, ...call.signed, unsentBecause: error });
    else call.reject(error);
  }

  function takeNext(): InLine[] {
    for (const call of line) {
      if (call.signal?.aborted) drop(call, abortError(call.signal));
      else if (call.user !== app.keeper.client.getSession()?.address) {
        drop(call, new AuthError("not_signed_in", "The user who made this call is no longer signed in."));
      }
    }
    let digits = 0;
    return line.slice(0, CALLS_PER_REQUEST).filter(({ data }) => {
      digits += data.length;
      return digits <= DATA_PER_REQUEST;
    });
  }

  async function sign(calls: InLine[]): Promise<void> {
    const session = await app.keeper.liveSession();
    const secret = await ownKey(session);
    const terms = await withRetries({ attempts: 4, on: TRANSIENT }, () =>
      requestAsUser<PrepareCallsResponse>(app, "POST", "/v1/calls/prepare", { body: { count: calls.length } }),
    );
    const forwarder = { chainId: terms.chainId, contract: terms.forwarder };
    const giveUpAt = performance.now() + (CALL_SECONDS + GRACE_SECONDS) * 1000;
    for (const [index, call] of calls.entries()) {
      const { to, data, user } = call;
      // The relayer gives the reason if the contract is not listed.
      const gas = terms.gas[to.toLowerCase()] ?? terms.gas["*"] ?? 0;
      const fields = { to, data, gas, nonce: terms.nonce + index, deadline: terms.now + CALL_SECONDS };
      const id = callDigest(forwarder, { ...fields, user });
      call.signed = { id, request: { ...fields, signature: await signDigest(secret, id) }, giveUpAt };
      call.signings = (call.signings ?? 0) + 1;
    }
  }

  async function submit(calls: InLine[]): Promise<void> {
    const body = { calls: calls.map(({ signed }) => signed?.request) };
    const answer = await withRetries({ attempts: 8, on: TRANSIENT }, () =>
      requestAsUser<CallsResponse>(app, "POST", "/v1/calls", { body }).catch((error: AuthError) => {
        if (mayHaveArrived(error)) for (const call of calls) call.mayBeStored = true;
        throw error;
      }),
    );
    for (const [index, call] of calls.entries()) hear(call, answer.calls[index] as CallState);
    if (calls.every((call) => call.signed && line.includes(call))) await pause(1000);
  }

  function hear(call: InLine, state: CallState): void {
    const { signed, mayBeStored, signings = 0 } = call;
    const error = errorOf(state);
    if (state.status !== "refused") {
      leave(call);
      follow({ ...call, id: state.id, giveUpAt: signed?.giveUpAt ?? 0 }, state);
    } else if (isAuthError(error, "stale_nonce", "conflict") && !mayBeStored && signings < MOST_SIGNINGS) {
      // Its nonce is gone, and not by this call, which nobody had seen: so it never ran, and never can.
      call.signed = undefined;
    } else if (!isAuthError(error, "overloaded")) drop(call, error);
  }

  function attempt(step: (calls: InLine[]) => Promise<void>, calls: InLine[]): Promise<void> {
    return step(calls).catch((error: unknown) => {
      // A request that the relayer has not answered may still reach it, so its calls keep their places while they can run.
      const isSilence = isAuthError(error, "network_error") && mayHaveArrived(error);
      for (const call of calls) if (!isSilence || performance.now() > (call.signed?.giveUpAt ?? 0)) drop(call, error);
    });
  }

  async function move(): Promise<void> {
    isMoving = true;
    // Calls that are made in one turn go together.
    await undefined;
    for (let calls = takeNext(); calls.length > 0; calls = takeNext()) {
      const unsigned = calls.filter(({ signed }) => !signed);
      if (unsigned.length > 0) await attempt(sign, unsigned);
      const signed = takeNext().filter((call) => calls.includes(call));
      if (signed.length > 0) await attempt(submit, signed);
    }
    isMoving = false;
  }

  return (call) => {
    line.push(call);
    if (!isMoving) void move();
  };
}
