import { accessSync, constants, existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { SetupError } from "../../errors";
import { Keyring } from "../../sessions/keyring";
import { type Environment, readSomeSettings } from "../../settings/read";
import { foreignGrants, pendingMigrations } from "../../store/migrate";
import { cannotOpen, connectStore, engineOf, type Store } from "../../store/open";
import { plural } from "../output";
import { failed, ok, type Verdict, warning } from "./finding";

/** Creates, migrates and changes nothing. */
export async function checkDatabase(environment: Environment): Promise<Verdict[]> {
  const { databaseUrl, databaseSchema } = readSomeSettings(environment, ["databaseUrl", "databaseSchema"]);
  const path = resolve(databaseUrl);
  if (engineOf(databaseUrl) === "sqlite") {
    const blocked = [path, dirname(path)].map(nearestExisting).find((part) => !isWritable(part));
    if (blocked) return [failed(`This user cannot write to ${blocked}. Change its owner, or AUTH_DATABASE_URL.`)];
    if (!existsSync(path)) return [ok(`${path} will be made at the first start.`)];
  }
  const store = await connectStore(databaseUrl, { schema: databaseSchema }).catch((error: unknown) => {
    throw cannotOpen(error);
  });
  const name = store.schema === undefined ? path : `The PostgreSQL schema ${store.schema}`;
  try {
    const pending = await pendingMigrations(store);
    if (!pending.includes("0001-accounts")) {
      await Keyring.check(store.db, readSomeSettings(environment, ["secret", "previousSecret"]));
    }
    const state =
      pending.length === 0
        ? ok(`${name} is up to date, and AUTH_SECRET opens it.`)
        : ok(`${name} opens. The next start runs ${plural(pending.length, "migration")}.`);
    return [state, ...(await checkGrants(store))];
  } catch (error) {
    if (error instanceof SetupError) throw error;
    const { message, code } = error as NodeJS.ErrnoException;
    return [failed(`${name} cannot be used (${message || code}). Check AUTH_DATABASE_URL, and the database itself.`)];
  } finally {
    await store.close().catch(() => {});
  }
}

async function checkGrants(store: Store): Promise<Verdict[]> {
  const grants = await foreignGrants(store);
  if (grants.length === 0) return [];
  const roles = [...new Set(grants.map(({ role }) => role ?? "PUBLIC"))].join(", ");
  const remedy = grants.every(({ revocable }) => revocable)
    ? "The next start revokes them"
    : "Their owner must revoke them";
  return [warning(`Other roles have rights on the relayer's tables: ${roles}. ${remedy}.`)];
}

function nearestExisting(path: string): string {
  return existsSync(path) || dirname(path) === path ? path : nearestExisting(dirname(path));
}

function isWritable(path: string): boolean {
  try {
    accessSync(path, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}
