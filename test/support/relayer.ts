import { once } from "node:events";
import { createServer } from "node:http";
import { Contract } from "ethers";
import { assembleRelayer } from "../../relayer/src/assemble";
import { AUTHENTICATOR_ABI } from "../../relayer/src/chain/contracts/artifacts";
import { readSettings } from "../../relayer/src/settings/read";
import { createLogger } from "../../relayer/src/support/log";
import { sharedNode } from "./nodes";
import { newDatabase } from "./postgres";

export const APP_ORIGIN = "https://app.example";

/** The real time, or `source`. `advance` lets time pass, and `jump` sets the date alone, as an operator or NTP does. */
export function testClock(source = { now: () => Date.now(), elapsed: () => performance.now() }) {
  let [passed, jumped] = [0, 0];
  return {
    now: () => source.now() + passed + jumped,
    elapsed: () => source.elapsed() + passed,
    advance(ms) {
      passed += ms;
    },
    jump(ms) {
      jumped += ms;
    },
  };
}

/** `get`, `post`, `patch` and `delete` for a base URL. Each resolves to `{ status, headers, body }`. */
export function httpClient(url) {
  async function request(method, path, body, { token, headers } = {}) {
    const response = await fetch(url + path, {
      method,
      redirect: "manual",
      headers: {
        ...(body !== undefined && { "content-type": "application/json" }),
        ...(token && { authorization: `Bearer ${token}` }),
        ...headers,
      },
      body: body === undefined ? undefined : JSON.stringify(body),
    });
    const isJson = response.headers.get("content-type")?.includes("json");
    return { status: response.status, headers: response.headers, body: await response[isJson ? "json" : "text"]() };
  }
  return {
    get: (path, options) => request("GET", path, undefined, options),
    post: (path, body, options) => request("POST", path, body ?? {}, options),
    patch: (path, body, options) => request("PATCH", path, body, options),
    delete: (path, options) => request("DELETE", path, undefined, options),
  };
}

/**
 * A real relayer in this process, on a port of its own, with a new contract, funded key and database unless `env` names
 * them. Pass another's `env` to share all three. Every dialect is on and rate limits are off.
 */
export async function startRelayer({ engine = "sqlite", node, env: overrides = {}, port = 0, ...options } = {}) {
  node ??= await sharedNode();
  const server = createServer().listen(port, "127.0.0.1");
  await once(server, "listening");
  const url = `http://127.0.0.1:${server.address().port}`;
  const env = {
    AUTH_PUBLIC_URL: url,
    AUTH_RPC_URL: node.url,
    AUTH_CONTRACT: overrides.AUTH_CONTRACT ?? (await node.deploy()),
    AUTH_RELAYER_KEY: overrides.AUTH_RELAYER_KEY ?? (await node.fundedWallet()).privateKey,
    AUTH_DATABASE_URL: overrides.AUTH_DATABASE_URL ?? (await newDatabase(engine)),
    AUTH_ORIGINS: APP_ORIGIN,
    AUTH_SECRET: "a secret for tests, and for nothing else",
    AUTH_DIALECTS: "all",
    AUTH_RATE_LIMIT: "off",
    AUTH_DAILY_BUDGET: "10",
    // The pace of a public chain, with shorter pauses.
    AUTH_PACE: "frugal",
    AUTH_POLL_MS: "25",
    ...overrides,
  };
  const logs = [];
  const log = createLogger("debug", {
    write(line) {
      logs.push(line);
      if (process.env.TEST_LOGS) process.stderr.write(line);
    },
  });
  const clock = options.clock ?? testClock();
  const open = (changes) => assembleRelayer(readSettings(Object.assign(env, changes)), { log, ...options, clock });

  let assembled = await Promise.resolve()
    .then(open)
    .catch((error) => {
      server.close();
      throw error;
    });
  server.on("request", (request, response) => assembled.listener(request, response));

  return {
    ...httpClient(url),
    url,
    env,
    node,
    clock,
    /** Every line that it has logged. */
    logs,
    chainId: node.chainId,
    contract: env.AUTH_CONTRACT,
    /** The contract, to read. */
    authenticator: new Contract(env.AUTH_CONTRACT, AUTHENTICATOR_ABI, node.provider),
    get services() {
      return assembled.services;
    },
    get routes() {
      return assembled.routes;
    },
    /** A new relayer at the same URL, on the same database. `whileDown` runs in between. */
    async restart(changes = {}, whileDown = async () => {}) {
      await assembled.close();
      await whileDown();
      assembled = await open(changes);
    },
    async stop() {
      await assembled.close();
      server.closeAllConnections();
      server.close();
    },
  };
}
