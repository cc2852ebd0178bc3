import type { ChainContext } from "./context";
import type { Signed } from "./signing";

const MOST_REFUSALS_KEPT = 32;

/** One key's next account nonce. The books know what a lagging node does not; the node knows what else used the key. */
export class NonceManager {
  /** How many transactions have been refused since one was kept. */
  refusals = 0;
  /** The lowest that is unused as far as this process has seen. */
  private unused: number | undefined;
  private inDoubt = false;
  /** Those that a node refused and said that it did not have, all with one nonce. */
  private refused: Signed[] = [];

  constructor(
    private readonly context: ChainContext,
    private readonly sender: string,
  ) {}

  /** Asks ahead of the first transaction, where that saves it a call. */
  async ready(): Promise<void> {
    if (this.unused === undefined && this.context.pace.frugal) await this.count();
  }

  async next(inFlight: number): Promise<number> {
    const { db, pace } = this.context;
    const { highest } = await db
      .selectFrom("transactions")
      .select((eb) => eb.fn.max<number | null>("nonce").as("highest"))
      .where("status", "in", ["pending", "mined", "displaced"])
      .where("sender", "=", this.sender)
      .executeTakeFirstOrThrow();
    const afterBooks = (highest ?? -1) + 1;
    const [freed] = this.refused;
    if (freed && freed.nonce >= afterBooks) return freed.nonce;
    if (this.inDoubt || (inFlight === 0 && !pace.frugal)) return Math.max(await this.count(), afterBooks);
    return Math.max(inFlight === 0 ? (this.unused ?? 0) : 0, afterBooks);
  }

  /** A node can be wrong about what it refused, so the transaction that takes over a nonce watches for these too. */
  refusedAt(nonce: number): Signed[] {
    return this.refused.filter((signed) => signed.nonce === nonce);
  }

  /** Gives a refused transaction's nonce to the next, unless the node has some transaction for it. */
  async tryToFree(signed: Signed): Promise<boolean> {
    if ((await this.count()) > signed.nonce) return false;
    const others = this.refusedAt(signed.nonce).filter(({ hash }) => hash !== signed.hash);
    this.refusals++;
    this.refused = [...others, signed].slice(-MOST_REFUSALS_KEPT);
    return true;
  }

  /** The transaction stays in the books. If it was `refused`, the next nonce is checked with the node. */
  noteKept(nonce: number, { refused }: { refused: boolean }): void {
    this.unused = Math.max(this.unused ?? 0, nonce + 1);
    this.inDoubt = refused;
    this.refusals = 0;
    this.refused = this.refused.filter((signed) => signed.nonce !== nonce);
  }

  private async count(): Promise<number> {
    this.unused = await this.context.chain.transactionCount(this.sender, "pending");
    return this.unused;
  }
}
