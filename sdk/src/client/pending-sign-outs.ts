import { isAuthError } from "../protocol/errors";
import { createStore, type StorageChoice } from "./session-store";

const MAX_KEPT = 20;
/** By then an unused session has expired, and so has its key. */
const KEPT_MS = 30 * 86_400_000;
const FIRST_DELAY_MS = 1000;
const LONGEST_DELAY_MS = 15_000;
/** `Retry-After` is honoured up to this. A stored wait that is longer comes from a clock that was set back. */
const LONGEST_WAIT_MS = 3_600_000;

/** The handler of cookie mode answers without `success` if it has signed the browser out but not told the relayer. */
export interface SignOutAnswer {
  success?: boolean;
  retryAfter?: number;
}

interface Kept {
  /** Names one session, so that a later one is never ended in its place. */
  id: string;
  since: number;
  retryAt: number;
}

export interface PendingSignOuts {
  any(): boolean;
  watch(listener: (pending: boolean) => void): () => void;
  /** Keeps a sign-out, and makes the first attempt with `send`. It stays if that fails. */
  add(id: string, send: () => Promise<SignOutAnswer>): Promise<void>;
  /** Tries those that are due, and resolves when no attempt is under way. Never rejects. */
  flush(): Promise<unknown>;
}

/** Sign-outs that the relayer has not confirmed. They are stored as the session was, and every tab sends them. */
export function keepSignOuts(
  key: string,
  choice: StorageChoice | undefined,
  resend: (id: string) => Promise<SignOutAnswer>,
): PendingSignOuts {
  const isList = (list: Kept[]): boolean => list.length > 0 && list.every(({ id }) => typeof id === "string");
  const store = createStore(key, choice, isList, (a, b) => !a === !b);
  const all = (): Kept[] => store.get() ?? [];
  const without = (id: string): Kept[] => all().filter((kept) => kept.id !== id);
  const save = (list: Kept[]): Promise<void> => store.set(list.length > 0 ? list.slice(-MAX_KEPT) : null);
  let delay = 0;
  let timer: ReturnType<typeof setTimeout> | undefined;
  let answered: Promise<unknown> | undefined;

  async function attempt({ id, since }: Kept, send: (id: string) => Promise<SignOutAnswer>): Promise<void> {
    let answer: SignOutAnswer = {};
    try {
      answer = await send(id);
    } catch (error) {
      // A token that the relayer does not know has no session to end.
      answer = isAuthError(error, "invalid_token") ? { success: true } : (error as SignOutAnswer);
      if (!answer.success) throw error;
    } finally {
      await store.load();
      const now = Date.now();
      const retryAt = now + Math.min((answer.retryAfter ?? 0) * 1000, LONGEST_WAIT_MS);
      const again = answer.success || now - since > KEPT_MS ? [] : [{ id, since, retryAt }];
      // Another tab may have delivered it meanwhile.
      if (all().some((kept) => kept.id === id)) await save([...without(id), ...again]);
    }
  }

  const isHeldBack = ({ retryAt }: Kept): boolean => Date.now() < retryAt && retryAt <= Date.now() + LONGEST_WAIT_MS;

  function track(sent: Promise<void>): Promise<void> {
    const earlier = answered;
    answered = sent.catch(() => {}).then(() => earlier);
    return sent;
  }

  async function resendDue(): Promise<void> {
    await store.load();
    for (const kept of all()) {
      if (!all().some(isHeldBack)) await track(attempt(kept, resend)).catch(() => {});
    }
    schedule();
  }

  function schedule(): void {
    clearTimeout(timer);
    delay = store.get() ? Math.min(delay * 2 || FIRST_DELAY_MS, LONGEST_DELAY_MS) : 0;
    if (!delay) return;
    timer = setTimeout(resendDue, delay);
    // A script that has finished its work must be able to end.
    (timer as { unref?(): void }).unref?.();
  }

  store.subscribe(schedule);
  void resendDue();
  return {
    any: () => Boolean(store.get()),
    watch: (listener) => store.subscribe((list) => listener(Boolean(list))),
    add(id, send) {
      const kept = { id, since: Date.now(), retryAt: 0 };
      void save([...without(id), kept]);
      return track(attempt(kept, send));
    },
    flush: () => resendDue().then(() => answered),
  };
}
