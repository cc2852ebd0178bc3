import { refreshDueAt, type SessionClient } from "../client/session-keeper";
import { inPage } from "../urls";

const RETRY_MS = 5000;
/** Timers stand still while a device sleeps, so the clock is consulted at least this often. */
const LONGEST_WAIT_MS = 30_000;

/** Renews the access token before it expires, so that the one on screen is live. Returns the function that stops it. */
export function keepFresh(client: SessionClient, onRenewal: (failure?: unknown) => void): () => void {
  let timer: ReturnType<typeof setTimeout> | undefined;
  let stopped = false;

  function schedule(soonest = 0): void {
    clearTimeout(timer);
    const session = client.getSession();
    if (!session || stopped) return;
    timer = setTimeout(renewIfDue, Math.max(soonest, Math.min(refreshDueAt(session) - Date.now(), LONGEST_WAIT_MS)));
  }

  async function renewIfDue(): Promise<void> {
    const session = client.getSession();
    if (!session || Date.now() < refreshDueAt(session)) return schedule();
    try {
      await client.refresh();
      onRenewal();
    } catch (failure) {
      onRenewal(failure);
      schedule(RETRY_MS);
    }
  }

  const unsubscribe = client.subscribe(() => schedule());
  const events = inPage() ? ["online", "visibilitychange"] : [];
  for (const event of events) window.addEventListener(event, renewIfDue, true);
  schedule();
  return () => {
    stopped = true;
    clearTimeout(timer);
    unsubscribe();
    for (const event of events) window.removeEventListener(event, renewIfDue, true);
  };
}
