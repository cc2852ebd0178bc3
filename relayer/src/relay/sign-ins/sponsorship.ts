import type { BatchEntry } from "../../chain/contracts/batch-codec";
import type { Shortage } from "../../store/schema";
import { olderThan } from "../../store/sign-in-table";
import { cached } from "../../support/cached";
import { SECOND } from "../../support/clock";
import { type Forecast, FRESH_MS, type Wish } from "../../transactions/forecast";
import type { RelayContext } from "../context";
import { readQueue } from "../reports";
import { failureError } from "./failures";
import { type SignInJob, USUAL_ENTRY } from "./job";
import { exists, fail, neverSent } from "./records";

/** A key may be about to take a sign-in, here or at another relayer. */
const REFUSAL_DELAY_MS = SECOND;

/** Turns sign-ins away early when the relayer cannot pay for them. */
export class Sponsorship {
  private readonly queue = cached(() => readQueue(this.context.db));

  constructor(
    private readonly context: RelayContext,
    private readonly job: SignInJob,
    private readonly forecast: Forecast,
  ) {}

  /** Throws `sponsorship_unavailable` unless there is enough for this entry and for those queued before it. */
  async require(entry: BatchEntry): Promise<void> {
    const { queued } = await this.queue.get(FRESH_MS);
    const shortage = await this.forecast.shortage(await this.wish(entry, queued));
    if (shortage) throw failureError(shortage);
  }

  /** Fails the requests that wait for what cannot be paid for. One that has its session is kept: funds may return. */
  async failUnpayable(): Promise<void> {
    const { db, clock } = this.context;
    const waiting = neverSent((eb) => eb.and([eb("claimed", "=", 0), olderThan(REFUSAL_DELAY_MS, clock.now())(eb)]));
    const shortage = (await exists(db, waiting)) && (await this.forecast.shortage(await this.wish()));
    if (shortage) await fail(this.context, shortage, waiting);
  }

  async report(): Promise<Shortage | undefined> {
    return this.forecast.report(await this.wish());
  }

  private async wish(entry = USUAL_ENTRY, queued = 0): Promise<Wish> {
    const { gas } = this.context;
    await gas.ready();
    return { job: this.job, ...this.job.sizeOf([entry]), gasAhead: queued * gas.entry(USUAL_ENTRY) };
  }
}
