import { setTimeout as sleep } from "node:timers/promises";
import { SECOND } from "../../support/clock";

const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = SECOND;
const LONGEST_RETRY_AFTER_MS = 30 * SECOND;
const LEAST_SPACING_MS = 20;
const WIDEST_SPACING_MS = 500;
/** A limit that lets nothing through for this long is a quota that has run out, and waiting will not help. */
const EXHAUSTED_AFTER_MS = 10 * SECOND;

/**
 * Finds the rate that a provider allows. Each "too many requests" pauses calls and spaces them further apart, and each
 * answer brings them a little closer. Times are those of `performance.now()`.
 */
export class Pacer {
  private readyAt = 0;
  private spacingMs = 0;
  private pauseMs = FIRST_PAUSE_MS;
  private slowedAt = 0;
  private refusedSince: number | undefined;
  private queue: Promise<unknown> = Promise.resolve();
  private queued = 0;
  private closed = false;

  /** About how long a new call would wait. */
  get waitMs(): number {
    return Math.max(this.readyAt - performance.now(), 0) + this.queued * this.spacingMs;
  }

  /** Resolves when a call may leave, in the order of asking. False if that would be after `deadline`. */
  async turn(deadline: number): Promise<boolean> {
    if (this.queued === 0 && this.readyAt <= performance.now()) return this.leave();
    if (performance.now() + this.waitMs > deadline) return false;
    this.queued++;
    const turn = this.queue.then(() => this.waitUntilReady(deadline)).finally(() => this.queued--);
    this.queue = turn;
    return turn;
  }

  close(): void {
    this.closed = true;
  }

  noteServed(): void {
    this.refusedSince = undefined;
    this.pauseMs = FIRST_PAUSE_MS;
    this.spacingMs = this.spacingMs > LEAST_SPACING_MS / 2 ? this.spacingMs * 0.95 : 0;
  }

  noteRefused(sentAt: number, retryAfter: string | undefined): void {
    const now = performance.now();
    const askedMs = Math.min(Number(retryAfter) * SECOND || 0, LONGEST_RETRY_AFTER_MS);
    this.readyAt = Math.max(this.readyAt, now + Math.max(askedMs, FIRST_PAUSE_MS));
    this.refusedSince ??= now;
    // A crowd that is refused together slows the pace once.
    if (sentAt < this.slowedAt) return;
    this.slowedAt = now;
    this.readyAt = Math.max(this.readyAt, now + this.pauseMs);
    this.pauseMs = Math.min(this.pauseMs * 2, LONGEST_PAUSE_MS);
    this.spacingMs = Math.min(Math.max(this.spacingMs * 1.5, LEAST_SPACING_MS), WIDEST_SPACING_MS);
  }

  private async waitUntilReady(deadline: number): Promise<boolean> {
    while (this.readyAt > performance.now()) {
      const exhausted = performance.now() - (this.refusedSince ?? Number.POSITIVE_INFINITY) > EXHAUSTED_AFTER_MS;
      if (this.closed || exhausted || this.readyAt > deadline) return false;
      await sleep(Math.min(this.readyAt - performance.now(), LONGEST_PAUSE_MS));
    }
    return this.leave();
  }

  private leave(): true {
    if (this.spacingMs > 0) this.readyAt = performance.now() + this.spacingMs;
    return true;
  }
}
