import { BATCH_BYTES, type BatchEntry, encodeBatch, entryBytes } from "../../chain/contracts/batch-codec";
import type { Db } from "../../store/schema";
import {
  finalise,
  markSent,
  move,
  olderThan,
  REQUEUED,
  type SignIn,
  type SignInFilter,
  undoSent,
  unplace,
} from "../../store/sign-in-table";
import { SECOND } from "../../support/clock";
import type { AfterCommit, BlockId, Job, News, Offer, Size, Transaction } from "../../transactions/job";
import { chainNow, type RelayContext } from "../context";
import { settleEntries } from "./receipts";
import { entryOf } from "./records";

/** A key's sign-in, near enough to plan with. */
export const USUAL_ENTRY: BatchEntry = {
  method: "sign-in",
  user: `0x${"11".repeat(20)}`,
  origin: "https://app.example",
  challenge: `0x${"11".repeat(32)}`,
  deadline: 0,
  signature: `0x${"11".repeat(65)}`,
  walletGas: 0,
};

const SIGN_INS_KEPT_FOR = 20;

/** Carries sign-ins to the contract, in batches. */
export class SignInJob implements Job {
  readonly name = "sign-ins";
  readonly mostInFlight = 15;

  /** A proof may lie in the user's own transaction, or in that of someone who copied the relayer's. */
  readonly otherBlocks = {
    list: (): Promise<BlockId[]> =>
      this.context.db
        .selectFrom("sign_ins")
        .select(["block_number as number", "block_hash as hash"])
        .distinct()
        .where((eb) => eb.and({ status: "proven", transaction_id: null }))
        .$castTo<BlockId>()
        .execute(),
    hear: async (trx: Db, block_hash: string, news: "reorganised" | "final"): Promise<void> => {
      const found = { status: "proven", transaction_id: null, block_hash } as const;
      if (news === "final") return finalise(trx, (eb) => eb.and(found));
      const now = this.context.clock.now();
      await unplace(trx, now, (eb) => eb.and({ ...found, sponsored: 1 }), REQUEUED);
      await unplace(trx, now, (eb) => eb.and({ ...found, sponsored: 0 }), { status: "watched" });
    },
  };

  constructor(private readonly context: RelayContext) {}

  /** Sign-ins that are being held count only once one of them is due, and then all go. */
  async backlog(): Promise<"none" | "due" | "full"> {
    const { db, clock, settings } = this.context;
    const queued = db.selectFrom("sign_ins").select("status").where("status", "=", "queued").limit(1);
    if (await queued.offset(settings.batchSize - 1).executeTakeFirst()) return "full";
    // A wait that has been shortened since counts too.
    const due = queued.where((eb) =>
      eb.or([
        eb("send_by", "is", null),
        eb("send_by", "<=", clock.now()),
        olderThan(settings.batchWaitSeconds * SECOND, clock.now())(eb),
        eb("broadcasts", ">", 0),
      ]),
    );
    return (await due.executeTakeFirst()) ? "due" : "none";
  }

  async keptBack(): Promise<number> {
    const { gas } = this.context;
    await gas.ready();
    return gas.base + SIGN_INS_KEPT_FOR * gas.entry(USUAL_ENTRY);
  }

  async offer(limit: number): Promise<Offer | undefined> {
    const { contract, gas } = this.context;
    const waiting = (await this.waiting(limit)).map((signIn) => ({ signIn, entry: entryOf(signIn) }));
    if (waiting.length === 0) return undefined;
    await gas.ready();
    return {
      overhead: { gas: gas.base, bytes: BATCH_BYTES },
      entries: waiting.map(({ signIn, entry }) => ({
        id: signIn.digest,
        gas: gas.entry(entry),
        bytes: entryBytes(entry),
      })),
      pack: async (chosen) => {
        const carried = waiting.filter(({ signIn }) => chosen.has(signIn.digest));
        const [signIns, entries] = [carried.map(({ signIn }) => signIn), carried.map(({ entry }) => entry)];
        return {
          to: contract,
          data: encodeBatch(entries),
          gas: this.sizeOf(entries).gas,
          entries: entries.length,
          isRetry: signIns.some(({ broadcasts }) => broadcasts > 0),
          take: (trx, transaction) => markSent(trx, signIns, transaction),
        };
      },
    };
  }

  async hear(trx: Db, { id }: Transaction, news: News): Promise<AfterCommit> {
    const { clock, signals } = this.context;
    const carried: SignInFilter = (eb) => eb("transaction_id", "=", id);
    const onItsWay: SignInFilter = (eb) => eb.and({ transaction_id: id, status: "sent" });
    if (news.type === "replaced") await move(trx, clock.now(), onItsWay, { tx_hash: news.hash });
    if (news.type === "refused") await undoSent(trx, id);
    // If it is mined after all, their proofs are found in the logs.
    if (news.type === "dropped") await move(trx, clock.now(), onItsWay, REQUEUED);
    if (news.type === "reorganised") await unplace(trx, clock.now(), carried, { status: "sent" });
    if (news.type === "final") await finalise(trx, carried);
    if (news.type !== "mined") return undefined;
    const changed = await settleEntries(trx, this.context, id, news.receipt);
    return () => {
      signals.emit(
        "settled",
        changed.filter(({ status }) => status === "proven" || status === "failed"),
      );
      if (changed.some(({ status }) => status === "disputed")) signals.emit("disputed");
    };
  }

  measureAgain(): Promise<void> {
    return this.context.gas.measure();
  }

  /** Of a batch that holds these. The gas must have been measured. */
  sizeOf(entries: BatchEntry[]): Size {
    const { gas } = this.context;
    return {
      gas: entries.reduce((sum, entry) => sum + gas.entry(entry), gas.base),
      bytes: entries.reduce((sum, entry) => sum + entryBytes(entry), BATCH_BYTES),
    };
  }

  /** Oldest first. A wallet's sign-in waits for its earlier ones, which another key may be carrying. */
  private waiting(limit: number): Promise<SignIn[]> {
    const { db } = this.context;
    return db
      .selectFrom("sign_ins")
      .selectAll()
      .where((eb) => eb.and({ status: "queued", sponsored: 1 }))
      .where((eb) =>
        eb.or([eb("deadline", "is", null), eb("deadline", ">", Math.floor(chainNow(this.context) / SECOND))]),
      )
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
      .limit(limit)
      .execute();
  }
}
