import type { Receipt } from "../../chain/rpc/answers";
import { atomically } from "../../store/failures";
import type { Db } from "../../store/schema";
import { SECOND } from "../../support/clock";
import type { RelayContext, SignIn, Transaction } from "../context";
import {
  among,
  eventsOf,
  failWithin,
  isSignedIn,
  type LoggedEvent,
  move,
  provenAt,
  REQUEUED,
  type SignInFilter,
} from "../records/sign-ins";
import { minedAs } from "../records/transactions";
import { confirmedBlock } from "../timing";

type Verdict = "proven" | "disputed" | "again" | "expired" | "invalid_signature" | "stale_nonce" | "not_sent";

const CARRIED = ["digest", "address", "nonce", "broadcasts"] as const;
type Carried = Pick<SignIn, (typeof CARRIED)[number]>;

/** So that a batch that keeps reverting cannot keep costing. */
const MAX_BROADCASTS = 5;

/** `event` is the one for this wallet: a batch holds a wallet at most once. */
function verdictOn(signIn: Carried, event: LoggedEvent | undefined, earlierOnItsWay: boolean): Verdict {
  const again = signIn.broadcasts < MAX_BROADCASTS ? "again" : "not_sent";
  if (!event) return again;
  if (event.name !== "Skipped") {
    return isSignedIn(event, signIn.digest) || event.name === "Authenticated" ? "proven" : "disputed";
  }
  // The nonce has moved on, perhaps because someone else submitted this very signature.
  if (event.nonce > signIn.nonce) return "disputed";
  if (event.nonce < signIn.nonce) return earlierOnItsWay ? again : "stale_nonce";
  return event.reason;
}

export async function isConfirmed({ chain, settings }: RelayContext, block: number): Promise<boolean> {
  if (block <= confirmedBlock(settings, block)) return true;
  return block <= confirmedBlock(settings, (await chain.head.get(settings.pollMs)).number);
}

/** Books a receipt. Its sign-ins get their outcomes only if it has its confirmations; until then it is booked again later. */
export async function bookReceipt(context: RelayContext, transaction: Transaction, receipt: Receipt): Promise<void> {
  const { db, clock, metrics, signals, log } = context;
  const confirmed = await isConfirmed(context, receipt.blockNumber);
  const changed = await atomically(db, async (trx) => {
    const { numUpdatedRows } = await trx
      .updateTable("transactions")
      .set({ ...minedAs(context, transaction, receipt), status: "mined", updated_at: clock.now() })
      .where((eb) => eb.and({ id: transaction.id, status: transaction.status }))
      .executeTakeFirstOrThrow();
    return numUpdatedRows > 0n && confirmed ? settleEntries(trx, context, transaction, receipt) : [];
  });
  if (transaction.status === "pending") {
    metrics.transactions.inc({ event: receipt.status === 1 ? "mined" : "reverted" });
    metrics.gasUsed.inc(receipt.gasUsed);
    metrics.confirmationSeconds.observe((clock.now() - transaction.created_at) / SECOND);
    const facts = { txHash: receipt.transactionHash, block: receipt.blockNumber, gasUsed: receipt.gasUsed };
    if (receipt.status === 1) log.info(facts, "transaction mined");
    else log.warn(facts, "transaction reverted");
  }
  signals.emit(
    "settled",
    changed.filter(({ status }) => status === "proven" || status === "failed"),
  );
  if (changed.some(({ status }) => status === "disputed")) signals.emit("disputed");
  signals.emit("mined");
}

async function settleEntries(trx: Db, context: RelayContext, { id }: Transaction, receipt: Receipt): Promise<SignIn[]> {
  const signIns = await trx.selectFrom("sign_ins").select(CARRIED).where("transaction_id", "=", id).execute();
  const events = new Map(eventsOf(context.contract, receipt.logs).map((event) => [event.user, event]));
  const byVerdict = new Map<Verdict, Carried[]>();
  for (const signIn of signIns) {
    const event = events.get(signIn.address);
    const early = event?.name === "Skipped" && event.nonce < signIn.nonce;
    const verdict = verdictOn(signIn, event, early && (await holdsNonce(trx, signIn.address, Number(event.nonce))));
    if (!byVerdict.get(verdict)?.push(signIn)) byVerdict.set(verdict, [signIn]);
  }

  const moves = { proven: provenAt(receipt), disputed: { status: "disputed" }, again: REQUEUED } as const;
  const changed: SignIn[] = [];
  for (const [verdict, group] of byVerdict) {
    const filter: SignInFilter = (eb) => eb.and([among(group)(eb), eb("transaction_id", "=", id)]);
    const isMove = verdict === "proven" || verdict === "disputed" || verdict === "again";
    const rows = isMove
      ? move(trx, context.clock.now(), filter, moves[verdict])
      : failWithin(trx, context, verdict, filter);
    changed.push(...(await rows));
  }
  return changed;
}

/** After a reorganisation, a wallet's later sign-in may be mined before its earlier one. */
async function holdsNonce(trx: Db, address: string, nonce: number): Promise<boolean> {
  const holder = trx
    .selectFrom("sign_ins")
    .select("digest")
    .where((eb) => eb.and({ address, nonce }));
  return (await holder.where("status", "not in", ["final", "failed"]).executeTakeFirst()) !== undefined;
}
