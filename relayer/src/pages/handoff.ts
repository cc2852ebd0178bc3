import { RelayerError } from "../errors";
import type { Services } from "../services";
import { namesSite, type Session } from "../sessions/session";
import { SECOND } from "../support/clock";

/**
 * Throws unless the session was made on the sign-in page, for a login that began at `beganAt`. Otherwise any app that
 * holds one of a user's sessions could enter every other app as that user.
 */
export function requireMadeOnPage({ origins }: Pick<Services, "origins">, session: Session, beganAt: number): void {
  if (session.origin !== origins.own) {
    throw new RelayerError("access_denied", "That session was made for another site. Sign in on this page.");
  }
  if (!namesSite(session)) {
    throw new RelayerError("access_denied", "That way of signing in does not name this site. Use another.");
  }
  // A message gives its time in whole seconds.
  if (!(session.createdAt >= beganAt && session.signedAt > beganAt - SECOND)) {
    throw new RelayerError("access_denied", "That session is older than the app's request. Sign in again.");
  }
}
