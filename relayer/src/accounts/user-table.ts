// Every write to the tables of users and of their wallets.
import type { Db, Schema } from "../store/schema";

type UserRow = Schema["users"];
type WalletRow = Schema["wallets"];

/** Creates one user for each of these wallets. */
export async function insertUsers(trx: Db, wallets: WalletRow[]): Promise<void> {
  if (wallets.length === 0) return;
  const users = wallets.map(({ user_id, linked_at }) => ({
    id: user_id,
    username: null,
    banned_at: null,
    created_at: linked_at,
  }));
  await trx.insertInto("users").values(users).execute();
  await insertWallets(trx, wallets);
}

/** A user who is there already keeps what they have of a name, a ban, roles and metadata. */
export async function mergeUsers(trx: Db, users: UserRow[]): Promise<void> {
  await trx
    .insertInto("users")
    .values(users)
    .onConflict((conflict) =>
      conflict.column("id").doUpdateSet((eb) => ({
        username: eb.fn.coalesce("users.username", "excluded.username"),
        banned_at: eb.fn.coalesce("users.banned_at", "excluded.banned_at"),
        roles: eb.fn.coalesce("users.roles", "excluded.roles"),
        metadata: eb.fn.coalesce("users.metadata", "excluded.metadata"),
      })),
    )
    .execute();
}

export async function changeUser(db: Db, id: string, changes: Partial<Omit<UserRow, "id">>): Promise<void> {
  await db.updateTable("users").set(changes).where("id", "=", id).execute();
}

/** Holds the user's row until `trx` ends, and returns it. It is a write, since SQLite has no SELECT FOR UPDATE. */
export function lockUser(trx: Db, id: string): Promise<UserRow | undefined> {
  const user = trx.updateTable("users").where("id", "=", id);
  return user
    .set((eb) => ({ banned_at: eb.ref("banned_at") }))
    .returningAll()
    .executeTakeFirst();
}

export async function deleteUser(trx: Db, id: string): Promise<void> {
  await trx.deleteFrom("users").where("id", "=", id).execute();
}

export async function insertWallets(trx: Db, wallets: WalletRow[]): Promise<void> {
  await trx.insertInto("wallets").values(wallets).execute();
}

export async function deleteWallet(trx: Db, id: string): Promise<void> {
  await trx.deleteFrom("wallets").where("id", "=", id).execute();
}
