// Linking, unlinking and deletion outlast the session that asks for them. So that session must be hard to have stolen:
// recent, and by a signature that names the site. The messages are for the user.
import { RelayerError } from "../errors";
import { namesSite, type Session } from "../sessions/session";
import type { Settings } from "../settings/read";
import { type Clock, isLive, MINUTE } from "../support/clock";

const RECENT_MINUTES = 15;

interface Context {
  settings: Settings;
  clock: Clock;
}

/** The guard of `AUTH_CHECKED_ORIGIN`, for every change to an account and for the operator's routes. */
export function requireCheckedOrigin({ settings }: Pick<Context, "settings">, session: Session): void {
  if (settings.checkedOrigin === "off" || session.originChecked) return;
  const cause = "This needs a sign-in by a message whose site your wallet checks.";
  throw new RelayerError("reauthentication_required", `${cause} Sign in at ${settings.publicUrl}/account.`);
}

export function requireControl(context: Context, session: Session): void {
  requireCheckedOrigin(context, session);
  if (!namesSite(session)) {
    const advice = `Sign in at ${context.settings.publicUrl}/account.`;
    throw new RelayerError("reauthentication_required", `That way of signing in cannot change an account. ${advice}`);
  }
  requireRecent(context, session);
}

/** As `requireControl`, but where no Ethereum method that names the site is on, users can still leave. */
export function requireRightToDelete(context: Context, session: Session): void {
  requireCheckedOrigin(context, session);
  const couldDoBetter = context.settings.methods.some((method) => method === "sign-in" || method === "siwe");
  (couldDoBetter ? requireControl : requireRecent)(context, session);
}

function requireRecent({ clock }: Context, { signedAt }: Session): void {
  if (isLive(clock.now(), signedAt + RECENT_MINUTES * MINUTE, RECENT_MINUTES * MINUTE)) return;
  const cause = `This change needs a sign-in from the last ${RECENT_MINUTES} minutes.`;
  throw new RelayerError("reauthentication_required", `${cause} Sign in again, then repeat it.`);
}
