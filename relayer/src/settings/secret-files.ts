import { statSync } from "node:fs";
import { readTextFile } from "../support/text-file";

/** The settings that hold a secret, or a URL that may. Each can be given as NAME_FILE: the path of a file that holds it. */
export const SECRET_NAMES: readonly string[] = [
  "AUTH_SECRET",
  "AUTH_PREVIOUS_SECRET",
  "AUTH_DATABASE_URL",
  "AUTH_RPC_URL",
  "AUTH_CHAIN_RPC_URLS",
  "AUTH_RELAYER_KEY",
  "AUTH_DEPLOYER_KEY",
  "AUTH_KEYSTORE_PASSWORD",
  "AUTH_PROXY_SECRET",
  "AUTH_METRICS_TOKEN",
  "AUTH_WEBHOOK_URL",
  "AUTH_WEBHOOK_SECRET",
  "AUTH_HOOK_URL",
  "AUTH_HOOK_SECRET",
];

const MAX_BYTES = 64 * 1024;

/** Its errors complete the sentence "NAME_FILE …". None repeats the path, which may be the secret itself by mistake. */
export function readSecretFile(path: string): string {
  let text: string | undefined;
  try {
    text = statSync(path).size > MAX_BYTES ? undefined : readTextFile(path).trim();
  } catch (error) {
    throw new Error(`names a file that cannot be read (${(error as NodeJS.ErrnoException).code})`);
  }
  if (text === undefined) throw new Error("names a file of over 64 KiB");
  if (text === "") throw new Error("names an empty file");
  if (/^\s*(export\s+)?AUTH_\w+\s*=/m.test(text))
    throw new Error("must name a file with the value alone, not NAME=value");
  return text;
}
