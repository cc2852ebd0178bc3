import { formatEther } from "ethers";
import { Digests } from "../../relayer/src/proofs/digests";
import type { Engine } from "../../relayer/src/store/schema";
import { Clients } from "./clients";
import type { Counts } from "./counts";
import { type Database, startDatabase } from "./database";
import { RelayerProcess } from "./fleet";
import { FINALITY_BLOCKS, Network } from "./network";
import { CLIENTS, ENDPOINTS, FaultyProxy } from "./proxy";
import type { Random } from "./random";
import { providers } from "./support";
import { APP_ORIGIN } from "./wallets";

export interface Setup {
  engine: Engine;
  /** `AUTH_SETTLE`. */
  settle: string;
  /** `AUTH_PACE`. */
  pace: "frugal" | "eager";
}

/** Everything that one run has to itself. */
export interface World {
  readonly network: Network;
  readonly proxy: FaultyProxy;
  readonly database: Database;
  readonly relayers: RelayerProcess[];
  readonly clients: Clients;
  /** What the faults did, as the proxy and the relayers' logs tell it. */
  readonly effects: Counts;
  /** When some relayer's clock was wrong, so that deadlines and tickets seemed to have expired. */
  readonly wrongClocks: { from: number; to: number }[];
  /** When a health check reported keys or jobs. */
  readonly warnedAt: number[];
  /** `budget` is in wei. */
  startRelayers(budget: bigint): Promise<unknown>;
  stopRelayers(): Promise<unknown>;
  stop(): Promise<void>;
}

/** On PostgreSQL two relayers share two keys, and both providers are WebSockets. On SQLite one is. */
export async function createWorld(random: Random, { engine, settle, pace }: Setup): Promise<World> {
  const size = engine === "postgres" ? 2 : 1;
  const effects: Counts = {};
  const database = await startDatabase(engine);
  const network = await Network.start(random.fork("network"), size);
  const proxy = await FaultyProxy.start(network, effects);
  const clientOf = random.fork("providers");
  for (const endpoint of ENDPOINTS) await proxy.imitate([endpoint], providers[clientOf.pick(CLIENTS)]());
  const relayers = Array.from({ length: size }, () => new RelayerProcess(effects));
  const digests = new Digests({ chainId: network.node.chainId, contract: network.contract });
  const clients = new Clients(random.fork("clients"), relayers, digests, network.game.counter.target);
  const env = {
    PORT: "0",
    AUTH_PUBLIC_URL: "https://auth.example",
    AUTH_ORIGINS: APP_ORIGIN,
    AUTH_SECRET: "a secret for fault tests, and for nothing else",
    AUTH_DATABASE_URL: database.url,
    AUTH_RPC_URL: proxy.urls(size).join(),
    AUTH_CONTRACT: network.contract,
    AUTH_RELAYER_KEY: network.keys.map(({ privateKey }) => privateKey).join(),
    AUTH_SPONSORED_CALLS: network.game.policyPath,
    AUTH_SETTLE: settle,
    AUTH_RATE_LIMIT: "off",
    // The relayer's clocks are scaled to the quick blocks.
    AUTH_FINALITY_BLOCKS: String(FINALITY_BLOCKS),
    AUTH_POLL_MS: "50",
    AUTH_BUMP_SECONDS: "2",
    AUTH_RPC_TIMEOUT_MS: "1500",
    AUTH_PACE: pace,
    AUTH_REVOCATION_SECONDS: "2",
  };

  const warnedAt: number[] = [];
  const monitor = setInterval(async () => {
    const url = relayers.find((relayer) => relayer.url)?.url;
    const health = await fetch(`${url}/readyz`)
      .then((answer) => answer.text())
      .catch(() => "");
    if (/"check":"(keys|jobs)"/.test(health)) warnedAt.push(Date.now());
  }, 2000);

  const stopRelayers = (): Promise<unknown> => Promise.all(relayers.map((relayer) => relayer.stop()));
  return {
    network,
    proxy,
    database,
    relayers,
    clients,
    effects,
    wrongClocks: [],
    warnedAt,
    startRelayers: (budget) =>
      Promise.all(relayers.map((relayer) => relayer.start({ ...env, AUTH_DAILY_BUDGET: formatEther(budget) }))),
    stopRelayers,
    async stop() {
      clearInterval(monitor);
      clients.stop();
      await stopRelayers();
      proxy.stop();
      await Promise.all([network.stop(), database.stop()]);
    },
  };
}
