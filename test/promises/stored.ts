import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { sql } from "kysely";
import { findDeployment } from "../../relayer/src/chain/deploy/deployment-record";
import { connectStore } from "../../relayer/src/store/open";
import { newDatabase, query } from "../support/postgres";
import { tempDirectory } from "../support/processes";
import { APP_ORIGIN } from "../support/relayer";

/** Not a local chain's id: a relayer forgets a local chain that was started afresh. */
export const CHAIN_ID = 11155111;
export const PUBLIC_URL = "https://auth.example";

export function viaProxy(relayer) {
  return (url, init) => fetch(url.replace(PUBLIC_URL, relayer.url), init);
}

/** The settings for a format's contracts. With `counter`, they also name its passkey factory and pay for that contract. */
export function settingsOf(folder, counter) {
  const { address, companions } = findDeployment(join(folder, "deployments"), CHAIN_ID);
  const env = { AUTH_PUBLIC_URL: PUBLIC_URL, AUTH_CONTRACT: address };
  if (!counter) return env;
  const addressOf = (wanted) => companions.find(({ name }) => name === wanted).address;
  const contracts = [{ address: counter, functions: ["increment()"], gas: 200_000 }];
  const app = {
    origin: APP_ORIGIN,
    forwarder: addressOf("CallForwarder"),
    contracts,
    callsPerUserPerDay: 3,
    dailyBudget: "1",
  };
  const policy = join(tempDirectory(), "calls.json");
  writeFileSync(policy, JSON.stringify({ apps: [app] }));
  return { ...env, AUTH_PASSKEY_FACTORY: addressOf("PasskeyFactory"), AUTH_SPONSORED_CALLS: policy };
}

/** A new database that holds what the release of `folder` stored. */
export async function restore(folder, engine) {
  const url = await newDatabase(engine);
  if (engine === "sqlite") copyFileSync(join(folder, "sqlite.db"), url);
  else await query(url, readFileSync(join(folder, "postgres.sql"), "utf8"));
  return url;
}

/** How many rows each table has. */
export async function readTables(url) {
  const { db, close } = await connectStore(url);
  const counts = {};
  for (const { name } of await db.introspection.getTables()) {
    counts[name] = (await sql`select count(*) as n from ${sql.table(name)}`.execute(db)).rows[0].n;
  }
  await close();
  return counts;
}
