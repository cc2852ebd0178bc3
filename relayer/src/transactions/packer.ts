import { HOUR, MINUTE } from "../support/clock";
import type { ChainContext } from "./context";
import type { Fees } from "./fees";
import type { Job, Offer, Parcel, Size } from "./job";

interface Payer {
  from: string;
  /** In wei. */
  funds: bigint;
  fees: Fees;
}

/** EIP-7825. */
const MAX_TRANSACTION_GAS = 2 ** 24;
/** Geth relays no transaction over 128 KiB. */
const MAX_CALLDATA_BYTES = 120_000;
/** A chain whose prices a job's formula has missed once may do so again: Arbitrum's follow Ethereum's fees. */
const ESTIMATES_MS = HOUR;
const ESTIMATE_MARGIN = 1.2;
const BILLED_ESTIMATE_MARGIN = 1.075;

/** Fits one job's waiting work into transactions, for all of this process's keys. */
export class Packer {
  /** Entries that one key is signing for, which the others leave alone. */
  private readonly inHand = new Set<string>();
  private lowered = { entries: 0, until: 0 };
  private estimatesUntil = 0;

  constructor(
    private readonly context: ChainContext,
    readonly job: Job,
  ) {}

  async offer(): Promise<Offer | undefined> {
    const offer = await this.job.offer(this.context.settings.batchSize + this.inHand.size);
    return offer?.entries.some(({ id }) => !this.inHand.has(id)) ? offer : undefined;
  }

  /** Hands `send` as much of the offer as fits one transaction and the payer's funds. Undefined if nothing does. */
  async pack<Result>(
    offer: Offer,
    payer: Payer,
    send: (parcel: Parcel) => Promise<Result>,
  ): Promise<Result | undefined> {
    const { chain } = this.context;
    const [{ gasLimit: blockGas }, surcharge] = await Promise.all([chain.head.get(MINUTE), chain.surcharge()]);
    const isAffordable = (size: Size): boolean =>
      size.gas <= Math.min(blockGas, MAX_TRANSACTION_GAS) &&
      BigInt(size.gas) * payer.fees.max + surcharge(size) <= payer.funds;
    const chosen = this.choose(offer, isAffordable, blockGas / 2);
    for (const id of chosen) this.inHand.add(id);
    try {
      const packed = chosen.size > 0 && (await offer.pack(chosen));
      if (!packed) return undefined;
      const parcel = { ...packed, gas: await this.gasLimit(packed, payer.from) };
      // Only an estimate can have made it dearer than it was chosen for.
      const fits = isAffordable({ gas: parcel.gas, bytes: parcel.data.length / 2 - 1 });
      return fits || !this.shrink(parcel, MINUTE) ? await send(parcel) : undefined;
    } finally {
      for (const id of chosen) this.inHand.delete(id);
    }
  }

  /** The chain may have been repriced: it is measured again, and meanwhile every transaction is estimated. */
  distrustGas(): void {
    const { clock, log } = this.context;
    if (clock.elapsed() < this.estimatesUntil) return;
    this.estimatesUntil = clock.elapsed() + ESTIMATES_MS;
    this.job.measureAgain?.().catch((err) => log.warn({ err }, "gas could not be measured again"));
  }

  /** Keeps transactions to half of this one for a while. False if it cannot be split. */
  shrink({ entries }: Parcel, forMs: number): boolean {
    if (entries > 1) this.lowered = { entries: entries >> 1, until: this.context.clock.elapsed() + forMs };
    return entries > 1;
  }

  unshrink(): void {
    this.lowered.until = 0;
  }

  /**
   * A job's gas allows each entry its worst case. An estimate only raises it, except where the whole limit is billed:
   * there a first try pays for no more than it needs.
   */
  private async gasLimit({ to, data, gas, isRetry }: Parcel, from: string): Promise<number> {
    const { chain, clock } = this.context;
    const isTrusted = clock.elapsed() >= this.estimatesUntil && !isRetry;
    if (isTrusted && !chain.profile.billsGasLimit) return gas;
    const estimate = await chain.estimateGas({ from, to, data }).catch(() => undefined);
    if (estimate === undefined) return gas;
    if (estimate <= gas) return isTrusted ? Math.ceil(estimate * BILLED_ESTIMATE_MARGIN) : gas;
    this.distrustGas();
    return Math.ceil(estimate * ESTIMATE_MARGIN);
  }

  /** An entry that does not fit is passed over, and holds up no one. The first may exceed `usualGas`, or it never would go. */
  private choose({ overhead, entries }: Offer, isAffordable: (size: Size) => boolean, usualGas: number): Set<string> {
    const { clock, settings } = this.context;
    const most = clock.elapsed() < this.lowered.until ? this.lowered.entries : settings.batchSize;
    const chosen = new Set<string>();
    let total = overhead;
    for (const { id, gas, bytes } of entries) {
      const grown = { gas: total.gas + gas, bytes: total.bytes + bytes };
      const isTooBig = chosen.size > 0 && (grown.gas > usualGas || grown.bytes > MAX_CALLDATA_BYTES);
      if (isTooBig || this.inHand.has(id) || !isAffordable(grown)) continue;
      total = grown;
      if (chosen.add(id).size === most) break;
    }
    return chosen;
  }
}
