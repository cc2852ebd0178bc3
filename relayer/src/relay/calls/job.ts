import { CALL_BATCH_BYTES, callBytes, encodeCalls } from "../../chain/contracts/call-codec";
import { callBatchGas, callGas } from "../../chain/contracts/call-gas";
import type { Receipt } from "../../chain/rpc/answers";
import type { Db } from "../../store/schema";
import { SECOND } from "../../support/clock";
import type { AfterCommit, BlockId, Entry, Job, News, Offer, Parcel, Transaction } from "../../transactions/job";
import { chainNow, type RelayContext } from "../context";
import type { CallPolicy } from "./policy";
import { type AppPolicy, budgetOf, listingOf } from "./policy-file";
import { announce, settle, signedCallOf, unsettle } from "./records";
import { among, type CallFilter, type CallRow, changeCalls, ELSEWHERE, markSent, WAITING } from "./table";

/** So that a batch that keeps reverting cannot keep costing. */
export const MAX_BROADCASTS = 5;
export const REQUEUED = { status: "queued", transaction_id: null, tx_hash: null } as const;

export const hasSession: CallFilter = ({ exists, selectFrom }) =>
  exists(selectFrom("sessions").select("sessions.id").whereRef("sessions.id", "=", "calls.session_id"));

/** Carries users' calls to their apps' forwarders. It comes after every other job, and leaves half of a key's places free. */
export class CallJob implements Job {
  readonly name = "calls";
  readonly mostInFlight = 8;
  private lastOrigin = "";

  /** Someone may copy a batch from the mempool, and land it first. */
  readonly otherBlocks = {
    list: (): Promise<BlockId[]> =>
      this.context.db
        .selectFrom("calls")
        .select(["block_number as number", "block_hash as hash"])
        .distinct()
        .where("transaction_id", "=", ELSEWHERE)
        .$castTo<BlockId>()
        .execute(),
    hear: async (trx: Db, block_hash: string, news: "reorganised" | "final"): Promise<void> => {
      const found: CallFilter = (eb) => eb.and({ transaction_id: ELSEWHERE, block_hash });
      if (news === "reorganised") await unsettle(trx, found, REQUEUED);
      else await changeCalls(trx, ["succeeded", "reverted"], found, { transaction_id: null });
    },
  };

  constructor(
    private readonly context: RelayContext,
    private readonly policy: CallPolicy,
  ) {}

  async backlog(): Promise<"none" | "due" | "full"> {
    const { db, settings } = this.context;
    const queued = db.selectFrom("calls").select("status").where("status", "=", "queued").limit(1);
    if (!(await queued.executeTakeFirst())) return "none";
    return (await queued.offset(settings.batchSize - 1).executeTakeFirst()) ? "full" : "due";
  }

  /** One app's calls. Apps take turns, so that one with no budget holds up no other. */
  async offer(limit: number): Promise<Offer | undefined> {
    const { gas } = this.context;
    const next = (after: string) =>
      this.sendable().select("origin").where("origin", ">", after).orderBy("origin").limit(1).executeTakeFirst();
    this.lastOrigin = ((await next(this.lastOrigin)) ?? (await next("")))?.origin ?? "";
    const app = this.lastOrigin && (await this.policy.appAt(this.lastOrigin).catch(() => undefined));
    if (!app) return undefined;
    const own = this.sendable()
      .selectAll()
      .where((eb) => eb.and({ origin: app.origin, forwarder: app.forwarder }));
    const [waiting] = await Promise.all([own.orderBy("position").limit(limit).execute(), gas.ready()]);
    const listed = waiting.filter(({ target, data }) => listingOf(app, target, data));
    return {
      overhead: { gas: callBatchGas(gas.prices), bytes: CALL_BATCH_BYTES },
      entries: listed.map((call) => this.entryOf(call)),
      budget: budgetOf(app),
      pack: async (chosen) => this.pack(app, listed, chosen),
    };
  }

  async hear(trx: Db, transaction: Transaction, news: News): Promise<AfterCommit> {
    const carried: CallFilter = (eb) => eb("transaction_id", "=", transaction.id);
    if (news.type === "mined") return this.readReceipt(trx, transaction, news.receipt);
    if (news.type === "replaced") await changeCalls(trx, ["sent"], carried, { tx_hash: news.hash });
    if (news.type === "refused")
      await changeCalls(trx, ["sent"], carried, { ...REQUEUED, broadcasts: (eb) => eb("broadcasts", "-", 1) });
    if (news.type === "dropped") await changeCalls(trx, ["sent"], carried, REQUEUED);
    if (news.type === "reorganised") {
      await unsettle(trx, carried, { status: "sent" });
      await changeCalls(trx, ["disputed"], carried, { status: "sent" });
    }
    return undefined;
  }

  measureAgain(): Promise<void> {
    return this.context.gas.measure();
  }

  /** A user's calls wait while earlier ones are in a transaction, which another key may be carrying. */
  private sendable() {
    return this.context.db
      .selectFrom("calls")
      .where("status", "=", "queued")
      .where("deadline", ">", Math.floor(chainNow(this.context) / SECOND))
      .where(hasSession)
      .where(({ not, exists, selectFrom }) =>
        not(
          exists(
            selectFrom("calls as earlier")
              .select("earlier.status")
              .whereRef("earlier.address", "=", "calls.address")
              .whereRef("earlier.forwarder", "=", "calls.forwarder")
              .where("earlier.status", "=", "sent"),
          ),
        ),
      );
  }

  /**
   * A first try allows for the call using all of its gas, or for its user having the most keys to search, but not for
   * both, so that more calls share a transaction. If every call of one does both, it reverts and is tried with more.
   */
  private entryOf(call: CallRow): Entry {
    const { prices } = this.context.gas;
    const worst = callGas(prices, call);
    const likely = Math.max(worst - 2 * prices.signIn, callGas(prices, { ...call, gas: 2 * call.gas_used }));
    return { id: call.digest, gas: call.broadcasts > 0 ? worst : Math.min(likely, worst), bytes: callBytes(call) };
  }

  private pack({ forwarder }: AppPolicy, waiting: CallRow[], chosen: ReadonlySet<string>): Parcel | undefined {
    const heldUp = new Set<string>();
    const calls = waiting.filter(({ digest, address }) => {
      if (!chosen.has(digest)) heldUp.add(address);
      return !heldUp.has(address);
    });
    if (calls.length === 0) return undefined;
    const { prices } = this.context.gas;
    const entries = calls.reduce((sum, call) => sum + this.entryOf(call).gas, 0);
    return {
      to: forwarder,
      data: encodeCalls(calls.map(signedCallOf)),
      // The forwarder reverts unless the last call can have all of its gas, whatever the others have used.
      gas: callBatchGas(prices) + Math.max(entries, ...calls.map((call) => callGas(prices, call))),
      entries: calls.length,
      isRetry: calls.some(({ broadcasts }) => broadcasts > 0),
      take: (trx, transaction) => markSent(trx, calls, hasSession, transaction),
    };
  }

  private async readReceipt(trx: Db, transaction: Transaction, receipt: Receipt): Promise<AfterCommit> {
    const carried = trx.selectFrom("calls").selectAll().where("transaction_id", "=", transaction.id);
    const calls = await carried.where("status", "in", WAITING).execute();
    const { ran, skipped } = await settle(trx, calls, receipt, transaction);
    const done = [...ran];
    const hasRun = new Set(ran.map(({ digest }) => digest));
    for (const call of calls.filter(({ digest }) => !hasRun.has(digest))) {
      const reason = skipped.get(call.digest);
      const change = (changes: Partial<CallRow>): Promise<CallRow[]> =>
        changeCalls(trx, ["sent"], among([call]), changes);
      // The forwarder looks for these two after the nonce, so the call has not run anywhere.
      if (reason === "no_live_key" || reason === "untrusting_target")
        done.push(...(await change({ status: "failed", failure: reason })));
      else if (reason) await change({ status: "disputed" });
      else await change(call.broadcasts < MAX_BROADCASTS ? REQUEUED : { status: "disputed", failure: "not_sent" });
    }
    const afterwards = await announce(trx, this.context, done);
    return () => {
      afterwards?.();
      if (skipped.size > 0) this.context.signals.emit("disputed");
    };
  }
}
