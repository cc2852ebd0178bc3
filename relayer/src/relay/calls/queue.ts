import type { CallState } from "../../../../sdk/src/protocol/call-routes";
import type { CallOutcome } from "../../chain/contracts/call-codec";
import { RelayerError } from "../../errors";
import { atomically } from "../../store/failures";
import type { CallFailure } from "../../store/schema";
import { DAY, SECOND } from "../../support/clock";
import { coalesce, inGroups } from "../../support/coalesce";
import { utcDay } from "../../transactions/budget";
import type { RelayContext } from "../context";
import type { CallNonces } from "./nonces";
import type { AppPolicy } from "./policy-file";
import { errorOf, revertOf, stateOf } from "./records";
import { type CallRow, holdersOf, insertCalls, readCalls, WAITING } from "./table";
import { fitsOneTrial, tryCalls } from "./trial";

/** One request's calls, all of one user, in order. */
export interface Submission {
  app: AppPolicy;
  calls: CallRow[];
}

type Refusal = NonNullable<CallState["error"]>;

/** Well within the forwarder's window of nonces. */
const MAX_WAITING_PER_USER = 64;

export function refusalOf({ code, message, retryAfterSeconds }: RelayerError): Refusal {
  return { code, message, retryAfter: retryAfterSeconds };
}

const tooMany = (message: string): Refusal => ({ code: "overloaded", message, retryAfter: 1 });

function judge(outcome: CallOutcome | undefined): Refusal | undefined {
  if (!outcome) return tooMany("The user's waiting calls together need more gas than the node will try.");
  if (outcome.status === "succeeded") return undefined;
  return outcome.status === "failed" ? revertOf(outcome.revertData) : errorOf(outcome.status as CallFailure);
}

/** Where a call is tried, counted and made durable. Requests that arrive together share one `eth_call` and one commit. */
export class CallQueue {
  /** Gives the state of each call. Runs take turns, so each sees what the one before it stored. */
  readonly add = coalesce(
    inGroups(
      ({ app }: Submission) => app.origin + app.forwarder,
      (submissions) => this.addAll(submissions),
    ),
    200,
  );

  constructor(
    private readonly context: RelayContext,
    private readonly nonces: CallNonces,
  ) {}

  private async addAll(submissions: Submission[]): Promise<CallState[][]> {
    const { db, clock, signals } = this.context;
    const { app } = submissions[0] as Submission;
    const day = utcDay(clock.now());
    const refusals = new Map<string, Refusal>();
    const { fresh, lines } = await this.lineUp(submissions, day, refusals);
    const outcomes = await this.tryLines(app.forwarder, lines, new Set(fresh));

    const passed: CallRow[] = [];
    const heldUp = new Set<string>();
    const misnumbered = fresh.filter(({ digest }) => outcomes.get(digest)?.status === "unusable_nonce");
    const nonceErrors = await this.nonces.explainUnusable(app.forwarder, misnumbered);
    for (const call of fresh) {
      const [outcome, nonceError] = [outcomes.get(call.digest), nonceErrors.get(call.digest)];
      const isBehind = heldUp.has(call.address) && tooMany("An earlier call must go first.");
      const refusal = nonceError ? refusalOf(nonceError) : isBehind || judge(outcome);
      // Its client will send it again, and it must keep its place.
      if (nonceError || refusal?.retryAfter) heldUp.add(call.address);
      if (refusal) refusals.set(call.digest, refusal);
      else passed.push({ ...call, gas_used: outcome?.gasUsed ?? 0 });
    }
    if (passed.length > 0) {
      const excess = await atomically(db, (trx) => insertCalls(trx, passed, day, app.callsPerUserPerDay));
      for (const { digest } of excess) refusals.set(digest, this.allowanceUsed(app));
      signals.emit("queued");
    }

    // A copy of a refused call may have been stored meanwhile, here or by another relayer, and may even have run.
    const copies = refusals.size > 0 ? await readCalls(db, [...refusals.keys()]) : [];
    const states = new Map(copies.map((call) => [call.digest, stateOf(call)]));
    return submissions.map(({ calls }) =>
      calls.map((call) => {
        const error = refusals.get(call.digest);
        return states.get(call.digest) ?? { ...stateOf(call), ...(error && { status: "refused", error }) };
      }),
    );
  }

  /** Calls behind a bad nonce run in a trial and are then refused, so the other users are tried again without them. */
  private async tryLines(
    forwarder: string,
    lines: CallRow[][],
    fresh: Set<CallRow>,
  ): Promise<Map<string, CallOutcome>> {
    if (lines.length === 0) return new Map();
    const outcomes = await tryCalls(this.context, forwarder, lines);
    const isMisnumbered = (call: CallRow): boolean =>
      fresh.has(call) && outcomes.get(call.digest)?.status === "unusable_nonce";
    const sound = lines.filter((line) => !line.some(isMisnumbered));
    return sound.length === lines.length
      ? outcomes
      : new Map([...outcomes, ...(await this.tryLines(forwarder, sound, fresh))]);
  }

  /** Puts each new call that there is room for behind its user's waiting ones, and refuses the others. */
  private async lineUp(
    submissions: Submission[],
    day: string,
    refusals: Map<string, Refusal>,
  ): Promise<{ fresh: CallRow[]; lines: CallRow[][] }> {
    const { db, settings } = this.context;
    const { app } = submissions[0] as Submission;
    const offered = submissions.flatMap(({ calls }) => calls);
    const unsettled = db.selectFrom("calls").where("status", "in", WAITING);
    const theirs = unsettled
      .where("forwarder", "=", app.forwarder)
      .where("address", "in", [...new Set(offered.map(({ address }) => address))]);
    const waiting = await theirs.selectAll().orderBy("position").execute();
    const { count } = await unsettled.select(db.fn.countAll<number>().as("count")).executeTakeFirstOrThrow();
    const spent = await db
      .selectFrom("call_allowances")
      .select("holder")
      .where((eb) => eb.and({ day, origin: app.origin }))
      .where("holder", "in", [...new Set(offered.flatMap(holdersOf))])
      .where("calls", ">=", app.callsPerUserPerDay)
      .execute();

    const lines = new Map(offered.map(({ address }) => [address, [] as CallRow[]]));
    for (const call of waiting) lines.get(call.address)?.push(call);
    const fresh: CallRow[] = [];
    const full = new Set<string>();
    for (const call of offered) {
      const line = lines.get(call.address) as CallRow[];
      if (line.some(({ digest }) => digest === call.digest)) continue;
      // A line stays full for the smaller calls that follow, or they would overtake.
      if (line.length >= MAX_WAITING_PER_USER || !fitsOneTrial(line, call)) full.add(call.address);
      const refusal =
        (spent.some(({ holder }) => holdersOf(call).includes(holder)) && this.allowanceUsed(app)) ||
        (full.has(call.address) && tooMany("The user's waiting calls leave no room for this one.")) ||
        (count + fresh.length >= settings.maxQueue && tooMany("Too many calls are waiting."));
      if (refusal) refusals.set(call.digest, refusal);
      else {
        const placed = { ...call, position: Math.max(call.position, (line.at(-1)?.position ?? 0) + 1) };
        line.push(placed);
        fresh.push(placed);
      }
    }
    const tried = new Set(fresh.map(({ address }) => address));
    return { fresh, lines: [...tried].map((address) => lines.get(address) as CallRow[]) };
  }

  private allowanceUsed({ callsPerUserPerDay }: AppPolicy): Refusal {
    const retryAfterSeconds = Math.ceil((DAY - (this.context.clock.now() % DAY)) / SECOND);
    const message = `You have made the ${callsPerUserPerDay} calls that are free today. More come at midnight UTC.`;
    return refusalOf(new RelayerError("rate_limited", message, { retryAfterSeconds }));
  }
}
