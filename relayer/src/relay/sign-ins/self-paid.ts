import { setTimeout as sleep } from "node:timers/promises";
import type { Receipt } from "../../chain/rpc/answers";
import { RelayerError } from "../../errors";
import type { SignIn } from "../../store/sign-in-table";
import { among, move } from "../../store/sign-in-table";
import { confirmedBlock } from "../../transactions/pace";
import type { RelayContext } from "../context";
import { readCursor } from "../revocations/cursors";
import { failureError } from "./failures";
import { readNonces } from "./nonces";
import { eventsOf, fail, isSignedIn, prove, provenAt } from "./records";

/** The user's wallet sent it through another node, so ours may hear of it a moment later. */
const LOOKUP_PAUSES_MS = [250, 750];
const MAX_WATCHED_PER_PASS = 100;

function carries(contract: string, receipt: Receipt, { digest }: SignIn): boolean {
  return eventsOf(contract, receipt.logs).some((event) => isSignedIn(event, digest));
}

/** How a sign-in that the user paid for is first stored. It is stored only if the node knows a transaction for it. */
export async function locateSelfPaid(context: RelayContext, signIn: SignIn, txHash: string): Promise<Partial<SignIn>> {
  const { chain, contract, settings } = context;
  const watched: Partial<SignIn> = { status: "watched", tx_hash: txHash };
  for (const pause of [0, ...LOOKUP_PAUSES_MS]) {
    if (pause > 0) await sleep(pause);
    const receipt = await chain.receipt(txHash);
    if (receipt) {
      if (!carries(contract, receipt, signIn)) throw failureError("not_in_transaction");
      const failure = (await revokedSince(context, signIn, receipt.blockNumber)) ? "revoked" : null;
      const confirmed = receipt.blockNumber <= confirmedBlock(settings, signIn.accepted_block);
      return { ...(confirmed ? provenAt(receipt) : watched), accepted_block: receipt.blockNumber, failure };
    }
    const transaction = await chain.transaction(txHash);
    // A key's signature may be spelt in two ways, which share their first half.
    const marks = [signIn.challenge ?? "", signIn.signature.slice(0, 66)];
    if (marks.every((hex) => transaction?.input.includes(hex.slice(2)))) return watched;
    if (transaction) throw failureError("not_in_transaction");
  }
  throw new RelayerError(
    "invalid_request",
    "txHash: the relayer's node knows no such transaction. Try again once it is mined.",
  );
}

async function revokedSince(context: RelayContext, { address, nonce }: SignIn, block: number): Promise<boolean> {
  const { db } = context;
  // Where events could not be read, any later use of a nonce may have been a revocation.
  if (
    block <= (await readCursor(db, "inferred")) &&
    (await readNonces(context, [address], "latest"))[0] !== nonce + 1
  ) {
    return true;
  }
  const later = db.selectFrom("revocations").select("nonce").where("address", "=", address).where("nonce", ">", nonce);
  return (await later.where("block_number", ">=", block).executeTakeFirst()) !== undefined;
}

/** Looks for the receipts of watched sign-ins, longest unvisited first. Returns whether there were any to look for. */
export async function followSelfPaid(context: RelayContext): Promise<boolean> {
  const { db, chain, contract, settings, clock } = context;
  const watched = await db
    .selectFrom("sign_ins")
    .selectAll()
    .where("status", "=", "watched")
    .orderBy("updated_at")
    .limit(MAX_WATCHED_PER_PASS)
    .execute();
  if (watched.length === 0) return false;

  const head = await chain.head.get(settings.pollMs);
  const current = await readNonces(
    context,
    watched.map(({ address }) => address),
    "latest",
  );
  const receipts = new Map<string | null, Receipt | null>();
  for (const hash of new Set(watched.map(({ tx_hash }) => tx_hash as string)))
    receipts.set(hash, await chain.receipt(hash));

  for (const [index, signIn] of watched.entries()) {
    const receipt = receipts.get(signIn.tx_hash);
    if (receipt && carries(contract, receipt, signIn)) {
      if (receipt.blockNumber <= confirmedBlock(settings, head.number)) await prove(context, signIn, receipt);
    } else if ((current[index] as number) > signIn.nonce) {
      // A wallet that speeds a transaction up gives it another hash.
      await move(db, clock.now(), among([signIn]), { status: "disputed" });
    } else if (receipt) {
      await fail(context, "not_in_transaction", among([signIn]));
    }
  }
  if (watched.length === MAX_WATCHED_PER_PASS) await move(db, clock.now(), among(watched), {});
  return true;
}
