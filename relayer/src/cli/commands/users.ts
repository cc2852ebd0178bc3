import type { Command } from "commander";
import { type User, Users } from "../../accounts/users";
import { integer, nonEmpty } from "../../settings/parsers";
import { type Wallet, walletAt } from "../../wallet";
import { addDatabaseCommand, type CommonOptions, parsedBy } from "../command";
import { withDatabase } from "../database";
import { findUser, requireUser } from "../find-user";
import { note, plural, print, table, timestamp } from "../output";
import { addUsersTransfer } from "./users-transfer";

const USER = "an id, a username or a wallet's address";

export function addUsers(program: Command): void {
  const users = program.command("users").description("list, ban, import and export users");

  addDatabaseCommand(users, {
    name: "list",
    summary: "list users",
    examples: ["users list", "users list --banned --json", "users list 0x70997970C51812dc3A010C7d01b50e0d17dc79C8"],
  })
    .argument("[user]", USER, parsedBy(nonEmpty))
    .option("--banned", "only those who are banned")
    .option("--limit <count>", "how many", parsedBy(integer(1, 10_000)), 50)
    .option("--before <id>", "go on from the last id of the page before")
    .action(list);

  addDatabaseCommand(users, {
    name: "ban",
    summary: "ban a user, or a wallet that has yet to sign in, and end their sessions",
    examples: ["users ban alice", "users ban 0x70997970C51812dc3A010C7d01b50e0d17dc79C8"],
  })
    .argument("<user>", USER, parsedBy(nonEmpty))
    .option("--chain-id <id>", "the address is a contract wallet on this chain", parsedBy(integer(1, 2 ** 53 - 1)))
    .action(ban);

  addDatabaseCommand(users, { name: "unban", summary: "let a user sign in again", examples: ["users unban alice"] })
    .argument("<user>", USER, parsedBy(nonEmpty))
    .action(unban);

  addUsersTransfer(users);
}

type ListOptions = CommonOptions & { banned?: boolean; limit: number; before?: string };

function list(query: string | undefined, options: ListOptions): Promise<void> {
  return withDatabase(options, async (context) => {
    const found = await new Users(context).list({ ...options, query, limit: options.limit + 1 });
    const page = found.slice(0, options.limit).map(describe);
    const rows = page.map(({ id, username, createdAt, bannedAt, wallets }) => {
      return [id, username, createdAt, bannedAt, wallets.map((wallet) => wallet.address).join(" ")];
    });
    const text = page.length > 0 ? table([["ID", "USERNAME", "CREATED", "BANNED", "WALLETS"], ...rows]) : "No users.";
    print(options, page, text);
    if (found.length > page.length) note(`There are more. Add: --before ${page.at(-1)?.id}`);
  });
}

interface ListedUser extends Pick<User, "id" | "username" | "roles" | "metadata"> {
  createdAt: string;
  bannedAt: string | null;
  wallets: Omit<Wallet, "id">[];
}

function describe({ id, username, roles, metadata, createdAt, bannedAt, wallets }: User): ListedUser {
  return {
    id,
    username,
    roles,
    metadata,
    createdAt: timestamp(createdAt),
    bannedAt: bannedAt === null ? null : timestamp(bannedAt),
    wallets: wallets.map(({ kind, address, chainId }) => ({ kind, address, chainId })),
  };
}

function ban(query: string, options: CommonOptions & { chainId?: number }): Promise<void> {
  return withDatabase(options, async (context) => {
    const users = new Users(context);
    const wallet = walletAt(query, options.chainId);
    if (!wallet && options.chainId !== undefined) throw new Error("--chain-id goes with an Ethereum address.");
    const known = options.chainId === undefined ? await findUser(users, query) : undefined;
    if (!known && wallet?.kind === "ethereum" && wallet.chainId === null) {
      note("This address has never signed in. If it is a contract wallet, ban it with --chain-id as well.");
    }
    const result = await users.ban(known?.id ?? wallet ?? (await requireUser(users, query)).id);
    print(options, result, `Banned user ${result.userId}, and ended ${plural(result.sessionsEnded, "session")}.`);
  });
}

function unban(query: string, options: CommonOptions): Promise<void> {
  return withDatabase(options, async (context) => {
    const users = new Users(context);
    const { id, bannedAt } = await requireUser(users, query);
    await users.unban(id);
    print(options, { userId: id }, bannedAt === null ? `User ${id} was not banned.` : `User ${id} may sign in again.`);
  });
}
