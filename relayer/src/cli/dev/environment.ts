import { existsSync } from "node:fs";
import type { Environment } from "../../settings/read";
import type { CommonOptions } from "../command";
import { DOTENV, readEnvironment, warnOfUnknownNames } from "../environment";
import { note } from "../output";
import { DEV_DATABASE_SETTINGS } from "./state";

/** What could reach real funds, real users or the network. `dev` never takes these from anywhere. */
const WITHHELD = [
  "HOST",
  "AUTH_PUBLIC_URL",
  "AUTH_SECRET",
  "AUTH_PREVIOUS_SECRET",
  "AUTH_DATABASE_URL",
  "AUTH_DATABASE_SCHEMA",
  "AUTH_RPC_URL",
  "AUTH_PUBLIC_RPC_URL",
  "AUTH_CONTRACT",
  "AUTH_PASSKEY_FACTORY",
  "AUTH_RELAYER_KEY",
  "AUTH_KEYSTORE",
  "AUTH_KEYSTORE_PASSWORD",
  "AUTH_KMS_KEY",
].flatMap((name) => [name, `${name}_FILE`]);

const DEFAULTS = { AUTH_DIALECTS: "all", AUTH_RATE_LIMIT: "off", AUTH_DAILY_BUDGET: "1000", AUTH_LOG_LEVEL: "warn" };

/** `.env` is where production settings live, so it is read only if `--settings` names it. */
export function devEnvironment({ settings }: CommonOptions): Environment {
  const given = readEnvironment(settings);
  warnOfUnknownNames(given);
  if (settings === undefined && existsSync(DOTENV)) note("`dev` does not read .env.");
  const ignored = WITHHELD.filter((name) => given[name]);
  if (ignored.length > 0) note(`\`dev\` chooses these itself, and ignores yours: ${ignored.join(", ")}.`);
  const taken = Object.fromEntries(Object.entries(given).filter(([name, value]) => value && !WITHHELD.includes(name)));
  return { ...DEFAULTS, ...taken, ...DEV_DATABASE_SETTINGS };
}
