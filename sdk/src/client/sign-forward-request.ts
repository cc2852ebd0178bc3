import type { ForwardCall, ForwardRequest } from "../protocol";
import { AuthError } from "../protocol/errors";
import { signForwardRequest as signWith } from "../session-keys";
import { appOf } from "./app";
import type { AuthClient } from "./auth-client";
import { relayerTime } from "./relayer-time";
import { notSignedIn } from "./session-keeper";

/**
 * Signs a call for the user with the session key, and no prompt. Anyone may submit the result to the forwarder.
 *
 * @example
 * const request = await signForwardRequest(auth, { forwarder, to, data, nonce });
 */
export async function signForwardRequest(auth: AuthClient, call: ForwardCall): Promise<ForwardRequest> {
  const app = appOf(auth);
  const session = await app.keeper.liveSession();
  if (!session) throw notSignedIn();
  const { keySecret, sessionKey, address } = session;
  if (!keySecret || !sessionKey) throw noLiveKey();
  const { chainId } = await auth.getConfig();
  const now = await relayerTime(app, session);
  if (sessionKey.expiresAt <= now) throw noLiveKey();
  return signWith(keySecret, { ...call, chainId, from: address }, now);
}

function noLiveKey(): AuthError {
  return new AuthError("reauthentication_required", "There is no live session key. Sign in with sessionKey.");
}
