import type { RelayContext } from "../context";
import { savesCalls } from "../timing";

/** One key's next account nonce. The books know what a lagging node does not; the node knows what else used the key. */
export class NonceManager {
  /** The lowest that is unused as far as this process has seen. */
  private unused: number | undefined;
  private inDoubt = false;
  private assumed = false;

  constructor(
    private readonly context: RelayContext,
    private readonly sender: string,
  ) {}

  /** Asks ahead of the first sign-in, where that saves it a call. */
  async ready(): Promise<void> {
    if (this.unused === undefined && savesCalls(this.context.settings)) await this.count();
  }

  async next(inFlight: number): Promise<number> {
    const { db, settings } = this.context;
    const { highest } = await db
      .selectFrom("transactions")
      .select((eb) => eb.fn.max<number | null>("nonce").as("highest"))
      .where("status", "in", ["pending", "mined", "displaced"])
      .where("sender", "=", this.sender)
      .executeTakeFirstOrThrow();
    const asks = this.inDoubt || (inFlight === 0 && !savesCalls(settings));
    this.assumed = !asks && inFlight === 0;
    const counted = asks ? await this.count() : inFlight === 0 ? (this.unused ?? 0) : 0;
    return Math.max(counted, (highest ?? -1) + 1);
  }

  noteTaken(nonce: number): void {
    this.unused = Math.max(this.unused ?? 0, nonce + 1);
    this.inDoubt = false;
  }

  /** Returns whether the refused nonce came from memory, and not from the node. */
  noteRefused(): boolean {
    this.inDoubt = true;
    return this.assumed;
  }

  private async count(): Promise<number> {
    this.unused = await this.context.chain.transactionCount(this.sender, "pending");
    return this.unused;
  }
}
