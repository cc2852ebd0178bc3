import { encodeBatch, entryBytes } from "../../chain/contracts/batch-codec";
import { HOUR, MINUTE, SECOND, unixSeconds } from "../../support/clock";
import type { RelayContext, SignIn } from "../context";
import type { Fees } from "../funds/fees";
import { entryOf } from "../records/sign-ins";

export interface Batch {
  readonly signIns: SignIn[];
  readonly data: string;
  readonly gasLimit: number;
}

interface Payer {
  from: string;
  /** In wei. */
  funds: bigint;
  fees: Fees;
}

/** The most that a batch's calldata takes apart from its entries. */
export const BATCH_BYTES = 260;
/** EIP-7825. */
const MAX_TRANSACTION_GAS = 2 ** 24;
/** Geth relays no transaction over 128 KiB. */
const MAX_CALLDATA_BYTES = 120_000;
/** A chain whose prices the formula has missed once may do so again: Arbitrum's follow Ethereum's fees. */
const ESTIMATES_MS = HOUR;
const ESTIMATE_MARGIN = 1.2;
const BILLED_ESTIMATE_MARGIN = 1.075;

/** Packs what is waiting into transactions. */
export class Batches {
  /** Sign-ins that one of this process's keys is signing for, which the others leave alone. */
  private readonly inHand = new Set<string>();
  private lowered = { gas: MAX_TRANSACTION_GAS, until: 0 };
  private estimatesUntil = 0;

  constructor(private readonly context: RelayContext) {}

  async hasFullBatch(): Promise<boolean> {
    const queued = this.context.db.selectFrom("sign_ins").select("status").where("status", "=", "queued");
    return (
      (await queued
        .limit(1)
        .offset(this.context.settings.batchSize - 1)
        .executeTakeFirst()) !== undefined
    );
  }

  /** Whether any sign-in should wait no longer. The others then go with it. */
  async hasDue(): Promise<boolean> {
    const { db, clock, settings } = this.context;
    const due = db
      .selectFrom("sign_ins")
      .select("status")
      .where("status", "=", "queued")
      // A wait that has been shortened since counts too.
      .where((eb) =>
        eb.or([
          eb("send_by", "is", null),
          eb("send_by", "<=", clock.now()),
          eb("created_at", "<=", clock.now() - settings.batchWaitSeconds * SECOND),
          eb("broadcasts", ">", 0),
        ]),
      );
    return (await due.limit(1).executeTakeFirst()) !== undefined;
  }

  /** Oldest first. A wallet's sign-in waits for its earlier ones, which another key may be carrying. */
  async waiting(): Promise<SignIn[]> {
    const { db, settings, clock } = this.context;
    const signIns = await db
      .selectFrom("sign_ins")
      .selectAll()
      .where((eb) => eb.and({ status: "queued", sponsored: 1 }))
      .where((eb) => eb.or([eb("deadline", "is", null), eb("deadline", ">", unixSeconds(clock))]))
      .where(({ not, exists, selectFrom }) =>
        not(
          exists(
            selectFrom("sign_ins as earlier")
              .select("earlier.nonce")
              .whereRef("earlier.address", "=", "sign_ins.address")
              .whereRef("earlier.nonce", "<", "sign_ins.nonce")
              // The cast keeps the planner to the wallet's few rows, and off the index of statuses.
              .where((eb) => eb(eb.cast("earlier.status", "text"), "in", ["queued", "sent"])),
          ),
        ),
      )
      .orderBy("created_at")
      .limit(settings.batchSize + this.inHand.size)
      .execute();
    return signIns.filter(({ digest }) => !this.inHand.has(digest)).slice(0, settings.batchSize);
  }

  /** Hands `send` as many of `waiting` as fit one transaction and the payer's funds, if any do. */
  async take(waiting: SignIn[], payer: Payer, send: (batch: Batch) => Promise<void>): Promise<void> {
    const { chain, gas } = this.context;
    const [{ gasLimit: blockGas }, fixedFee, fullFee] = await Promise.all([
      chain.head.get(MINUTE),
      chain.dataFee(0),
      chain.dataFee(MAX_CALLDATA_BYTES),
      gas.ready(),
    ]);
    const feePerByte = (fullFee - fixedFee) / BigInt(MAX_CALLDATA_BYTES);
    const isAffordable = (gasLimit: number, bytes: number): boolean =>
      gasLimit <= blockGas && BigInt(gasLimit) * payer.fees.max + fixedFee + BigInt(bytes) * feePerByte <= payer.funds;
    const signIns = this.fit(waiting, isAffordable, Math.min(blockGas / 2, this.gasCeiling));
    if (signIns.length === 0) return;
    for (const { digest } of signIns) this.inHand.add(digest);
    try {
      const batch = await this.build(signIns, payer.from);
      // Only an estimate can have made it dearer than it was packed for.
      const fits = batch.gasLimit <= MAX_TRANSACTION_GAS && isAffordable(batch.gasLimit, batch.data.length / 2 - 1);
      if (fits || !this.shrink(batch, MINUTE)) await send(batch);
    } finally {
      for (const { digest } of signIns) this.inHand.delete(digest);
    }
  }

  /**
   * The gas limit comes from a formula, measured on this chain, that allows each entry its worst case. An estimate only
   * raises it, except where the whole limit is billed: there a first try pays for no more than it needs.
   */
  async build(signIns: SignIn[], from: string): Promise<Batch> {
    const { chain, clock, contract, gas } = this.context;
    await gas.ready();
    const data = encodeBatch(signIns.map(entryOf));
    const formula = this.formulaGas(signIns);
    const isTrusted = clock.now() >= this.estimatesUntil && signIns.every(({ broadcasts }) => broadcasts === 0);
    if (isTrusted && !chain.profile.billsGasLimit) return { signIns, data, gasLimit: formula };

    const estimate = await chain.estimateGas({ from, to: contract, data }).catch(() => undefined);
    if (estimate === undefined) return { signIns, data, gasLimit: formula };
    if (estimate > formula) {
      this.distrustFormula();
      return { signIns, data, gasLimit: Math.ceil(estimate * ESTIMATE_MARGIN) };
    }
    return { signIns, data, gasLimit: isTrusted ? Math.ceil(estimate * BILLED_ESTIMATE_MARGIN) : formula };
  }

  /** The chain may have been repriced: it is measured again, and meanwhile every batch is estimated. */
  distrustFormula(): void {
    const { clock, gas, log } = this.context;
    if (clock.now() < this.estimatesUntil) return;
    this.estimatesUntil = clock.now() + ESTIMATES_MS;
    gas.measure().catch((err) => log.warn({ err }, "gas could not be measured again"));
  }

  /** Keeps batches to half of this one for a while. False if it cannot be split. */
  shrink({ signIns }: Batch, forMs: number): boolean {
    if (signIns.length <= 1) return false;
    // Batches are packed by the formula, so half of a limit that an estimate raised might be no smaller.
    const { base } = this.context.gas;
    this.lowered = { gas: base + (this.formulaGas(signIns) - base) / 2, until: this.context.clock.now() + forMs };
    return true;
  }

  unshrink(): void {
    this.lowered.until = 0;
  }

  private get gasCeiling(): number {
    return this.context.clock.now() < this.lowered.until ? this.lowered.gas : MAX_TRANSACTION_GAS;
  }

  private formulaGas(signIns: SignIn[]): number {
    const { gas } = this.context;
    return signIns.reduce((sum, signIn) => sum + gas.entry(entryOf(signIn)), gas.base);
  }

  /** An entry that does not fit is passed over, and holds up no one. The first may exceed `usualGas`, or it never would go. */
  private fit(waiting: SignIn[], isAffordable: (gas: number, bytes: number) => boolean, usualGas: number): SignIn[] {
    let gas = this.context.gas.base;
    let bytes = BATCH_BYTES;
    return waiting.filter((signIn) => {
      const entry = entryOf(signIn);
      const [withGas, withBytes] = [gas + this.context.gas.entry(entry), bytes + entryBytes(entry)];
      if (this.inHand.has(signIn.digest) || !isAffordable(withGas, Math.ceil(withBytes))) return false;
      if (bytes > BATCH_BYTES && (withGas > usualGas || withBytes > MAX_CALLDATA_BYTES)) return false;
      [gas, bytes] = [withGas, withBytes];
      return true;
    });
  }
}
