import type { Command } from "commander";
import { Users } from "../../accounts/users";
import { type ApiKey, ApiKeys } from "../../dialects/partner/api-keys";
import { matching, nonEmpty } from "../../settings/parsers";
import { walletAt } from "../../wallet";
import { addDatabaseCommand, type CommonOptions, parsedBy } from "../command";
import { withDatabase } from "../database";
import { findUser, requireUser } from "../find-user";
import { note, print, table, timestamp } from "../output";

export const keyLabel = matching(/^\P{Cc}{1,100}$/u, "one line of at most 100 characters");

export function addApiKeys(program: Command): void {
  const apiKeys = program.command("api-keys").description("create, list and revoke keys for the partner dialect");

  addDatabaseCommand(apiKeys, {
    name: "create",
    summary: "create a key, which is shown once",
    examples: ["api-keys create --owner 0x70997970C51812dc3A010C7d01b50e0d17dc79C8 --label Acme --json"],
  })
    .requiredOption("--owner <user>", "who gets the referrals: an address, a username or an id", parsedBy(nonEmpty))
    .option("--label <text>", "a note for the list", parsedBy(keyLabel))
    .action(create);

  addDatabaseCommand(apiKeys, { name: "list", summary: "list the keys", examples: ["api-keys list"] }).action(list);

  addDatabaseCommand(apiKeys, {
    name: "revoke",
    summary: "revoke a key; its referrals stay",
    examples: ["api-keys revoke 3f9c0a7be412"],
  })
    .argument("<id>", "the key's id, from `api-keys list`")
    .action(revoke);
}

function create(options: CommonOptions & { owner: string; label?: string }): Promise<void> {
  return withDatabase({ ...options, create: true }, async (context) => {
    const created = await new ApiKeys(context).create(await ownerId(new Users(context), options.owner), options.label);
    print(options, describe(created), created.apiKey);
    note(`Key ${created.id} is shown only now. The partner sends it as x-api-key.`);
  });
}

async function ownerId(users: Users, query: string): Promise<string> {
  const known = await findUser(users, query);
  if (known?.bannedAt) throw new Error(`User ${known.id} is banned, so the key would not work.`);
  if (known) return known.id;
  const wallet = walletAt(query);
  if (!wallet) return (await requireUser(users, query)).id;
  if (wallet.kind === "ethereum") {
    note("This address has never signed in, and is taken for a key. A contract wallet must sign in first.");
  }
  return users.ensure(wallet);
}

function list(options: CommonOptions): Promise<void> {
  return withDatabase(options, async (context) => {
    const keys = (await new ApiKeys(context).list()).map(describe);
    const rows = keys.map(({ id, ownerId, createdAt, label }) => [id, ownerId, createdAt, label]);
    print(options, keys, keys.length > 0 ? table([["ID", "OWNER", "CREATED", "LABEL"], ...rows]) : "No keys.");
  });
}

function revoke(id: string, options: CommonOptions): Promise<void> {
  return withDatabase(options, async (context) => {
    // The argument is not repeated, since it may be a key itself.
    if (!(await new ApiKeys(context).revoke(id))) throw new Error("No key has that id. See `api-keys list`.");
    print(options, { id }, `Revoked key ${id}.`);
  });
}

function describe<Key extends ApiKey>(key: Key): Omit<Key, "createdAt"> & { createdAt: string } {
  return { ...key, createdAt: timestamp(key.createdAt) };
}
