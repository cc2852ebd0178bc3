import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { account, query, serverDirectory } from "./postgres";
import { freePort, startProcess } from "./processes";
import { program } from "./programs";

/**
 * A real PgBouncer in transaction mode, in front of the server of `databaseUrl`. It hands its few connections out in
 * turn, so that anything left on one is soon missed.
 */
export async function startPgBouncer(databaseUrl) {
  const url = new URL(databaseUrl);
  const [folder, port] = [serverDirectory(), await freePort()];
  const configuration = `
[databases]
* = host=127.0.0.1 port=${url.port} user=${url.username}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = 4
server_round_robin = 1
`;
  writeFileSync(join(folder, "pgbouncer.ini"), configuration);
  const server = startProcess(program("pgbouncer", { apt: "pgbouncer" }), ["pgbouncer.ini"], {
    ...account,
    cwd: folder,
  });
  /** The same database's URL, through the pooler. */
  const through = (direct) => Object.assign(new URL(direct), { port }).href;
  await server.ready(() => query(through(databaseUrl), "select 1"));
  return { through, stop: server.stop };
}
