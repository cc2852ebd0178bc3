import type { ForwardCall, ForwardRequest } from "../protocol";
import { signForwardRequest as signWith } from "../session-keys";
import { noLiveKey, ownKey } from "../session-keys/own-key";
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
  const secret = await ownKey(session);
  const { chainId } = await auth.getConfig();
  const now = await relayerTime(app, session);
  if ((session.sessionKey?.expiresAt ?? 0) <= now) throw noLiveKey();
  return signWith(secret, { ...call, chainId, from: session.address }, now);
}
