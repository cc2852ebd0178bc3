import { execFileSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { chownSync, existsSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { Client } from "pg";
import { freePort, startProcess, tempDirectory } from "./processes";
import { program } from "./programs";

export const ENGINES = ["sqlite", "postgres"];

const NOBODY = 65534;
/** PostgreSQL refuses to run as root. */
export const account = process.getuid?.() === 0 ? { uid: NOBODY, gid: NOBODY } : {};

/** Debian and Homebrew keep the server's programs off the PATH, in a folder for each version. */
function versionFolders() {
  return ["/usr/lib/postgresql", "/opt/homebrew/opt", "/usr/local/opt"]
    .flatMap((parent) => (existsSync(parent) ? readdirSync(parent).map((name) => join(parent, name, "bin")) : []))
    .filter((folder) => folder.includes("postgresql"))
    .sort((one, other) => other.localeCompare(one, "en", { numeric: true }));
}

/** The folder of `initdb` and `postgres`. */
export function binaries() {
  return dirname(program("initdb", { apt: "postgresql", conda: "postgresql", folders: versionFolders }));
}

export async function query(url, text) {
  const client = new Client(url);
  client.on("error", () => {});
  await client.connect();
  return client.query(text).finally(() => client.end());
}

/** A folder that a server run as `account` can write to. */
export function serverDirectory() {
  const folder = tempDirectory();
  if (account.uid) chownSync(folder, NOBODY, NOBODY);
  return folder;
}

/** A real server of its own. `durable` keeps PostgreSQL's default of waiting for the disk. */
export async function startPostgres({ durable = false } = {}) {
  const bin = binaries();
  const data = serverDirectory();
  const options = { ...account, cwd: data };
  const init = ["-D", data, "-U", "postgres", "-A", "trust", "-E", "UTF8", "--locale=C", "--no-sync"];
  execFileSync(join(bin, "initdb"), init, { ...options, stdio: "pipe" });

  const port = await freePort();
  const urlOf = (database) => `postgres://postgres@127.0.0.1:${port}/${database}`;
  const args = ["-D", data, "-p", `${port}`, "-h", "127.0.0.1", "-k", "", "-N", "200", ...(durable ? [] : ["-F"])];
  let server: ReturnType<typeof startProcess>;
  const postgres = {
    /** Its configuration files are here. */
    data,
    async start() {
      // SIGQUIT is its crash: no checkpoint, and recovery at the next start.
      server = startProcess(join(bin, "postgres"), args, { ...options, stopSignal: "SIGQUIT" });
      await server.ready(() => query(urlOf("postgres"), "select 1"));
    },
    stop: () => server.stop(),
    /** The URL of a new, empty database. */
    async createDatabase() {
      const name = `test_${randomUUID().replaceAll("-", "")}`;
      await query(urlOf("postgres"), `create database ${name}`);
      return urlOf(name);
    },
  };
  await postgres.start();
  return postgres;
}

let shared: ReturnType<typeof startPostgres> | undefined;

/** An `AUTH_DATABASE_URL` for a new, empty database. */
export async function newDatabase(engine = "sqlite") {
  if (engine === "sqlite") return join(tempDirectory(), "test.sqlite");
  shared ??= startPostgres();
  return (await shared).createDatabase();
}
