import { AuthError } from "../errors";
import type { ForwardCall, ForwardRequest } from "../protocol";
import { signForwardRequest as signWith } from "../session-keys";
import { appOf } from "./app";
import type { AuthClient } from "./auth-client";
import { notSignedIn } from "./session-keeper";

/**
 * Signs a call for the user with the session key, and no prompt. Anyone may submit the result to the forwarder.
 *
 * @example
 * const request = await signForwardRequest(auth, { forwarder, to, data, nonce });
 */
export async function signForwardRequest(auth: AuthClient, call: ForwardCall): Promise<ForwardRequest> {
  const session = await appOf(auth).keeper.liveSession();
  if (!session) throw notSignedIn();
  const { keySecret, sessionKey, address } = session;
  if (!keySecret || !sessionKey || sessionKey.expiresAt <= Date.now()) {
    throw new AuthError("reauthentication_required", "There is no live session key. Sign in with sessionKey.");
  }
  return signWith(keySecret, { ...call, chainId: (await auth.getConfig()).chainId, from: address });
}
