import { zeroPadValue } from "ethers";
import type { Block } from "../../chain/rpc/answers";
import type { SignIn } from "../../store/sign-in-table";
import { among, move, REQUEUED } from "../../store/sign-in-table";
import { MINUTE, SECOND } from "../../support/clock";
import { confirmedBlock, TURN_MS } from "../../transactions/pace";
import type { RelayContext } from "../context";
import { readNonces } from "./nonces";
import { eventsOf, fail, isSignedIn, type LoggedEvent, prove } from "./records";

const MAX_PER_PASS = 100;
/** The head that was noted at acceptance may have been ahead of the node that gave the nonce, or on another fork. */
const SEARCH_MARGIN_BLOCKS = 64;
const MOST_BLOCKS_BY_RECEIPTS = 256;
/** With nothing in the logs either way, this many grace periods pass before a sign-in is failed. */
const GRACES_WITHOUT_EVIDENCE = 5;
/** A chain that makes no blocks, or a node whose logs never catch up, must not keep an unproven session for ever. */
const STALLED_CHAIN_MS = 10 * MINUTE;

/**
 * Decides, from the contract's logs, the sign-ins that their own transaction did not: the nonce moved on, or the
 * deadline passed. It does not matter who submitted a `SignIn`, but only the relayer's own transaction proves an
 * `Authenticate`.
 */
export class ProofSearch {
  /** When each was first searched for in vain, by digest. */
  private searchedSince = new Map<string, number>();

  /** The events of blocks that were read from their receipts, by number. */
  private readonly fromReceipts = new Map<number, LoggedEvent[]>();

  constructor(private readonly context: RelayContext) {}

  /** Returns whether there were any. */
  async decide(): Promise<boolean> {
    const { db, chain, clock, settings } = this.context;
    const oldest = db.selectFrom("sign_ins").selectAll().where("status", "=", "disputed").orderBy("updated_at");
    const disputed = await oldest.limit(MAX_PER_PASS).execute();
    const earlier = this.searchedSince;
    if (disputed.length === 0) {
      earlier.clear();
      this.fromReceipts.clear();
      return false;
    }

    const head = await chain.head.get(0);
    const events = await this.search(disputed, head.number);
    this.searchedSince = new Map(disputed.map(({ digest }) => [digest, earlier.get(digest) ?? clock.elapsed()]));
    const isConfirmed = ({ blockNumber }: LoggedEvent): boolean => blockNumber <= confirmedBlock(settings, head.number);
    for (const signIn of disputed) {
      const own = events.filter(({ user }) => user === signIn.address);
      const proof = await this.proofAmong(own, signIn);
      if (!proof) await this.failIfHopeless(signIn, own.filter(isConfirmed), head);
      else if (isConfirmed(proof)) await prove(this.context, signIn, proof);
    }
    return true;
  }

  private async search(disputed: SignIn[], head: number): Promise<LoggedEvent[]> {
    const { chain, contract } = this.context;
    const users = [...new Set(disputed.map(({ address }) => zeroPadValue(address, 32)))];
    const accepted = Math.min(...disputed.map(({ accepted_block }) => accepted_block));
    const events: LoggedEvent[] = [];
    for await (const page of chain.logs(
      { address: contract, topics: [null, users] },
      accepted - SEARCH_MARGIN_BLOCKS,
      head,
    )) {
      if (page.gap === undefined) events.push(...eventsOf(contract, page.logs));
      else events.push(...(await this.readReceipts(Math.max(page.from, accepted), page.through)));
    }
    return events;
  }

  /** The earliest of the blocks whose logs are not served, since a proof comes soon after its sign-in if at all. */
  private async readReceipts(from: number, through: number): Promise<LoggedEvent[]> {
    const { chain, contract } = this.context;
    const events: LoggedEvent[] = [];
    const until = performance.now() + TURN_MS;
    for (let block = from; block <= Math.min(through, from + MOST_BLOCKS_BY_RECEIPTS); block++) {
      if (!this.fromReceipts.has(block)) {
        if (performance.now() > until) break;
        // The contract's state decides what the receipts do not.
        const logs = await chain.blockLogs({ address: contract, topics: [] }, block).catch(() => undefined);
        if (!logs) break;
        this.fromReceipts.set(block, eventsOf(contract, logs));
      }
      events.push(...(this.fromReceipts.get(block) ?? []));
    }
    return events;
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

    const searchedMs = clock.elapsed() - (this.searchedSince.get(signIn.digest) as number);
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
