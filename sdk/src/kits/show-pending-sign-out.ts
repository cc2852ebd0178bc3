import type { SessionClient } from "../client/session-keeper";

/** Every sign-out is pending for a moment, which is not worth a notice. */
const USUAL_MS = 1000;

export const PENDING_SIGN_OUT_TEXT = "Signed out here. The server has not confirmed it yet, so keep this page open.";

/** Tells `show` whether there is a pending sign-out that the user should know of. Returns the function that stops it. */
export function showPendingSignOut(client: SessionClient, show: (pending: boolean) => void): () => void {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const stop = client.watchPendingSignOut((pending) => {
    clearTimeout(timer);
    if (pending) timer = setTimeout(() => show(true), USUAL_MS);
    else show(false);
  });
  show(client.isSignOutPending());
  return () => {
    clearTimeout(timer);
    stop();
  };
}
