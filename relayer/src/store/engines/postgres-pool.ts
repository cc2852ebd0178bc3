import { connect } from "node:net";
import { type ClientConfig, Pool, type PoolClient, TypeOverrides, types } from "pg";
import { isReadOnly } from "../failures";
import { connectionChoices } from "./postgres-url";

/** What a later way of connecting may get past: a server that has no TLS, demands it, or is not the one expected. */
const TLS_DISAGREEMENT = /SSL|TLS|certificate|pg_hba|encrypt/i;
const CANCEL_REQUEST = 80877102;
const CANCEL_WAIT_MS = 500;

/** Connects once, to learn which of the URL's ways works. Work that outlasts `timeLimitMs` fails as an outage. */
export async function connectPool(url: string, timeLimitMs: number | undefined): Promise<Pool> {
  let failure: unknown;
  for (const config of connectionChoices(url)) {
    const pool = createPool(config, timeLimitMs);
    try {
      (await pool.connect()).release();
      return pool;
    } catch (error) {
      await pool.end();
      const { message } = error as Error;
      if (!TLS_DISAGREEMENT.test(message)) throw error;
      if (!failure || !message.includes("does not support SSL")) failure = error;
    }
  }
  throw failure;
}

/** It sends no start-up parameter of its own, since a pooler refuses those that it cannot carry between connections. */
function createPool(config: ClientConfig, timeLimitMs: number | undefined): Pool {
  // Every stored integer, and every sum of them, fits a double.
  const numbers = new TypeOverrides();
  numbers.setTypeParser(types.builtins.INT8, Number);
  numbers.setTypeParser(types.builtins.NUMERIC, Number);

  const pool = new Pool({
    ...config,
    types: numbers,
    max: 10,
    keepAlive: true,
    // The system would wait two hours before asking whether a silent server is still there.
    keepAliveInitialDelayMillis: 10_000,
    connectionTimeoutMillis: 5000,
  });
  // A lost connection fails the query that uses it. Unheard, these events would end the process as well.
  const ignore = (): void => {};
  pool.on("error", ignore).on("connect", (client) => client.on("error", ignore));
  closeSpoiledClients(pool, timeLimitMs);
  return pool;
}

/**
 * An overdue connection is closed: in the pool, its late `begin` would swallow the next writes. So is a read-only one,
 * which may be to a former primary, or hold a setting that has since been lifted.
 */
function closeSpoiledClients(pool: Pool, timeLimitMs: number | undefined): void {
  const spoiled = new WeakSet<PoolClient>();
  const timers = new Map<PoolClient, NodeJS.Timeout>();
  pool.on("connect", (client) => {
    client.connection.on("errorMessage", (error) => isReadOnly(error) && spoiled.add(client));
  });
  pool.on("acquire", (client) => {
    const giveUp = (): void => {
      spoiled.add(client);
      void cancelStatement(client).then(() => client.end());
    };
    if (timeLimitMs) timers.set(client, setTimeout(giveUp, timeLimitMs));
  });
  pool.on("release", (_error, client) => {
    clearTimeout(timers.get(client));
    timers.delete(client);
    if (spoiled.has(client)) void client.end();
  });
}

/** A server does not notice a closed connection while its statement waits for a lock. A pooler passes this on. */
function cancelStatement(client: PoolClient): Promise<void> {
  const { host, port, processID, secretKey } = client as PoolClient & { processID: number; secretKey: number };
  const request = Buffer.alloc(16);
  for (const [index, word] of [request.length, CANCEL_REQUEST, processID, secretKey].entries()) {
    request.writeInt32BE(word, 4 * index);
  }
  const socket = host.startsWith("/") ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host);
  socket.setTimeout(CANCEL_WAIT_MS, () => socket.destroy()).on("error", () => {});
  socket.resume().write(request);
  return new Promise((resolve) => socket.on("close", () => resolve()));
}
