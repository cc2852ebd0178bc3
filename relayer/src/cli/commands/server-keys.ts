import type { Command } from "commander";
import { type ServerKey, ServerKeys } from "../../accounts/server-keys";
import { addDatabaseCommand, type CommonOptions, parsedBy } from "../command";
import { withDatabase } from "../database";
import { note, print, table, timestamp } from "../output";
import { keyLabel } from "./api-keys";

export function addServerKeys(program: Command): void {
  const keys = program.command("server-keys").description("create, list and revoke the keys of your app's backend");

  addDatabaseCommand(keys, {
    name: "create",
    summary: "create a key for /v1/admin, which is shown once",
    examples: ["server-keys create --name backend", "server-keys create --name reports --read-only --json"],
  })
    .requiredOption("--name <name>", "shown in the list, and in the log beside each change", parsedBy(keyLabel))
    .option("--read-only", "the key can change nothing")
    .action(create);

  addDatabaseCommand(keys, { name: "list", summary: "list the keys", examples: ["server-keys list"] }).action(list);

  addDatabaseCommand(keys, {
    name: "revoke",
    summary: "revoke a key, at once and at every relayer",
    examples: ["server-keys revoke 3f9c0a7be412"],
  })
    .argument("<id>", "the key's id, from `server-keys list`")
    .action(revoke);
}

function create(options: CommonOptions & { name: string; readOnly?: boolean }): Promise<void> {
  return withDatabase({ ...options, create: true }, async (context) => {
    const created = await new ServerKeys(context).create(options.name, options);
    print(options, describe(created), created.key);
    note(`Key ${created.id} is shown only now. Keep it on your server.`);
  });
}

function list(options: CommonOptions): Promise<void> {
  return withDatabase(options, async (context) => {
    const keys = (await new ServerKeys(context).list()).map(describe);
    const rows = keys.map(({ id, readOnly, createdAt, name }) => [
      id,
      readOnly ? "read-only" : "full",
      createdAt,
      name,
    ]);
    print(options, keys, keys.length > 0 ? table([["ID", "ACCESS", "CREATED", "NAME"], ...rows]) : "No keys.");
  });
}

function revoke(id: string, options: CommonOptions): Promise<void> {
  return withDatabase(options, async (context) => {
    // The argument is not repeated, since it may be a key itself.
    if (!(await new ServerKeys(context).revoke(id))) throw new Error("No key has that id. See `server-keys list`.");
    print(options, { id }, `Revoked key ${id}.`);
  });
}

function describe(key: ServerKey): Omit<ServerKey, "createdAt"> & { createdAt: string } {
  return { ...key, createdAt: timestamp(key.createdAt) };
}
