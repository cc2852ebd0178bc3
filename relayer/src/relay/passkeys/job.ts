import { joinFactoryCalls } from "../../chain/contracts/passkey-factory";
import type { Passkeys } from "../../proofs/passkeys";
import type { Db } from "../../store/schema";
import type { AfterCommit, Job, News, Offer, Parcel, Transaction } from "../../transactions/job";
import { chainNow, type RelayContext } from "../context";
import { applyLogs } from "../revocations/apply";
import { type AccountTask, changeTasks, forgetTasks, QUEUED, type TaskFilter } from "./table";

/** The most that deploying an account costs, in first sign-ins, so that it follows a repricing of new state. */
const SIGN_INS_PER_DEPLOYMENT = 3.5;
/** What `multicall` adds for each call. */
const ENTRY_BYTES = 96;

/** Sends the factory what passkey accounts need: a change of owners by itself, and deployments together. */
export class PasskeyJob implements Job {
  readonly name = "passkeys";
  readonly mostInFlight = 12;

  constructor(
    private readonly context: RelayContext,
    readonly passkeys: Passkeys,
  ) {}

  async backlog(): Promise<"none" | "due"> {
    return (await this.waiting(1)).length > 0 ? "due" : "none";
  }

  async offer(limit: number): Promise<Offer> {
    const { gas } = this.context;
    const [waiting] = await Promise.all([this.waiting(limit), gas.ready()]);
    // A change can revert, and would take the rest with it.
    const tasks = waiting[0]?.kind === "change" ? waiting.slice(0, 1) : waiting;
    return {
      overhead: { gas: gas.base, bytes: ENTRY_BYTES },
      entries: tasks.map((task) => ({ id: task.id, gas: this.gasOf(task), bytes: task.data.length / 2 + ENTRY_BYTES })),
      pack: async (chosen) => this.pack(tasks.filter(({ id }) => chosen.has(id))),
    };
  }

  async hear(trx: Db, { id }: Transaction, news: News): Promise<AfterCommit> {
    const carried: TaskFilter = (eb) => eb("transaction_id", "=", id);
    if (news.type === "replaced") await changeTasks(trx, carried, { tx_hash: news.hash });
    if (news.type === "refused" || news.type === "dropped") await changeTasks(trx, carried, QUEUED);
    if (news.type === "reorganised") await changeTasks(trx, carried, { status: "sent" });
    if (news.type !== "mined") return undefined;

    const { receipt } = news;
    await changeTasks(trx, carried, {
      status: receipt.status === 1 ? "done" : "failed",
      busy: null,
      tx_hash: receipt.transactionHash,
    });
    // The account's next sign-in asks for it again.
    await forgetTasks(trx, (eb) => eb.and({ transaction_id: id, kind: "deployment", status: "failed" }));
    // A removal revokes. Its sessions end in this commit, so that none is left by the time that it is reported done.
    await applyLogs({ ...this.context, db: trx }, receipt.logs);
    return undefined;
  }

  private gasOf({ gas }: AccountTask): number {
    return gas ?? Math.ceil(this.context.gas.prices.signIn * SIGN_INS_PER_DEPLOYMENT);
  }

  private pack(tasks: AccountTask[]): Parcel {
    const ids = tasks.map(({ id }) => id);
    const chosen: TaskFilter = (eb) => eb.and([eb("id", "in", ids), eb("status", "=", "queued")]);
    return {
      to: this.passkeys.factory.address,
      data: joinFactoryCalls(tasks.map(({ data }) => data)),
      gas: tasks.reduce((sum, task) => sum + this.gasOf(task), this.context.gas.base),
      entries: tasks.length,
      take: async (trx, { id, hash }) =>
        (await changeTasks(trx, chosen, { status: "sent", transaction_id: id, tx_hash: hash })) === tasks.length,
    };
  }

  /** Changes first, since a user waits for each. */
  private waiting(limit: number): Promise<AccountTask[]> {
    return this.context.db
      .selectFrom("account_tasks")
      .selectAll()
      .where("status", "=", "queued")
      .where((eb) => eb.or([eb("expires_at", "is", null), eb("expires_at", ">", chainNow(this.context))]))
      .orderBy("kind")
      .orderBy("created_at")
      .limit(limit)
      .execute();
  }
}
