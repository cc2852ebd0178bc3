import type { SignIn } from "../../store/sign-in-table";
import { UNSETTLED } from "../../store/sign-in-table";
import { type Loop, startLoop } from "../../support/loop";
import type { RelayContext } from "../context";

type Wake = (settled?: SignIn) => void;

const DIGESTS_PER_QUERY = 1000;

/** Requests that are waiting for an outcome. Another relayer may be the one to reach it, so they also poll. */
export class Waiters {
  private readonly waiting = new Map<string, Set<Wake>>();
  private count = 0;
  private draining = false;
  private readonly polling: Loop;

  constructor(
    private readonly context: RelayContext,
    private readonly pollMs: number,
  ) {
    context.signals.on("settled", (signIns) => this.deliver(signIns));
    this.polling = startLoop("waiters", context.log, () => this.poll());
  }

  /** The sign-in once it has an outcome, or undefined after `ms` or when `signal` says that the client has gone. */
  wait(digest: string, ms: number, signal: AbortSignal): Promise<SignIn | undefined> {
    const crowded = this.count >= 2 * Math.max(this.context.settings.maxQueue, 1000);
    if (ms <= 0 || signal.aborted || this.draining || crowded) return Promise.resolve(undefined);
    return new Promise((resolve) => {
      const wakes = this.waiting.get(digest) ?? new Set();
      const wake: Wake = (settled) => {
        if (!wakes.delete(wake)) return;
        if (wakes.size === 0) this.waiting.delete(digest);
        this.count--;
        clearTimeout(timer);
        resolve(settled);
      };
      const timer = setTimeout(wake, ms);
      signal.addEventListener("abort", () => wake(), { once: true });
      this.waiting.set(digest, wakes.add(wake));
      this.count++;
    });
  }

  /** From now on no request waits. */
  drain(): Promise<void> {
    this.draining = true;
    for (const wakes of this.waiting.values()) for (const wake of wakes) wake();
    return this.polling.stop();
  }

  private deliver(signIns: SignIn[]): void {
    for (const signIn of signIns) for (const wake of this.waiting.get(signIn.digest) ?? []) wake(signIn);
  }

  private async poll(): Promise<number> {
    const digests = [...this.waiting.keys()];
    while (digests.length > 0) {
      const settled = this.context.db
        .selectFrom("sign_ins")
        .selectAll()
        .where("digest", "in", digests.splice(0, DIGESTS_PER_QUERY))
        .where((eb) => eb.or([eb("status", "not in", UNSETTLED), eb("failure", "is not", null)]));
      this.deliver(await settled.execute());
    }
    return this.pollMs;
  }
}
