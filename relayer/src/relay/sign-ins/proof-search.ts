import { zeroPadValue } from "ethers";
import type { Block } from "../../chain/rpc/answers";
import type { SignIn } from "../../store/sign-in-table";
import { among, move, REQUEUED } from "../../store/sign-in-table";
import { SECOND } from "../../support/clock";
import { confirmedBlock } from "../../transactions/pace";
import type { RelayContext } from "../context";
import { GRACES_WITHOUT_EVIDENCE, LogSearch, STALLED_CHAIN_MS } from "../log-search";
import { readNonces } from "./nonces";
import { eventsOf, fail, isSignedIn, type LoggedEvent, prove } from "./records";

const MAX_PER_PASS = 100;

/**
 * Decides, from the contract's logs, the sign-ins that their own transaction did not: the nonce moved on, or the
 * deadline passed. It does not matter who submitted a `SignIn`, but only the relayer's own transaction proves an
 * `Authenticate`.
 */
export class ProofSearch {
  private readonly logSearch: LogSearch;

  constructor(private readonly context: RelayContext) {
    this.logSearch = new LogSearch(context);
  }

  /** Returns whether there were any. */
  async decide(): Promise<boolean> {
    const { db, chain, contract, settings } = this.context;
    const oldest = db.selectFrom("sign_ins").selectAll().where("status", "=", "disputed").orderBy("updated_at");
    const disputed = await oldest.limit(MAX_PER_PASS).execute();
    this.logSearch.follow(disputed, { isAll: true });
    if (disputed.length === 0) return false;

    const head = await chain.head.get(0);
    const users = [...new Set(disputed.map(({ address }) => zeroPadValue(address, 32)))];
    const logs = await this.logSearch.logs({ address: contract, topics: [null, users] }, disputed, head.number);
    const events = eventsOf(contract, logs);
    const isConfirmed = ({ blockNumber }: LoggedEvent): boolean => blockNumber <= confirmedBlock(settings, head.number);
    for (const signIn of disputed) {
      const own = events.filter(({ user }) => user === signIn.address);
      const proof = await this.proofAmong(own, signIn);
      if (!proof) await this.failIfHopeless(signIn, own.filter(isConfirmed), head);
      else if (isConfirmed(proof)) await prove(this.context, signIn, proof);
    }
    return true;
  }

  private async proofAmong(events: LoggedEvent[], signIn: SignIn): Promise<LoggedEvent | undefined> {
    if (signIn.method === "sign-in") return events.find((event) => isSignedIn(event, signIn.digest));
    // The event names no nonce, so it counts only in a transaction of ours that was made to carry this signature.
    for (const event of events.filter(({ name }) => name === "Authenticated")) {
      const own = await this.context.db
        .selectFrom("attempts")
        .innerJoin("transactions", "transactions.id", "attempts.transaction_id")
        .select("raw")
        .where("attempts.hash", "=", event.transactionHash)
        .where("transactions.created_at", ">=", signIn.created_at)
        .executeTakeFirst();
      if (signIn.signature !== "0x" && own?.raw.includes(signIn.signature.slice(2))) return event;
    }
    return undefined;
  }

  private async failIfHopeless(signIn: SignIn, events: LoggedEvent[], head: Block): Promise<void> {
    const { db, clock, pace, chain } = this.context;
    const disputed = among([signIn]);
    const stillDisputed: typeof disputed = (eb) => eb.and([disputed(eb), eb("status", "=", "disputed")]);
    // A node that shows what came after would have shown the proof.
    if (events.some((event) => showsNonceUsed(event, signIn.nonce)))
      return fail(this.context, "stale_nonce", stillDisputed);

    const searchedMs = this.logSearch.searchedMs(signIn);
    if (searchedMs < GRACES_WITHOUT_EVIDENCE * pace.absenceGrace) return chain.rpc.rotate();
    const deadline = signIn.deadline ?? Number.POSITIVE_INFINITY;
    // Read at the very block that the search ended on, which a node that is behind cannot answer for.
    if (await this.isUsedAt(head.number, signIn)) {
      if (await this.logsCoverUse(signIn, events, searchedMs)) await fail(this.context, "stale_nonce", stillDisputed);
      else chain.rpc.rotate();
    } else if (head.timestamp > deadline || (clock.now() > deadline * SECOND && searchedMs > STALLED_CHAIN_MS)) {
      await fail(this.context, "expired", stillDisputed);
    } else if (clock.now() < deadline * SECOND) {
      // What had used the nonce was reorganised away, so the signature is good again.
      await move(db, clock.now(), stillDisputed, signIn.sponsored ? REQUEUED : { status: "watched" });
    }
  }

  /** The nonce is used, so logs that do not show how are behind, and the proof may be in the part that they lack. */
  private async logsCoverUse(signIn: SignIn, events: LoggedEvent[], searchedMs: number): Promise<boolean> {
    // One that the user paid for may name a nonce from long before the search, and can be presented again.
    if (!signIn.sponsored || searchedMs > STALLED_CHAIN_MS) return true;
    const last = events.at(-1);
    // A node keeps the state of recent blocks only.
    return last !== undefined && this.isUsedAt(last.blockNumber, signIn).catch(() => false);
  }

  private async isUsedAt(block: number, { address, nonce }: SignIn): Promise<boolean> {
    return ((await readNonces(this.context, [address], block))[0] as number) > nonce;
  }
}

function showsNonceUsed(event: LoggedEvent, nonce: number): boolean {
  if (event.name === "Authenticated") return false;
  return event.name === "SignedIn" ? event.nonce >= nonce : event.nonce > nonce;
}
