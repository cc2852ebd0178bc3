import { CALL_TOPICS, decodeOutcome, type NonceWindow, nonceState } from "../../chain/contracts/call-codec";
import type { Block } from "../../chain/rpc/answers";
import { hasCode } from "../../errors";
import { atomically } from "../../store/failures";
import type { CallFailure, Db } from "../../store/schema";
import { SECOND } from "../../support/clock";
import { confirmedBlock } from "../../transactions/pace";
import { chainNow, type RelayContext } from "../context";
import { GRACES_WITHOUT_EVIDENCE, LogSearch, STALLED_CHAIN_MS } from "../log-search";
import type { CallFunds } from "./funds";
import { hasSession, MAX_BROADCASTS, REQUEUED } from "./job";
import { readWindows } from "./nonces";
import type { CallPolicy } from "./policy";
import { listingOf } from "./policy-file";
import { announce, giveUp, settle } from "./records";
import { among, type CallFilter, type CallRow, changeCalls, ELSEWHERE, hasWaitingCalls } from "./table";

const MAX_PER_PASS = 100;
/** A key may be about to take a call, here or at another relayer. */
const REFUSAL_DELAY_MS = SECOND;

/** Sees that every call gets an outcome, when its own transaction does not give it one. */
export class CallUpkeep {
  private readonly search: LogSearch;

  constructor(
    private readonly context: RelayContext,
    private readonly policy: CallPolicy,
    private readonly funds: CallFunds,
  ) {
    this.search = new LogSearch(context);
  }

  /** Returns whether it asked the node. */
  async step(): Promise<boolean> {
    if (!(await hasWaitingCalls(this.context.db))) return false;
    await this.sweep();
    return this.decide();
  }

  /** Gives up on calls that are late, have lost their session or their listing, or cannot be paid for. */
  private async sweep(): Promise<void> {
    const { db, clock } = this.context;
    const isLate: CallFilter = (eb) => eb("deadline", "<=", Math.floor(chainNow(this.context) / SECOND));
    const isQueued: CallFilter = (eb) => eb("status", "=", "queued");
    await this.giveUpOn("expired", isLate);
    await this.giveUpOn("no_live_key", (eb) => eb.and([isQueued(eb), eb.not(hasSession(eb))]));

    const kinds = await db
      .selectFrom("calls")
      .select(["origin", "forwarder", "target", "function"])
      .where(isQueued)
      .groupBy(["origin", "forwarder", "target", "function"])
      .execute();
    for (const kind of kinds) {
      const ofKind: CallFilter = (eb) => eb.and({ ...kind, status: "queued" });
      // The oldest is judged, since it holds up its user's later calls, however cheap they are.
      const oldest = await db
        .selectFrom("calls")
        .selectAll()
        .where(ofKind)
        .orderBy("position")
        .limit(1)
        .executeTakeFirst();
      if (!oldest) continue;
      const { data, gas, position } = oldest;
      const app = await this.policy.appAt(kind.origin).catch((error: Error) => error);
      // While the policy cannot be read, calls wait for it.
      if (app instanceof Error && !hasCode(app, "call_not_sponsored")) continue;
      if (app instanceof Error || app.forwarder !== kind.forwarder || !listingOf(app, kind.target, data)) {
        await this.giveUpOn("unlisted", ofKind);
      } else if (Math.abs(clock.now() - position) > REFUSAL_DELAY_MS) {
        const shortage = await this.funds.shortage(app, oldest);
        const isAsDear: CallFilter = (eb) => eb("gas", ">=", gas).and(eb.fn("length", ["data"]), ">=", data.length);
        if (shortage)
          await this.giveUpOn(shortage, (eb) => eb.and([ofKind(eb), isAsDear(eb), eb("broadcasts", "=", 0)]));
      }
    }
  }

  /** Decides disputed calls from their forwarders' logs and nonces. Returns whether there were any. */
  private async decide(): Promise<boolean> {
    const { db, chain, settings } = this.context;
    // At random, so that those which must wait long hold up no others.
    const shuffled = db.selectFrom("calls").selectAll().where("status", "=", "disputed").orderBy(db.fn("random"));
    const disputed = await shuffled.limit(MAX_PER_PASS).execute();
    this.search.follow(disputed, { isAll: disputed.length < MAX_PER_PASS });
    if (disputed.length === 0) return false;

    const head = await chain.head.get(0);
    for (const forwarder of new Set(disputed.map((call) => call.forwarder))) {
      const calls = disputed.filter((call) => call.forwarder === forwarder);
      const topics = [[CALL_TOPICS.CallSucceeded, CALL_TOPICS.CallFailed], calls.map(({ digest }) => digest)];
      const logs = await this.search.logs({ address: forwarder, topics }, calls, head.number);
      const confirmed = logs.filter(({ blockNumber }) => blockNumber <= confirmedBlock(settings, head.number));
      for (const hash of new Set(confirmed.map(({ transactionHash }) => transactionHash))) {
        const receipt = await chain.receipt(hash);
        if (receipt)
          await this.commit(async (trx) => (await settle(trx, calls, receipt, { id: ELSEWHERE, spent_gwei: 0 })).ran);
      }
      const found = new Set(logs.map((log) => decodeOutcome(log)?.digest));
      await this.decideByNonces(
        calls.filter(({ digest }) => !found.has(digest)),
        head,
      );
    }
    return true;
  }

  private async decideByNonces(missing: CallRow[], head: Block): Promise<void> {
    const { db, chain, clock, pace } = this.context;
    const calls = missing.filter((call) => this.search.searchedMs(call) >= GRACES_WITHOUT_EVIDENCE * pace.absenceGrace);
    if (calls.length < missing.length) chain.rpc.rotate();
    if (!calls[0]) return;
    // Read at the very block that the search ended on, which a node that is behind cannot answer for.
    const windows = await readWindows(
      this.context,
      calls[0].forwarder,
      calls.map(({ address }) => address),
      head.number,
    );
    for (const [index, call] of calls.entries()) {
      const fail = (failure: CallFailure): Promise<void> =>
        this.commit((trx) => changeCalls(trx, ["disputed"], among([call]), { status: "failed", failure }));
      const isStalled = this.search.searchedMs(call) > STALLED_CHAIN_MS;
      if (nonceState(windows[index] as NonceWindow, BigInt(call.nonce)) !== "usable") {
        if (isStalled) await fail("unknown");
        else chain.rpc.rotate();
      } else if (head.timestamp > call.deadline || (isStalled && clock.now() > call.deadline * SECOND)) {
        await fail(call.failure ?? "expired");
      } else if (
        chainNow(this.context) < call.deadline * SECOND &&
        (call.failure ?? "expired") === "expired" &&
        call.broadcasts < MAX_BROADCASTS
      ) {
        // What had used its nonce was reorganised away, or the clock that made it late was fast.
        await changeCalls(db, ["disputed"], among([call]), { ...REQUEUED, failure: null });
      }
    }
  }

  private async giveUpOn(failure: CallFailure, filter: CallFilter): Promise<void> {
    // A cheap look before a write, which on SQLite would take the lock.
    const any = this.context.db
      .selectFrom("calls")
      .select("digest")
      .where("status", "in", ["queued", "sent"])
      .where(filter);
    if (await any.limit(1).executeTakeFirst()) await this.commit((trx) => giveUp(trx, failure, filter));
  }

  /** `decide` returns the calls to which it gave outcomes. */
  private async commit(decide: (trx: Db) => Promise<CallRow[]>): Promise<void> {
    const afterwards = await atomically(this.context.db, async (trx) => announce(trx, this.context, await decide(trx)));
    afterwards?.();
  }
}
