import { check } from "../contenders/audits";
import { ourOnChain } from "../contenders/on-chain";
import { ourSiwe } from "../contenders/siwe";
import { type Contender, type Entrant, type Pace, race, share } from "../load";
import type { Environment, Relayer, Stage } from "../stage";
import { startPostgres } from "../support";
import { ON_CHAIN_CLIENTS, SIWE_CLIENTS } from "./throughput";

/** Enough that none reaches its allowance, and few enough that each is reported to PostgreSQL now and then. */
const ADDRESSES = 5000;
const REQUESTS_PER_MINUTE = 600;

type Relayers = [Relayer, ...Relayer[]];

/** Each sign-in comes through a proxy from the next of the addresses, whether limits are on or off. */
function fromManyAddresses(contender: Contender, clients: number): Entrant {
  let turn = 0;
  const prepare: Contender["prepare"] = (wallet) => {
    const signIn = contender.prepare(wallet);
    const index = turn++ % ADDRESSES;
    return (connection) => signIn(connection.forwarding(`198.18.${index >> 8}.${index & 255}`));
  };
  return { contender: { ...contender, prepare }, clients };
}

async function checkLimited({ port }: Relayer): Promise<void> {
  const requests = Array.from({ length: REQUESTS_PER_MINUTE + 1 });
  const answers = await share([port], 1, requests, (_, connection) => connection.get("/v1/config"));
  check(answers.at(-1)?.status === 429, "the limits were on");
}

async function onAndOff(pace: Pace, start: (settings: Environment) => Promise<Relayers>) {
  const on = await start({ AUTH_TRUST_PROXY: "1", AUTH_RATE_LIMIT: "on" });
  const off = await start({ AUTH_TRUST_PROXY: "1", AUTH_RATE_LIMIT: "off" });
  const siwe = (relayers: Relayer[]): Entrant => fromManyAddresses(ourSiwe(...relayers), SIWE_CLIENTS);
  const onChain = (relayers: Relayers): Entrant => fromManyAddresses(ourOnChain(...relayers), ON_CHAIN_CLIENTS);
  const rates = await race(
    { siweOn: siwe(on), siweOff: siwe(off), onChainOn: onChain(on), onChainOff: onChain(off) },
    { ...pace, seconds: pace.seconds * (2 / 3) },
  );
  await checkLimited(on[0]);
  return rates;
}

export function sqlite(stage: Stage, pace: Pace) {
  return onAndOff(pace, async (settings) => [await stage.relayer(await stage.anvil(), settings)]);
}

/** Two relayers with a key each, on one server that waits for its disk. Each client keeps to one relayer. */
export async function postgres(stage: Stage, pace: Pace) {
  const server = stage.own(await startPostgres({ durable: true }));
  return onAndOff(pace, async (settings) => {
    const one = await stage.relayer(await stage.anvil(), {
      ...settings,
      AUTH_DATABASE_URL: await server.createDatabase(),
    });
    return [one, await stage.relayer(one.node, one.settings)];
  });
}
