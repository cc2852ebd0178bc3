import { type BatchEntry, type ContractEvent, decodeEvent } from "../../chain/contracts/batch-codec";
import type { Log } from "../../chain/rpc/answers";
import { endSessions } from "../../sessions/session-table";
import type { Settings } from "../../settings/read";
import { atomically } from "../../store/failures";
import type { Db, Failure } from "../../store/schema";
import type { SignIn } from "../../store/sign-in-table";
import { among, move, type SignInFilter } from "../../store/sign-in-table";
import type { RelayContext } from "../context";

export type Placement = Pick<Log, "transactionHash" | "blockNumber" | "blockHash">;
export type LoggedEvent = ContractEvent & Placement;

export function entryOf(signIn: SignIn): BatchEntry {
  return {
    method: signIn.method,
    user: signIn.address,
    origin: signIn.origin,
    challenge: signIn.challenge ?? "0x",
    deadline: signIn.deadline ?? 0,
    signature: signIn.signature,
    walletGas: signIn.wallet_gas,
    text: signIn.text_terms ? JSON.parse(signIn.text_terms) : undefined,
  };
}

/** Whether its session is given ahead of its proof. One with a session key is not, so that the key works at once. */
export function settlesWhenAccepted({ settle }: Settings, { method, sponsored, session_key }: SignIn): boolean {
  return settle === "accepted" && method === "sign-in" && sponsored === 1 && !session_key;
}

/** Any contract can emit a log that looks like ours. */
export function eventsOf(contract: string, logs: Log[]): LoggedEvent[] {
  return logs.flatMap((log) => {
    const event = log.address === contract ? decodeEvent(log) : undefined;
    const { transactionHash, blockNumber, blockHash } = log;
    return event ? [{ transactionHash, blockNumber, blockHash, ...event }] : [];
  });
}

export function isSignedIn(event: ContractEvent, digest: string): boolean {
  return event.name === "SignedIn" && event.digest === digest;
}

/** Those whose signature has never left the relayer. */
export function neverSent(filter: SignInFilter): SignInFilter {
  return (eb) => eb.and([eb.and({ status: "queued", sponsored: 1, broadcasts: 0 }), filter(eb)]);
}

/** A cheap look before a write, which on SQLite would take the lock. */
export async function exists(db: Db, filter: SignInFilter): Promise<boolean> {
  return (await db.selectFrom("sign_ins").select("digest").where(filter).limit(1).executeTakeFirst()) !== undefined;
}

export function provenAt({ transactionHash, blockNumber, blockHash }: Placement): Partial<SignIn> {
  return { status: "proven", tx_hash: transactionHash, block_number: blockNumber, block_hash: blockHash };
}

/** Fails sign-ins within `trx`, and ends any session that was given ahead of its proof. */
export async function failWithin(
  trx: Db,
  { clock, outbox }: RelayContext,
  failure: Failure,
  filter: SignInFilter,
): Promise<SignIn[]> {
  const failed = await move(trx, clock.now(), filter, { status: "failed", failure });
  const sessionIds = failed.filter(({ claimed }) => claimed).map(({ session_id }) => session_id);
  while (sessionIds.length > 0) {
    const some = sessionIds.splice(0, 1000);
    await endSessions({ db: trx, outbox }, "proof_failed", (eb) => eb("id", "in", some));
  }
  return failed;
}

export async function fail(context: RelayContext, failure: Failure, filter: SignInFilter): Promise<void> {
  const failed = await atomically(context.db, (trx) => failWithin(trx, context, failure, filter));
  if (failed.length > 0) context.log.info({ failure, count: failed.length }, "sign-ins failed");
  context.signals.emit("settled", failed);
}

/** For a proof that was not read from the receipt of the sign-in's own transaction. */
export async function prove({ db, clock, signals }: RelayContext, signIn: SignIn, proof: Placement): Promise<void> {
  signals.emit("settled", await move(db, clock.now(), among([signIn]), { ...provenAt(proof), transaction_id: null }));
}
