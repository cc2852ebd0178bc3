import { useCallback, useState } from "react";
import { type RenewOptions, renewSessionKey } from "../calls/renew-session-key";
import { type CallResult, type SendCallOptions, sendCall } from "../calls/send-call";
import type { AuthError } from "../protocol/errors";
import { toWalletError } from "../wallets/wallet-errors";
import { useAuth } from "./provider";

export interface SendCall {
  /** As `sendCall`, but it never rejects: a failure gives null and sets `error`. */
  send(call: SendCallOptions): Promise<CallResult | null>;
  /** The calls that have no outcome yet, oldest first. */
  pending: readonly SendCallOptions[];
  /** The last failure, until a call is made while none is pending. */
  error: AuthError | null;
  /** The user is signed in, with no key or with one that the relayer has refused. */
  needsKey: boolean;
  /** As `renewSessionKey`, but it never rejects. It gives whether there is a new key. */
  renewKey(options: RenewOptions): Promise<boolean>;
}

/**
 * @example
 * const { send, pending, error } = useSendCall();
 * <button onClick={() => send({ to: board, data })}>Move</button>
 */
export function useSendCall(): SendCall {
  const { client, address, sessionKey } = useAuth();
  const [state, setState] = useState<Pick<SendCall, "pending" | "error"> & { refusedKey?: string }>({
    pending: [],
    error: null,
  });

  const send = useCallback<SendCall["send"]>(
    async (given) => {
      const [call, key] = [{ ...given }, client.getSession()?.sessionKey?.address];
      setState((now) => ({
        ...now,
        pending: [...now.pending, call],
        error: now.pending.length > 0 ? now.error : null,
      }));
      try {
        return await sendCall(client, call);
      } catch (failure) {
        const error = toWalletError(failure);
        setState((now) => ({ ...now, error, ...(error.code === "reauthentication_required" && { refusedKey: key }) }));
        return null;
      } finally {
        setState((now) => ({ ...now, pending: now.pending.filter((other) => other !== call) }));
      }
    },
    [client],
  );

  const renewKey = useCallback<SendCall["renewKey"]>(
    async (options) => {
      const error = await renewSessionKey(client, options).then(() => null, toWalletError);
      setState((now) => ({ ...now, error }));
      return !error;
    },
    [client],
  );

  const needsKey = address !== null && (!sessionKey || sessionKey.address === state.refusedKey);
  return { send, pending: state.pending, error: state.error, needsKey, renewKey };
}
