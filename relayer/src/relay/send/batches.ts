import { BATCH_BASE_GAS, encodeBatch, entryGas } from "../../chain/batch-codec";
import { MINUTE, SECOND, unixSeconds } from "../../support/clock";
import type { RelayContext, SignIn } from "../context";
import { entryOf } from "../records/sign-ins";

export interface Batch {
  readonly signIns: SignIn[];
  readonly data: string;
  readonly gasLimit: number;
}

/** EIP-7825. */
const MAX_TRANSACTION_GAS = 2 ** 24;
/** Geth relays no transaction over 128 KiB. */
const MAX_CALLDATA_BYTES = 120_000;
/** An entry's header and challenge, and the framing of an origin of its own. */
const ENTRY_OVERHEAD_BYTES = 160;
/** A larger batch is not estimated unless the chain has shown the need: that runs it many times over. */
const LARGEST_SPOT_CHECK = 5;
/** What made a batch too big may pass: geth's limit is on its fee. */
const SMALLER_BATCHES_MS = 10 * MINUTE;

function formulaGas(signIns: SignIn[]): number {
  return signIns.reduce((gas, signIn) => gas + entryGas(entryOf(signIn)), BATCH_BASE_GAS);
}

/** Packs what is waiting into transactions. */
export class Batches {
  /** Sign-ins that one of this process's keys is signing for, which the others leave alone. */
  private readonly inHand = new Set<string>();
  private lowered = { gas: MAX_TRANSACTION_GAS, until: 0 };
  private alwaysEstimate = false;
  private estimatedAt = Number.NEGATIVE_INFINITY;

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

  /** Hands `send` as many of `waiting` as fit one transaction and `affordableGas`, if any do. */
  async take(
    waiting: SignIn[],
    from: string,
    affordableGas: number,
    send: (batch: Batch) => Promise<void>,
  ): Promise<void> {
    const blockGas = (await this.context.chain.head.get(SECOND)).gasLimit;
    const signIns = this.fit(waiting, Math.min(affordableGas, blockGas), Math.min(blockGas / 2, this.gasCeiling));
    if (signIns.length === 0) return;
    for (const { digest } of signIns) this.inHand.add(digest);
    try {
      await send(await this.build(signIns, from));
    } finally {
      for (const { digest } of signIns) this.inHand.delete(digest);
    }
  }

  /**
   * The gas limit comes from a formula that allows each entry its worst case. An estimate can only raise it, for chains
   * that charge gas for more than Ethereum does.
   */
  async build(signIns: SignIn[], from: string): Promise<Batch> {
    const data = encodeBatch(signIns.map(entryOf));
    const formula = formulaGas(signIns);
    const spotCheck = signIns.length <= LARGEST_SPOT_CHECK && performance.now() - this.estimatedAt > MINUTE;
    if (!this.alwaysEstimate && !spotCheck && signIns.every(({ broadcasts }) => broadcasts === 0)) {
      return { signIns, data, gasLimit: formula };
    }
    this.estimatedAt = performance.now();
    const estimate = await this.context.chain.estimateGas({ from, to: this.context.contract, data }).catch(() => 0);
    if (estimate <= formula) return { signIns, data, gasLimit: formula };
    this.alwaysEstimate = true;
    return { signIns, data, gasLimit: Math.ceil(estimate * 1.2) };
  }

  /** A node refused this batch for its gas limit, one way or the other. */
  noteRefused({ signIns }: Batch, tooBig: boolean): void {
    // Batches are packed by the formula, so half of a limit that an estimate raised might be no smaller.
    if (tooBig) this.lowered = { gas: formulaGas(signIns) / 2, until: this.context.clock.now() + SMALLER_BATCHES_MS };
    else this.alwaysEstimate = true;
  }

  private get gasCeiling(): number {
    return this.context.clock.now() < this.lowered.until ? this.lowered.gas : MAX_TRANSACTION_GAS;
  }

  /** An entry that does not fit is passed over, and holds up no one. The first may exceed `usualGas`, or it never would go. */
  private fit(waiting: SignIn[], mostGas: number, usualGas: number): SignIn[] {
    let gas = BATCH_BASE_GAS;
    let bytes = 0;
    return waiting.filter((signIn) => {
      const withGas = gas + entryGas(entryOf(signIn));
      const withBytes = bytes + ENTRY_OVERHEAD_BYTES + signIn.origin.length + signIn.signature.length / 2;
      if (this.inHand.has(signIn.digest) || withGas > mostGas) return false;
      if (bytes > 0 && (withGas > usualGas || withBytes > MAX_CALLDATA_BYTES)) return false;
      [gas, bytes] = [withGas, withBytes];
      return true;
    });
  }
}
