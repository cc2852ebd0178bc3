import { endUsersSessions } from "../../sessions/session-table";
import { atomically } from "../../store/failures";
import type { Outbox } from "../../store/outbox";
import type { Db, Schema } from "../../store/schema";
import { MAX_WALLETS } from "../own-account";
import { insertWallets, mergeUsers } from "../user-table";
import type { UserRow } from "./user-row";

/** What one row added and whether its user is now banned, or why it added nothing. */
export type Outcome = { users: number; wallets: number; isBanned: boolean } | { fault: string };

interface Known {
  users: Map<string, Schema["users"] & { wallets: number }>;
  /** Users' ids, by wallet id and by username in lower case. */
  owners: Map<string, string>;
  holders: Map<string, string>;
}

interface Context {
  db: Db;
  outbox: Outbox;
  /** In a dry run `db` is a scratch database, and this the real one, which is only read. */
  existing?: Db | undefined;
}

/**
 * Adds these rows in one transaction. A row whose wallets are already its user's changes nothing, so a second run
 * undoes no rename, no change of roles and no lifted ban. No wallet or username is ever taken from another user.
 */
export function importUsers({ db, outbox, existing }: Context, rows: UserRow[]): Promise<Outcome[]> {
  return atomically(db, async (trx) => {
    const known = await lookUp(existing ? [existing, trx] : [trx], rows);
    const users = new Map<string, Schema["users"]>();
    const wallets: Schema["wallets"][] = [];
    const outcomes = rows.map((row): Outcome => {
      const { id } = row;
      const added = row.wallets.filter((wallet) => known.owners.get(wallet.id) !== id);
      const before = known.users.get(id);
      if (added.length === 0) return { users: 0, wallets: 0, isBanned: before?.banned_at !== null };
      const fault = conflictOf({ ...row, wallets: added }, known);
      if (fault) return { fault };

      const user = {
        id,
        username: before?.username ?? row.username,
        roles: users.get(id)?.roles ?? row.roles,
        metadata: users.get(id)?.metadata ?? row.metadata,
        banned_at: before?.banned_at ?? row.bannedAt,
        created_at: before?.created_at ?? row.createdAt,
      };
      users.set(id, user);
      known.users.set(id, { ...user, wallets: (before?.wallets ?? 0) + added.length });
      if (user.username) known.holders.set(user.username.toLowerCase(), id);
      for (const wallet of added) {
        known.owners.set(wallet.id, id);
        wallets.push({ id: wallet.id, user_id: id, linked_at: row.linkedAt });
      }
      return { users: before ? 0 : 1, wallets: added.length, isBanned: user.banned_at !== null };
    });
    if (users.size > 0) await write({ db: trx, outbox }, [...users.values()], wallets);
    return outcomes;
  });
}

function conflictOf({ id, username, wallets }: UserRow, known: Known): string | undefined {
  const taken = wallets.find((wallet) => known.owners.has(wallet.id));
  if (taken) return `${taken.address} belongs to the user ${known.owners.get(taken.id)}`;
  const user = known.users.get(id);
  if ((user?.wallets ?? 0) + wallets.length > MAX_WALLETS)
    return `the user ${id} would have over ${MAX_WALLETS} wallets`;
  if (!username) return undefined;
  const holder = known.holders.get(username.toLowerCase());
  if (holder && holder !== id) return `the username ${username} belongs to the user ${holder}`;
  // Two systems may have given one id to two people.
  return user?.username && !holder ? `the user ${id} has another username, ${user.username}` : undefined;
}

async function lookUp(databases: Db[], rows: UserRow[]): Promise<Known> {
  const known: Known = { users: new Map(), owners: new Map(), holders: new Map() };
  const ids = rows.map(({ id }) => id);
  const walletIds = rows.flatMap(({ wallets }) => wallets.map(({ id }) => id));
  const names = rows.flatMap(({ username }) => username?.toLowerCase() ?? []);
  for (const db of databases) {
    const owned = db.selectFrom("wallets").select(["id", "user_id"]).where("id", "in", walletIds);
    for (const { id, user_id } of await owned.execute()) known.owners.set(id, user_id);

    const users = db
      .selectFrom("users")
      .select(["id", "username", "banned_at", "created_at"])
      .select((eb) =>
        eb
          .selectFrom("wallets")
          .select(eb.fn.countAll<number>().as("n"))
          .whereRef("user_id", "=", "users.id")
          .as("wallets"),
      );
    for (const user of await users.where("id", "in", ids).execute()) {
      known.users.set(user.id, { ...user, wallets: (known.users.get(user.id)?.wallets ?? 0) + (user.wallets ?? 0) });
    }

    if (names.length === 0) continue;
    const named = db
      .selectFrom("users")
      .select(["id", (eb) => eb.fn<string>("lower", ["username"]).as("name")])
      .where("username", "is not", null)
      .where((eb) => eb(eb.fn("lower", ["username"]), "in", names));
    for (const { id, name } of await named.execute()) known.holders.set(name, id);
  }
  return known;
}

async function write(context: Context, users: Schema["users"][], wallets: Schema["wallets"][]): Promise<void> {
  await mergeUsers(context.db, users);
  await insertWallets(context.db, wallets);
  const banned = users.filter((user) => user.banned_at !== null).map(({ id }) => id);
  if (banned.length > 0) await endUsersSessions(context, "banned", banned);
}
