import { v7 as uuid } from "uuid";
import type { UserAttributes } from "../../../sdk/src/protocol/admin";
import { RelayerError } from "../errors";
import { endUsersSessions } from "../sessions/session-table";
import { atomically, isUniqueViolation } from "../store/failures";
import type { Outbox } from "../store/outbox";
import type { Db } from "../store/schema";
import type { Clock } from "../support/clock";
import { solanaWallet, type Wallet, walletFromId } from "../wallet";
import { eraseUser } from "./own-account";
import { findOwners } from "./owners";
import { changeUser, insertUsers, lockUser } from "./user-table";

export interface User extends Readonly<UserAttributes> {
  readonly id: string;
  readonly username: string | null;
  readonly createdAt: number;
  readonly bannedAt: number | null;
  /** Oldest first. */
  readonly wallets: (Wallet & { linkedAt: number })[];
}

export class Users {
  constructor(private readonly context: { db: Db; clock: Clock; outbox: Outbox }) {}

  async find(id: string): Promise<User | undefined> {
    return (await this.load([id]))[0];
  }

  async findByWallet(wallet: Wallet): Promise<User | undefined> {
    const owner = (await findOwners(this.context.db, [wallet.id])).get(wallet.id);
    return owner && this.find(owner.userId);
  }

  /** Newest first. `query` is a user's id, a username or a wallet's address; `before` is the last id of the page before. */
  async list(filter: { query?: string; banned?: boolean; before?: string; limit: number }): Promise<User[]> {
    let page = this.context.db.selectFrom("users").select("id").orderBy("id", "desc").limit(filter.limit);
    if (filter.banned) page = page.where("banned_at", "is not", null);
    if (filter.before) page = page.where("id", "<", filter.before);
    if (filter.query) page = page.where("id", "in", await this.idsMatching(filter.query));
    return this.load((await page.execute()).map(({ id }) => id));
  }

  /** The id of the wallet's user, who is made if the wallet has never signed in. For an operator's commands. */
  ensure(wallet: Wallet): Promise<string> {
    return atomically(this.context.db, (trx) => this.ensureUser(trx, wallet));
  }

  async rename(id: string, username: string | null): Promise<void> {
    try {
      await changeUser(this.context.db, id, { username });
    } catch (error) {
      throw isUniqueViolation(error) ? new RelayerError("conflict", "That username is taken. Choose another.") : error;
    }
  }

  /** Replaces each attribute that is given. A wallet that has never signed in gets a user. Undefined for an unknown id. */
  async update(target: string | Wallet, { roles, metadata }: Partial<UserAttributes>): Promise<User | undefined> {
    const id = await atomically(this.context.db, async (trx) => {
      const userId = typeof target === "string" ? target : await this.holdOwner(trx, target);
      const columns = { roles: roles && JSON.stringify(roles), metadata: metadata && JSON.stringify(metadata) };
      await changeUser(trx, userId, columns);
      return userId;
    });
    return this.find(id);
  }

  delete(id: string): Promise<void> {
    return atomically(this.context.db, async (trx) => {
      await lockUser(trx, id);
      await eraseUser({ ...this.context, db: trx }, id);
    });
  }

  /** Bans a user and ends their sessions. Given a wallet that has never signed in, it makes the user to ban. */
  ban(target: string | Wallet): Promise<{ userId: string; sessionsEnded: number }> {
    const { db, clock, outbox } = this.context;
    return atomically(db, async (trx) => {
      const userId = typeof target === "string" ? target : await this.holdOwner(trx, target);
      await changeUser(trx, userId, { banned_at: clock.now() });
      const sessionsEnded = await endUsersSessions({ db: trx, outbox }, "banned", [userId]);
      return { userId, sessionsEnded };
    });
  }

  async unban(id: string): Promise<void> {
    await changeUser(this.context.db, id, { banned_at: null });
  }

  /** Locks the wallet's user, so that the wallet cannot slip away by unlinking or deletion before a change is written. */
  private async holdOwner(trx: Db, wallet: Wallet): Promise<string> {
    const userId = await this.ensureUser(trx, wallet);
    await lockUser(trx, userId);
    return (await this.ensureUser(trx, wallet)) === userId ? userId : this.holdOwner(trx, wallet);
  }

  private async ensureUser(trx: Db, wallet: Wallet): Promise<string> {
    const owner = (await findOwners(trx, [wallet.id])).get(wallet.id);
    if (owner) return owner.userId;
    const row = { id: wallet.id, user_id: uuid(), linked_at: this.context.clock.now() };
    await insertUsers(trx, [row]);
    return row.user_id;
  }

  private async idsMatching(query: string): Promise<string[]> {
    const { db } = this.context;
    const walletIds = /^0x[0-9a-f]{40}$/i.test(query) ? await this.possibleIdsOf(query) : [];
    const byWallet = db
      .selectFrom("wallets")
      .select("user_id as id")
      .where("id", "in", [...walletIds, solanaWallet(query).id]);
    const byName = db
      .selectFrom("users")
      .select("id")
      .where("username", "is not", null)
      .where((eb) => eb(eb.fn("lower", ["username"]), "=", query.toLowerCase()));
    return [query, ...(await byWallet.union(byName).execute()).map(({ id }) => id)];
  }

  /** An Ethereum address's id on each chain that has a wallet. It leaps along the index, reading one row a chain. */
  private async possibleIdsOf(address: string): Promise<string[]> {
    const ids: string[] = [];
    const wallets = this.context.db.selectFrom("wallets").select("id").orderBy("id").limit(1);
    for (let found = await wallets.where("id", ">", "eip155:").executeTakeFirst(); found?.id.startsWith("eip155:"); ) {
      const chain = found.id.slice(0, -address.length);
      ids.push(chain + address.toLowerCase());
      // The second bound keeps it moving in a collation that does not put y after x.
      found = await wallets.where("id", ">", `${chain}0y`).where("id", ">", found.id).executeTakeFirst();
    }
    return ids;
  }

  private async load(ids: string[]): Promise<User[]> {
    if (ids.length === 0) return [];
    const rows = await this.context.db
      .selectFrom("users")
      .innerJoin("wallets", "wallets.user_id", "users.id")
      .selectAll("users")
      .select(["wallets.id as wallet_id", "wallets.linked_at"])
      .where("users.id", "in", ids)
      .orderBy("users.id", "desc")
      .orderBy("wallets.linked_at")
      .execute();
    const users = new Map<string, User>();
    for (const { id, username, roles, metadata, created_at, banned_at, wallet_id, linked_at } of rows) {
      const user: User = users.get(id) ?? {
        id,
        username,
        roles: JSON.parse(roles ?? "[]"),
        metadata: JSON.parse(metadata ?? "{}"),
        createdAt: created_at,
        bannedAt: banned_at,
        wallets: [],
      };
      user.wallets.push({ ...walletFromId(wallet_id), linkedAt: linked_at });
      users.set(id, user);
    }
    return [...users.values()];
  }
}
