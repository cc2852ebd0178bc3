import { type Loop, startLoop } from "../support/loop";
import type { RelayContext } from "./context";

export interface Wait {
  ms: number;
  /** Aborts when the client has gone. */
  signal: AbortSignal;
}

const DIGESTS_PER_QUERY = 1000;

/** Requests that are waiting for an outcome. Another relayer may be the one to reach it, so they also poll. */
export class Waiters<Row extends { digest: string }> {
  private readonly waiting = new Map<string, Set<(settled?: Row) => void>>();
  private count = 0;
  private draining = false;
  private readonly polling: Loop;

  /** `readSettled` gives those of the rows that have their outcomes. */
  constructor(
    private readonly context: Pick<RelayContext, "settings" | "log">,
    pollMs: number,
    readSettled: (digests: string[]) => Promise<Row[]>,
  ) {
    this.polling = startLoop("waiters", context.log, async () => {
      const digests = [...this.waiting.keys()];
      while (digests.length > 0) this.deliver(await readSettled(digests.splice(0, DIGESTS_PER_QUERY)));
      return pollMs;
    });
  }

  /** The first of them to have an outcome, or undefined if the wait ends before any has. */
  wait(digests: string[], { ms, signal }: Wait): Promise<Row | undefined> {
    const crowded = this.count >= 2 * Math.max(this.context.settings.maxQueue, 1000);
    if (ms <= 0 || signal.aborted || this.draining || crowded) return Promise.resolve(undefined);
    return new Promise((resolve) => {
      let isAwake = false;
      const wake = (settled?: Row): void => {
        if (isAwake) return;
        isAwake = true;
        for (const digest of digests) {
          const wakes = this.waiting.get(digest);
          if (wakes?.delete(wake) && wakes.size === 0) this.waiting.delete(digest);
        }
        this.count--;
        clearTimeout(timer);
        resolve(settled);
      };
      const timer = setTimeout(wake, ms);
      signal.addEventListener("abort", () => wake(), { once: true });
      for (const digest of digests) this.waiting.set(digest, (this.waiting.get(digest) ?? new Set()).add(wake));
      this.count++;
    });
  }

  deliver(rows: Row[]): void {
    for (const row of rows) for (const wake of this.waiting.get(row.digest) ?? []) wake(row);
  }

  /** From now on no request waits. */
  drain(): Promise<void> {
    this.draining = true;
    for (const wakes of this.waiting.values()) for (const wake of wakes) wake();
    return this.polling.stop();
  }
}
