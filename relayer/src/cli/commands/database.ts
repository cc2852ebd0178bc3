import type { Command } from "commander";
import { SetupError } from "../../errors";
import { removeAllRecords } from "../../oidc/records";
import { withdrawSigningKeys } from "../../sessions/signing-keys";
import { databaseUrl } from "../../settings/database-url";
import { readSomeSettings } from "../../settings/read";
import { copyDatabase } from "../../store/copy";
import { atomically } from "../../store/failures";
import { watchLeases } from "../../store/leases";
import { deleteMeta } from "../../store/meta";
import { openStore } from "../../store/open";
import { markCollected } from "../../store/sign-in-table";
import { addDatabaseCommand, type CommonOptions, parseUnshown } from "../command";
import { type DatabaseContext, keepHeapSmall, withDatabase } from "../database";
import { plural, print, progress } from "../output";
import { endInPages } from "./sessions";

export function addDatabase(program: Command): void {
  const database = program.command("database").description("move the database, or make a restored one safe");

  addDatabaseCommand(database, {
    name: "copy",
    summary: "copy everything into an empty database; everyone stays signed in",
    examples: ["database copy --to postgres://auth@db.example.com/auth"],
  })
    .requiredOption("--to <url>", "a postgres:// URL or the path of a SQLite file; PGPASSWORD may hold the password")
    .action(copy);

  addDatabaseCommand(database, {
    name: "after-restore",
    summary: "end the sessions, keys and clients that a restored backup brings back",
    examples: ["database after-restore", "database after-restore --keep 3f9c0a7be412"],
  })
    .option("--keep <id...>", "OpenID clients, API keys and server keys that are still wanted")
    .action(afterRestore);
}

async function requireNoRelayer({ db, engine }: Pick<DatabaseContext, "db" | "engine">, why: string): Promise<void> {
  if ((await watchLeases(db, engine)).renewed.length === 0) return;
  throw new Error(`A relayer is running on this database. Stop it first: ${why}.`);
}

function copy(options: CommonOptions & { to: string }, command: Command): Promise<void> {
  const url = parseUnshown(command, "--to", databaseUrl, options.to);
  keepHeapSmall();
  return withDatabase(options, async (source) => {
    await requireNoRelayer(source, "what it writes after the copy would be lost");
    const { databaseSchema } = readSomeSettings(source.environment, ["databaseSchema"]);
    const target = await openStore(url, { schema: databaseSchema }).catch((error: Error) => {
      throw new SetupError(error.message.replaceAll("AUTH_DATABASE_URL", "--to"));
    });
    const tables = await copyDatabase(source, target, (table, rows) =>
      progress(rows, `rows of ${table} copied`),
    ).finally(target.close);
    const rows = Object.values(tables).reduce((sum, count) => sum + count, 0);
    const where = target.schema ? ` into the schema ${target.schema}` : "";
    const next = "Set AUTH_DATABASE_URL to the copy, keep AUTH_SECRET as it is, and start the relayers.";
    print(options, { rows, tables }, `Copied ${plural(rows, "row")}${where}. ${next}`);
  });
}

function afterRestore({ keep = [], ...options }: CommonOptions & { keep?: string[] }): Promise<void> {
  return withDatabase(options, async (context) => {
    const { db } = context;
    await requireNoRelayer(context, "it holds the old keys in memory");
    const held = await db
      .selectFrom("oidc_clients")
      .select("id")
      .union(db.selectFrom("api_keys").select("id"))
      .union(db.selectFrom("server_keys").select("id"))
      .execute();
    const unknown = keep.map((id) => held.some((row) => row.id === id)).indexOf(false);
    if (unknown >= 0)
      throw new Error(`Entry ${unknown + 1} of --keep is no client's or key's id. Nothing was changed.`);

    const sessionsEnded = await endInPages(context, (eb) => eb.lit(true));
    const removed = await atomically(db, async (trx) => {
      // The next start makes new ones, which voids every token, ticket, code and challenge, used or not.
      await deleteMeta(trx, "master_key", "master_key_salt");
      await withdrawSigningKeys(trx);
      await removeAllRecords(trx);
      // These may have given their session since the backup.
      await markCollected(trx, (eb) => eb.lit(true));
      const remove = async (table: "oidc_clients" | "api_keys" | "server_keys"): Promise<number> =>
        Number(
          (
            await trx
              .deleteFrom(table)
              .where("id", "not in", ["", ...keep])
              .executeTakeFirstOrThrow()
          ).numDeletedRows,
        );
      return {
        clientsRemoved: await remove("oidc_clients"),
        apiKeysRevoked: await remove("api_keys"),
        serverKeysRevoked: await remove("server_keys"),
      };
    });
    const text =
      `Ended ${plural(sessionsEnded, "session")}, withdrew the signing keys, and removed ` +
      `${plural(removed.clientsRemoved, "client")}, ${plural(removed.apiKeysRevoked, "API key")} and ` +
      `${plural(removed.serverKeysRevoked, "server key")}.\n` +
      "Bans, changed roles, unlinked wallets and deleted accounts from after the backup are forgotten: repeat them.";
    print(options, { sessionsEnded, ...removed }, text);
  });
}
