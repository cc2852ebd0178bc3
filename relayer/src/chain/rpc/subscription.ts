import { SECOND } from "../../support/clock";
import type { Socket } from "./socket";

const FIRST_RETRY_MS = SECOND / 4;
const LAST_RETRY_MS = 60 * SECOND;
/** A poll may well come before a push, but not this often with no push in between. */
const MOST_MISSES = 5;

interface Source {
  socket: Socket;
  /** Subscribes, and gives the subscription's id. */
  request(): Promise<string>;
}

/** A subscription that renews itself at the next source whenever it is refused or its connection closes. */
export class Subscription {
  private current: { socket: Socket; id: string; since: number; misses: number } | undefined;
  private attempts = 0;
  private retryMs = FIRST_RETRY_MS;
  private closed = false;

  constructor(
    private readonly sources: Source[],
    listener: (result: unknown) => void,
  ) {
    for (const { socket } of sources) {
      socket.on("notification", (id, result) => {
        if (this.current?.socket !== socket || this.current.id !== id || this.closed) return;
        this.current.misses = 0;
        listener(result);
      });
      socket.on("closed", () => {
        if (this.current?.socket !== socket) return;
        if (performance.now() - this.current.since > LAST_RETRY_MS) this.retryMs = FIRST_RETRY_MS;
        this.retry();
      });
    }
    void this.open();
  }

  /** While it is not, notifications are lost. */
  get live(): boolean {
    return this.current !== undefined && !this.closed;
  }

  /** Something that should have been pushed was found by asking. If that goes on, the connection is replaced. */
  noteMissed(): void {
    if (this.current && ++this.current.misses > MOST_MISSES) this.current.socket.reset();
  }

  close(): void {
    this.closed = true;
  }

  private async open(): Promise<void> {
    if (this.closed) return;
    const { socket, request } = this.sources[this.attempts++ % this.sources.length] as Source;
    try {
      this.current = { socket, id: await request(), since: performance.now(), misses: 0 };
    } catch {
      // Polling covers for it meanwhile, and reports a node that is down.
      this.retry();
    }
  }

  private retry(): void {
    this.current = undefined;
    setTimeout(() => this.open(), this.retryMs).unref();
    this.retryMs = Math.min(this.retryMs * 2, LAST_RETRY_MS);
  }
}
