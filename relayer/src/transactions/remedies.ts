import type { SendRefusal } from "../chain/rpc/node-errors";
import { MINUTE } from "../support/clock";
import { bidOf, type FeeMarket, type Fees } from "./fees";
import type { Parcel } from "./job";
import type { Packer } from "./packer";

/** What made a batch too big may pass: geth's and Besu's limit is on its fee. */
const SMALLER_BATCHES_MS = 10 * MINUTE;
/** Without a reason, it is only a guess that the size was at fault. */
const SMALLER_BATCHES_ON_A_GUESS_MS = MINUTE;
/** A fault that passes by itself should change nothing. */
const PLAIN_RETRIES = 2;

/** What a node was offered. A filler is no job's, and has no packer. */
export interface Offered {
  packer?: Packer;
  parcel: Parcel;
  fees: Fees;
}

/** What one key changes after a node has refused its transaction. The node's reason only saves guesses. */
export class Remedies {
  /** The least to bid with the next transaction. It becomes the market's floor if a node takes that. */
  bid = 0n;
  private unexplained = 0;
  private estimated = false;
  private lastWasRaised = false;

  constructor(private readonly market: FeeMarket) {}

  /** Returns whether the next transaction will differ in a way that may help. */
  apply(refusal: SendRefusal, { packer, parcel, fees }: Offered): boolean {
    switch (refusal) {
      case "underpriced":
        return this.raiseBid(fees) || this.startOver();
      case "too_big":
        return packer?.shrink(parcel, SMALLER_BATCHES_MS) || this.startOver();
      case "too_little_gas":
        return this.estimate(packer);
      case "other":
        if (++this.unexplained <= PLAIN_RETRIES) return false;
        return (
          packer?.shrink(parcel, SMALLER_BATCHES_ON_A_GUESS_MS) ||
          this.estimate(packer) ||
          this.raiseBid(fees) ||
          this.startOver()
        );
      default:
        return false;
    }
  }

  noteAccepted({ packer, fees }: Offered): void {
    // An outage that ends while the bid climbs looks like a minimum tip, but not twice in a row.
    if (this.bid > 0n && (this.unexplained === 0 || this.lastWasRaised)) this.market.noteFloor(fees);
    this.lastWasRaised = this.bid > 0n;
    // Smaller batches did not help, if the bid had to rise after them.
    if (this.bid > 0n && this.unexplained > 0) packer?.unshrink();
    this.unexplained = 0;
    this.startOver();
  }

  startOver(): false {
    this.bid = 0n;
    this.estimated = false;
    return false;
  }

  private raiseBid(fees: Fees): boolean {
    // The cap held the last bid down.
    if (bidOf(fees) < this.bid) return false;
    this.bid = this.market.bidAbove(fees);
    return true;
  }

  private estimate(packer: Packer | undefined): boolean {
    if (this.estimated) return false;
    this.estimated = true;
    packer?.distrustGas();
    return true;
  }
}
