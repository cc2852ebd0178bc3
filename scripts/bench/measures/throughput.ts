import { ourOnChain, plainRelayer } from "../contenders/on-chain";
import { ourRefresh } from "../contenders/refresh";
import { betterAuth, ourSiwe } from "../contenders/siwe";
import { type Contender, type Entrant, type Pace, race, share } from "../load";
import type { Stage } from "../stage";
import { newWallets } from "../wallets";

export const SIWE_CLIENTS = 100;
/** A sign-in waits for its block, so it takes more clients to keep a relayer busy. */
export const ON_CHAIN_CLIENTS = 500;
/** Enough to keep the peers' processors busy. */
export const PLAIN_CLIENTS = 100;
const KNOWN_WALLETS = 200;

/** Signs a few wallets in once, and from then on has them come back in turn. */
async function returning(contender: Contender): Promise<Entrant> {
  const known = newWallets(KNOWN_WALLETS);
  await share(contender.ports, SIWE_CLIENTS, known, (wallet, connection) => contender.prepare(wallet)(connection));
  const wallets = (count: number) => Array.from({ length: count / known.length + 1 }, () => known).flat();
  return { contender, clients: SIWE_CLIENTS, wallets };
}

export async function siwe(stage: Stage, pace: Pace) {
  const ours = ourSiwe(await stage.relayer(await stage.anvil()));
  const [viem, native] = [await betterAuth(stage, "viem"), await betterAuth(stage, "native")];
  const first = (contender: Contender): Entrant => ({ contender, clients: SIWE_CLIENTS });
  return race(
    {
      oursFirst: first(ours),
      viemFirst: first(viem),
      nativeFirst: first(native),
      oursReturning: await returning(ours),
      viemReturning: await returning(viem),
      nativeReturning: await returning(native),
    },
    { ...pace, seconds: pace.seconds * (2 / 3) },
  );
}

/** It mines at once, and also goes on making blocks, without which a peer's last transactions can wait for ever. */
export const busyAnvil = (stage: Stage) => stage.anvil("--mixed-mining", "--block-time", "0.25");

export async function onChain(stage: Stage, pace: Pace) {
  const anvil = () => busyAnvil(stage);
  const ours = { contender: ourOnChain(await stage.relayer(await anvil())), clients: ON_CHAIN_CLIENTS };
  const usual = { contender: await plainRelayer(stage, await anvil(), "usual"), clients: PLAIN_CLIENTS };
  const tuned = { contender: await plainRelayer(stage, await anvil(), "tuned"), clients: PLAIN_CLIENTS };
  // Longer turns, or filling and draining the pipeline would be much of each.
  return race({ ours, usual, tuned }, { ...pace, seconds: 2 * pace.seconds });
}

export async function refresh(stage: Stage, pace: Pace) {
  const relayer = await stage.relayer(await stage.anvil());
  const entrants = { refreshes: await ourRefresh(relayer, SIWE_CLIENTS), logins: await returning(ourSiwe(relayer)) };
  return race(entrants, { ...pace, seconds: pace.seconds * (2 / 3) });
}
