import type { Receipt } from "../../chain/rpc/answers";
import type { Db } from "../../store/schema";
import { among, move, REQUEUED, type SignIn, type SignInFilter } from "../../store/sign-in-table";
import type { RelayContext } from "../context";
import { eventsOf, failWithin, isSignedIn, type LoggedEvent, provenAt } from "./records";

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

/** Gives each sign-in of a mined transaction its verdict, and returns those that changed. */
export async function settleEntries(trx: Db, context: RelayContext, id: string, receipt: Receipt): Promise<SignIn[]> {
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
