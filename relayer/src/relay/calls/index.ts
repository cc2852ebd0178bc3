import { LRUCache } from "lru-cache";
import type { Hex } from "../../../../sdk/src/protocol";
import type { Call } from "../../../../sdk/src/protocol/call";
import {
  type CallRequest,
  type CallState,
  type ForwarderResponse,
  LONGEST_CALL_SECONDS,
  type PrepareCallsResponse,
} from "../../../../sdk/src/protocol/call-routes";
import { callDigester } from "../../chain/contracts/call-codec";
import { checksumAddress } from "../../crypto/address";
import { fromHex, toHex } from "../../crypto/hex";
import { hasCode, RelayerError } from "../../errors";
import { signedByKey } from "../../proofs/evm-signatures";
import type { Hook } from "../../sessions/hook";
import type { Session } from "../../sessions/session";
import { MINUTE, SECOND } from "../../support/clock";
import { coalesce } from "../../support/coalesce";
import { chainNow, type RelayContext } from "../context";
import { type Wait, Waiters } from "../waiters";
import type { CallFunds } from "./funds";
import { CallNonces } from "./nonces";
import type { CallPolicy } from "./policy";
import { type AppPolicy, listingOf } from "./policy-file";
import { CallQueue, refusalOf } from "./queue";
import { FAILURES, stateOf } from "./records";
import { type CallRow, isWaiting, readCalls, WAITING } from "./table";

interface Parts {
  policy: CallPolicy;
  funds: CallFunds;
  hook: Hook | undefined;
  pollMs: number;
  /** Throws `chain_unavailable` until the deployment has passed its checks. */
  requireChecked(): void;
}

/** Requests must not pile up in memory behind a slow node. */
const MAX_BEING_CHECKED = 2000;
const CLOCK_SKEW_SECONDS = 60;

/** Accepts users' calls, and tells what became of them. Everything that can refuse one runs before it is stored. */
export class Calls {
  readonly waiters: Waiters<CallRow>;
  private readonly nonces: CallNonces;
  private readonly queue: CallQueue;
  private readonly digesters = new LRUCache<string, (call: Call) => Buffer>({ max: 100 });
  private checking = 0;

  private readonly keyOf = coalesce(async (sessionIds: string[]) => {
    const keys = this.context.db.selectFrom("session_keys").select(["session_id", "key", "expires_at"]);
    const rows = await keys.where("session_id", "in", sessionIds).execute();
    const bySession = new Map(rows.map((row) => [row.session_id, row]));
    return sessionIds.map((id) => bySession.get(id));
  });
  private readonly find = coalesce(async (digests: string[]) => {
    const byDigest = new Map((await readCalls(this.context.db, digests)).map((call) => [call.digest, call]));
    return digests.map((digest) => byDigest.get(digest));
  });

  constructor(
    private readonly context: RelayContext,
    private readonly parts: Parts,
  ) {
    this.nonces = new CallNonces(context);
    this.queue = new CallQueue(context, this.nonces);
    const settled = context.db.selectFrom("calls").selectAll().where("status", "not in", WAITING);
    this.waiters = new Waiters(context, parts.pollMs, (digests) => settled.where("digest", "in", digests).execute());
    context.signals.on("called", (calls) => this.waiters.deliver(calls));
  }

  async forwarderAt(origin: string): Promise<ForwarderResponse> {
    return {
      chainId: this.context.chain.id,
      forwarder: checksumAddress((await this.parts.policy.appAt(origin)).forwarder),
    };
  }

  /** All that a client needs to sign `count` calls. */
  async prepare(session: Session, count: number): Promise<PrepareCallsResponse> {
    this.parts.requireChecked();
    const [{ forwarder, contracts }] = await Promise.all([
      this.parts.policy.appAt(session.origin),
      this.liveKey(session),
    ]);
    return {
      chainId: this.context.chain.id,
      forwarder: checksumAddress(forwarder),
      nonce: await this.nonces.reserve({ forwarder, address: session.wallet.address.toLowerCase(), count }),
      now: Math.floor(chainNow(this.context) / SECOND),
      gas: Object.fromEntries([...contracts].map(([address, { gas }]) => [address, gas])),
    };
  }

  /** A call that is already stored gets its state, so a client may send it again. An outage refuses the whole request. */
  async submit(session: Session, requests: CallRequest[]): Promise<CallState[]> {
    this.parts.requireChecked();
    if (this.checking >= MAX_BEING_CHECKED) {
      throw new RelayerError("overloaded", "Too many calls are being checked. Try again.", { retryAfterSeconds: 1 });
    }
    this.checking++;
    try {
      const app = await this.parts.policy.appAt(session.origin);
      const checked = await Promise.all(requests.map((request) => this.check(app, session, request)));
      const calls = checked.filter((each): each is CallRow => "digest" in each);
      const queued = calls.length > 0 ? await this.queue.add({ app, calls }) : [];
      const states = checked.map((each) => ("digest" in each ? (queued.shift() as CallState) : each));
      for (const [index, { status }] of states.entries()) {
        const { to, data } = requests[index] as CallRequest;
        const labels = { origin: app.origin, function: listingOf(app, to, data)?.name ?? "unlisted" };
        if (status === "refused") this.context.metrics.calls.inc({ ...labels, outcome: status });
      }
      return states;
    } finally {
      this.checking--;
    }
  }

  /** Answers as soon as any of the calls has its outcome. */
  async outcomes(session: Session, ids: string[], wait: Wait): Promise<CallState[]> {
    const isOwn = (call: CallRow | undefined): call is CallRow =>
      call?.user_id === session.userId && call.origin === session.origin;
    // It begins before the read, so that an outcome between the two is not missed.
    const done = new AbortController();
    const settling = this.waiters.wait(ids, { ms: wait.ms, signal: AbortSignal.any([wait.signal, done.signal]) });
    let calls = await Promise.all(ids.map(this.find)).catch((error: unknown) => {
      done.abort();
      throw error;
    });
    if (calls.every((call) => isOwn(call) && isWaiting(call))) {
      const settled = await settling;
      calls = settled && ids.length === 1 ? [settled] : await Promise.all(ids.map(this.find));
    } else done.abort();
    const error = {
      code: "not_found",
      message: "You have no call with that id. Calls are kept for two days.",
    } as const;
    return calls.map((call, index) =>
      isOwn(call) ? stateOf(call) : { id: ids[index] as Hex, status: "refused", error },
    );
  }

  private async liveKey({ id }: Session): Promise<string> {
    const row = await this.keyOf(id);
    if (row && row.expires_at > chainNow(this.context)) return row.key;
    throw new RelayerError(...FAILURES.no_live_key);
  }

  /** The row to queue, or the state of a call that needs no queueing. */
  private async check(app: AppPolicy, session: Session, request: CallRequest): Promise<CallRow | CallState> {
    const digester =
      this.digesters.get(app.forwarder) ?? callDigester({ chainId: this.context.chain.id, contract: app.forwarder });
    this.digesters.set(app.forwarder, digester);
    if (session.wallet.kind !== "ethereum") throw new RelayerError(...FAILURES.no_live_key);
    const digest = digester({ ...request, user: session.wallet.address });
    const id = toHex(digest) as Hex;
    const known = await this.find(id);
    if (known) return stateOf(known);
    try {
      return await this.draft(app, session, request, digest);
    } catch (error) {
      const isOutage =
        !(error instanceof RelayerError) || hasCode(error, "overloaded") || hasCode(error, "chain_unavailable");
      if (isOutage) throw error;
      return { id, status: "refused", error: refusalOf(error) };
    }
  }

  /** The checks that need no trial, cheapest first. */
  private async draft(app: AppPolicy, session: Session, request: CallRequest, digest: Buffer): Promise<CallRow> {
    const { chain, clock } = this.context;
    const { to, data, gas, nonce, deadline } = request;
    const listing = listingOf(app, to, data);
    if (!listing) throw new RelayerError(...FAILURES.unlisted);
    if (gas > listing.gas)
      throw new RelayerError("call_not_sponsored", `That call may have at most ${listing.gas} gas.`);
    const secondsLeft = deadline - chainNow(this.context) / SECOND;
    if (secondsLeft <= 0) throw new RelayerError("expired", "The call's deadline has passed.");
    if (secondsLeft > LONGEST_CALL_SECONDS + CLOCK_SKEW_SECONDS) {
      throw new RelayerError("invalid_request", "deadline: must be Unix seconds, at most 15 minutes ahead.");
    }
    const signer = signedByKey({ address: await this.liveKey(session), digest, signature: fromHex(request.signature) });
    if (!signer) throw new RelayerError("invalid_signature", "This session's key did not sign that call.");

    const [shortage, head] = await Promise.all([this.parts.funds.shortage(app, request), chain.head.get(MINUTE)]);
    if (shortage) throw new RelayerError(...FAILURES[shortage]);
    const { wallet, userId, method, origin, originChecked, roles } = session;
    const call = { to: checksumAddress(to), function: listing.name, data };
    await this.parts.hook?.({ type: "call", wallet, userId, method, origin, originChecked, roles, call });
    return {
      ...{ digest: toHex(digest), origin, forwarder: app.forwarder, address: wallet.address.toLowerCase() },
      ...{ user_id: userId, session_id: session.id, target: to, function: listing.name, data, gas, nonce, deadline },
      ...{ signature: signer.signature, position: clock.now(), accepted_block: head.number, status: "queued" },
      ...{ failure: null, broadcasts: 0, transaction_id: null, tx_hash: null, block_number: null, block_hash: null },
      ...{ result: null, gas_used: 0, spent_gwei: 0 },
    };
  }
}
