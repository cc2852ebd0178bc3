import { SECOND } from "../../support/clock";
import type { Chain } from "../chain";

/** Creation code that returns the number of the block that it runs in. */
const BLOCK_NUMBER = "0x4360005260206000f3";
/** A block that comes between the two reads hides a pending state, which on a quick chain happens often. */
const TRIES = 4;
const BELIEVED_MS = 30 * SECOND;
/** A refusal may be bad luck, so it is soon forgotten. It is kept at all so that strangers cannot have every try made. */
const REFUSED_MS = 5 * SECOND;

export const NO_PENDING_STATE =
  "it answers for the pending block from the latest one, and so cannot show that a signature was copied from the mempool";

/** Whether a call on the pending block shows what waits in the mempool. Nethermind and Monad answer it from the head. */
export class PendingState {
  /** Undefined until it has been asked. */
  isServed: boolean | undefined;
  private shownBy = { endpoint: 0, until: 0 };

  constructor(private readonly chain: Chain) {}

  /** True also where no one else can read the mempool, since nothing can be copied from it. */
  async check(): Promise<boolean> {
    const { profile, rpc } = this.chain;
    const endpoint = rpc.endpointFor("eth_call", ["pending"]);
    if (profile.privateMempool) return true;
    if (endpoint === this.shownBy.endpoint && performance.now() < this.shownBy.until) return this.isServed === true;
    this.isServed = await this.isAheadOfLatest();
    this.shownBy = { endpoint, until: performance.now() + (this.isServed ? BELIEVED_MS : REFUSED_MS) };
    return this.isServed;
  }

  private async isAheadOfLatest(): Promise<boolean> {
    for (let tries = 0; tries < TRIES; tries++) {
      const pending = Number(await this.chain.call({ data: BLOCK_NUMBER }, "pending"));
      // Read second, so that a new block can never pass for a pending one.
      if (pending > Number(await this.chain.call({ data: BLOCK_NUMBER }))) return true;
    }
    return false;
  }
}
