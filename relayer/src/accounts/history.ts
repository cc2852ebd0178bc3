// A user's on-chain sign-ins: the relay's rows for the wallets that they hold.

import type { Db, Schema } from "../store/schema";
import { deleteSignIns, disown, type SignInFilter } from "../store/sign-in-table";
import { type Clock, HOUR, SECOND } from "../support/clock";
import type { Wallet } from "../wallet";

export type SignInRow = Pick<
  Schema["sign_ins"],
  "address" | "method" | "nonce" | "origin" | "status" | "tx_hash" | "device" | "created_at"
>;

/** A relayer whose clock is behind must not still take a deadline for open. */
const DEADLINE_MARGIN_MS = HOUR;

/** Newest first. */
export function readSignIns(
  db: Db,
  wallets: Wallet[],
  { provenOnly, limit }: { provenOnly: boolean; limit?: number },
): Promise<SignInRow[]> {
  let query = db
    .selectFrom("sign_ins")
    .select(["address", "method", "nonce", "origin", "status", "tx_hash", "device", "created_at"])
    .where("address", "in", addressesOf(wallets))
    .where("wallet_id", "in", idsOf(wallets))
    .where("disowned_at", "is", null)
    .orderBy("created_at", "desc")
    .orderBy("nonce", "desc");
  if (limit) query = query.limit(limit);
  return (provenOnly ? query.where("status", "in", ["proven", "final"]) : query).execute();
}

/**
 * Deletes the wallets' finished sign-ins. A row that the relay still follows, or that stops a signature from being used
 * again, has to stay: it loses its device and is never shown to anyone.
 */
export async function forgetSignIns(trx: Db, clock: Clock, wallets: Wallet[]): Promise<void> {
  const theirs: SignInFilter = (eb) =>
    eb.and([eb("address", "in", addressesOf(wallets)), eb("wallet_id", "in", idsOf(wallets))]);
  await deleteSignIns(trx, (eb) =>
    eb.and([
      theirs(eb),
      eb("status", "in", ["final", "failed"]),
      eb.or([
        eb("deadline", "<", Math.floor((clock.now() - DEADLINE_MARGIN_MS) / SECOND)),
        // Its nonce is spent for good, and only `SignIn` can come back with a `txHash`.
        eb.and({ method: "authenticate", status: "final" }),
      ]),
    ]),
  );
  await disown(trx, clock.now(), theirs);
}

const idsOf = (wallets: Wallet[]): string[] => wallets.map(({ id }) => id);
/** The column that is indexed. */
const addressesOf = (wallets: Wallet[]): string[] => wallets.map(({ address }) => address.toLowerCase());
