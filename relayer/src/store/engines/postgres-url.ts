// Reads a postgres:// URL as libpq, and so psql, does. node-postgres gives most values of sslmode another meaning.
import { existsSync, readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import type { ConnectionOptions } from "node:tls";
import type { ClientConfig } from "pg";
import { parseIntoClientConfig } from "pg-connection-string";

const TLS_PARAMETERS = /(?<=[?&])(ssl|sslmode|sslrootcert|sslcert|sslkey|sslpassword|uselibpqcompat)=[^&]*/g;

export function parametersOf(url: string): URLSearchParams {
  return new URLSearchParams(/\?(.*)/s.exec(url)?.[1]);
}

/** The ways to connect that the URL allows, in the order in which to try them. */
export function connectionChoices(url: string, environment = process.env): ClientConfig[] {
  const parameters = parametersOf(url);
  // The last one counts, as in libpq. `sslMode` and `ssl-mode` count too: ignored, they would leave the server unchecked.
  const given = new Map([...parameters].map(([name, value]) => [name.toLowerCase().replace(/[-_]/g, ""), value]));
  const read = (name: string): string | undefined => given.get(name) || environment[`PG${name.toUpperCase()}`];
  const config = {
    ...parseIntoClientConfig(url.replace(TLS_PARAMETERS, "")),
    enableChannelBinding: parameters.get("channel_binding") === "require",
  };
  const isSocket = (config.host || environment.PGHOST)?.startsWith("/");
  return (isSocket ? [false] : tlsChoices(read)).map((ssl) => ({ ...config, ssl }));
}

function tlsChoices(read: (name: string) => string | undefined): (ConnectionOptions | false)[] {
  const mode = read("sslmode") || impliedMode(read);
  if (mode === "disable") return [false];
  const file = (path: string | undefined): Buffer | undefined => (path ? readFileSync(path) : undefined);
  const usualRoot = join(homedir(), ".postgresql", "root.crt");
  const root = read("sslrootcert") || (existsSync(usualRoot) ? usualRoot : undefined);
  const ca = root === "system" ? undefined : file(root);
  const identity = { cert: file(read("sslcert")), key: file(read("sslkey")), passphrase: read("sslpassword") };

  const verified = { ...identity, ca, rejectUnauthorized: true };
  const unverified = { ...identity, rejectUnauthorized: false };
  // Anyone can get a public authority's certificate for some name, so without a CA of one's own the name is checked.
  const signed = ca ? { ...verified, checkServerIdentity: () => undefined } : verified;
  const encrypted = root ? signed : unverified;
  const choices = new Map<string, (ConnectionOptions | false)[]>([
    ["allow", [false, encrypted]],
    ["prefer", [encrypted, false]],
    ["require", [encrypted]],
    ["verify-ca", [signed]],
    ["verify-full", [verified]],
    ["no-verify", [unverified]],
  ]).get(mode);
  if (!choices) throw new Error("sslmode must be disable, allow, prefer, require, verify-ca or verify-full");
  return choices;
}

/** `ssl=` and `no-verify` are node-postgres's own, and keep their meaning. So does a certificate with no mode. */
function impliedMode(read: (name: string) => string | undefined): string {
  const ssl = read("ssl");
  if (ssl === "no-verify") return ssl;
  if (ssl === "0" || ssl === "false") return "disable";
  return ssl || read("sslrootcert") || read("sslcert") || read("sslnegotiation") === "direct"
    ? "verify-full"
    : "prefer";
}
