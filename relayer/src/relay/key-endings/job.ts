import { decodeEndedKey, encodeEndSessionKeys } from "../../chain/contracts/batch-codec";
import type { Db } from "../../store/schema";
import { cached } from "../../support/cached";
import { SECOND } from "../../support/clock";
import type { AfterCommit, Job, News, Offer, Parcel, Transaction } from "../../transactions/job";
import type { RelayContext } from "../context";
import { changeOrphans, forgetKeys, type KeyFilter, type SessionKey } from "./table";

const OVERHEAD_BYTES = 68;
const ENDING_BYTES = 288;
const ESTIMATE_MARGIN = 1.2;
/** Funds are kept back for every key that waits to be ended, and for up to this many that may yet have to be. */
const STANDING_KEYS = 32;

const idOf = ({ digest, key }: SessionKey): string => digest + key;

/** Ends on chain the session keys that `checkOrphans` has found live. It comes before every other job. */
export class KeyEndingJob implements Job {
  readonly name = "key-endings";
  /** Geth guarantees an account this many places in its mempool. */
  readonly mostInFlight = 16;
  private readonly keysAtStake = cached(() => this.countKeysAtStake());

  constructor(private readonly context: RelayContext) {}

  async backlog(): Promise<"none" | "due"> {
    return (await this.waiting(1)).length > 0 ? "due" : "none";
  }

  async offer(limit: number): Promise<Offer> {
    const { gas } = this.context;
    const [waiting] = await Promise.all([this.waiting(limit), gas.ready()]);
    return {
      overhead: { gas: gas.base, bytes: OVERHEAD_BYTES },
      entries: waiting.map((key) => ({ id: idOf(key), gas: gas.keyEnding, bytes: ENDING_BYTES })),
      pack: (chosen) => this.pack(waiting.filter((key) => chosen.has(idOf(key)))),
    };
  }

  async hear(trx: Db, { id }: Transaction, news: News): Promise<AfterCommit> {
    const carried: KeyFilter = (eb) => eb("transaction_id", "=", id);
    if (news.type === "refused") await changeOrphans(trx, carried, { transaction_id: null, to_send: 1 });
    if (news.type === "dropped") await changeOrphans(trx, carried, { transaction_id: null, check_at: 0 });
    if (news.type === "reorganised") await changeOrphans(trx, carried, { live: 1, since: this.context.clock.now() });
    if (news.type === "final") await forgetKeys(trx, carried);
    if (news.type !== "mined") return undefined;

    const own = news.receipt.logs.filter(({ address }) => address === this.context.contract);
    const ended = own.flatMap((log) => decodeEndedKey(log) ?? []);
    if (ended.length > 0) await changeOrphans(trx, (eb) => eb.and([carried(eb), eb("key", "in", ended)]), { live: 0 });
    // Someone else may have ended it first, or a reorganisation may have put its grant later. The contract is asked again.
    const missed: KeyFilter = (eb) => eb.and({ transaction_id: id, live: 1 });
    await changeOrphans(trx, missed, { transaction_id: null, check_at: 0, misses: (eb) => eb("misses", "+", 1) });
    return undefined;
  }

  async keptBack(): Promise<number> {
    const { gas } = this.context;
    const [keys] = await Promise.all([this.keysAtStake.get(SECOND / 4), gas.ready()]);
    return keys > 0 ? gas.base + keys * gas.keyEnding : 0;
  }

  private waiting(limit: number): Promise<SessionKey[]> {
    const waiting = this.context.db.selectFrom("session_keys").where((eb) => eb.and({ session_id: null, to_send: 1 }));
    return waiting.selectAll().orderBy("since").limit(limit).execute();
  }

  /** An ending's gas depends on how many keys its user has had, so it is estimated. */
  private async pack(keys: SessionKey[]): Promise<Parcel> {
    const { chain, contract, gas } = this.context;
    const distinct = new Map(keys.map((row) => [row.address + row.origin + row.key, row]));
    const endings = [...distinct.values()].map((row) => ({ ...row, user: row.address, signature: row.end_signature }));
    const call = { to: contract, data: encodeEndSessionKeys(endings) };
    const estimate = await chain.estimateGas(call).catch(() => undefined);
    const chosen: KeyFilter = (eb) => eb.or(keys.map(({ digest, key }) => eb.and({ digest, key, to_send: 1 })));
    return {
      ...call,
      gas: estimate ? Math.ceil(estimate * ESTIMATE_MARGIN) : gas.base + endings.length * gas.keyChange,
      entries: keys.length,
      take: async (trx, { id }) =>
        (await changeOrphans(trx, chosen, { to_send: 0, transaction_id: id })) === keys.length,
    };
  }

  private async countKeysAtStake(): Promise<number> {
    const { db } = this.context;
    const keys = db.selectFrom("session_keys").select("digest");
    const count = async (some: typeof keys): Promise<number> =>
      (await db.selectFrom(some.as("some")).select(db.fn.countAll<number>().as("count")).executeTakeFirstOrThrow())
        .count;
    const standing = keys.where("live", "is", null).where("expires_at", ">", this.context.clock.now());
    return (
      (await count(keys.where((eb) => eb.and({ session_id: null, to_send: 1 })))) +
      (await count(standing.limit(STANDING_KEYS)))
    );
  }
}
