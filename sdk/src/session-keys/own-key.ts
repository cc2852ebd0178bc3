import { notSignedIn } from "../client/session-keeper";
import type { KeptSession } from "../client/session-store";
import { AuthError } from "../protocol/errors";
import { unseal } from "./sealing";

export function noLiveKey(): AuthError {
  return new AuthError("reauthentication_required", "There is no live session key. Sign in with sessionKey.");
}

/** The private half of a session's key. */
export async function ownKey(session: KeptSession | null): Promise<string> {
  if (!session) throw notSignedIn();
  const secret = session.keySecret && (await unseal(session.keySecret));
  if (!secret) throw noLiveKey();
  return secret;
}
