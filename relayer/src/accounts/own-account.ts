// The changes that a user makes to their own account.

import { RelayerError } from "../errors";
import type { Session } from "../sessions/session";
import { endSessions, endUsersSessions } from "../sessions/session-table";
import { atomically } from "../store/failures";
import type { Outbox } from "../store/outbox";
import type { Db } from "../store/schema";
import type { Clock } from "../support/clock";
import { type Wallet, walletFromId } from "../wallet";
import type { Proof } from "./admission";
import { forgetSignIns } from "./history";
import { findOwners } from "./owners";
import { deleteUser, deleteWallet, insertWallets, lockUser } from "./user-table";
import { spendVouchers } from "./vouchers";

export const MAX_WALLETS = 20;

interface Context {
  db: Db;
  clock: Clock;
  outbox: Outbox;
}

/** Linking a wallet that the user already has changes nothing. A refusal leaves the proof unspent. */
export function linkWallet({ db, clock }: Context, session: Session, { wallet, voucher }: Proof): Promise<void> {
  return withAccount(db, session, async (trx, wallets) => {
    if ((await spendVouchers(trx, [voucher])).size === 0) throw voucher.ledger.alreadyUsed(voucher);
    if (wallets.some(({ id }) => id === wallet.id)) return;
    if ((await findOwners(trx, [wallet.id])).size > 0) {
      const advice = "Sign in with it, and unlink it or delete that account first.";
      throw new RelayerError("conflict", `That wallet belongs to another user. ${advice}`);
    }
    if (wallets.length >= MAX_WALLETS) {
      throw new RelayerError("conflict", `A user can have ${MAX_WALLETS} wallets. Unlink one first.`);
    }
    // If another user takes it in between, the key refuses this row, and the next attempt finds the owner.
    await insertWallets(trx, [{ id: wallet.id, user_id: session.userId, linked_at: clock.now() }]);
  });
}

export function unlinkWallet({ db, clock, outbox }: Context, session: Session, walletId: string): Promise<void> {
  return withAccount(db, session, async (trx, wallets) => {
    const wallet = wallets.find(({ id }) => id === walletId);
    if (!wallet) throw new RelayerError("not_found", "You have no wallet with that id.");
    if (wallets.length === 1) {
      throw new RelayerError("conflict", "The last wallet cannot be removed. Link another, or delete the account.");
    }
    await endSessions({ db: trx, outbox }, "wallet_unlinked", (eb) =>
      eb.and({ user_id: session.userId, wallet_id: wallet.id }),
    );
    await forgetSignIns(trx, clock, [wallet]);
    await deleteWallet(trx, wallet.id);
  });
}

export function deleteAccount(
  { db, clock, outbox }: Context,
  session: Session,
  { unlessLinked = false } = {},
): Promise<void> {
  return withAccount(db, session, async (trx, wallets) => {
    if (unlessLinked && wallets.length > 1) {
      throw new RelayerError("access_denied", "This account has other wallets. Delete it on the account page.");
    }
    await eraseUser({ db: trx, clock, outbox }, session.userId);
  });
}

/** `db` is a transaction that holds the user's row. */
export async function eraseUser({ db, clock, outbox }: Context, userId: string): Promise<void> {
  const wallets = await walletsOf(db, userId);
  if (wallets.length === 0) return;
  await endUsersSessions({ db, outbox }, "account_deleted", [userId]);
  await forgetSignIns(db, clock, wallets);
  await deleteUser(db, userId);
}

async function walletsOf(db: Db, userId: string): Promise<Wallet[]> {
  const rows = await db.selectFrom("wallets").select("id").where("user_id", "=", userId).execute();
  return rows.map(({ id }) => walletFromId(id));
}

/**
 * Runs `change` while holding the user's row, which a ban writes too. So changes to one account take turns, and none is
 * made by a session that an earlier turn, or a ban, has ended.
 */
function withAccount(db: Db, session: Session, change: (trx: Db, wallets: Wallet[]) => Promise<void>): Promise<void> {
  return atomically(db, async (trx) => {
    const user = await lockUser(trx, session.userId);
    const live = await trx.selectFrom("sessions").select("id").where("id", "=", session.id).executeTakeFirst();
    if (user?.banned_at !== null || !live)
      throw new RelayerError("invalid_token", "The session has ended. Sign in again.");
    await change(trx, await walletsOf(trx, user.id));
  });
}
