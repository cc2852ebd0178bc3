import { setTimeout as sleep } from "node:timers/promises";
import { Interface, parseEther, Transaction, Wallet } from "ethers";
import { encodeBatch } from "../../relayer/src/chain/contracts/batch-codec";
import { DAY, HOUR, SECOND } from "../../relayer/src/support/clock";
import { LONG_LIFE_SECONDS } from "./clients";
import type { RelayerProcess } from "./fleet";
import { type MinedBlock, readBlock } from "./history";
import { GWEI } from "./network";
import { CLIENTS, ENDPOINTS, type Exchange, SEND } from "./proxy";
import type { Random } from "./random";
import { answerAsOf, answerFromOldFork } from "./stale-nodes";
import { type Behaviour, providers, within } from "./support";
import type { World } from "./world";

/** Resolves when the fault is over. */
type Fault = (world: World, random: Random) => Promise<unknown>;

/** These add up to less than `FINALITY_BLOCKS`, which is the engine's stated limit. */
const DEEPEST_REORGANISATION = 3;
const LONGEST_LAG_BLOCKS = 6;
/** How long a fault waits for something to strike. */
const AIM_MS = 4000;

const aWhile = (random: Random): Promise<void> => sleep(random.between(1000, 3000));

/** Which calls a fault meets: all, those of one provider, or half of them, as behind a load balancer. */
function reach(random: Random): (exchange: Exchange) => boolean {
  const [endpoint, dice] = [random.pick(ENDPOINTS), random.fork("reach")];
  return random.pick([() => true, (exchange: Exchange) => exchange.endpoint === endpoint, () => dice.chance(50)]);
}

function loseReplies(afterActing: boolean): Fault {
  return ({ proxy }, random) => {
    const meets = reach(random);
    const loss = random.pick(["reset", "hang", { status: 502, text: "Bad Gateway" }] as const);
    return proxy.interfere("replies lost", aWhile(random), async (exchange) => {
      // Half of the reads get through, or there would be nothing to send.
      if (!meets(exchange) || (exchange.method !== SEND && random.chance(50))) return undefined;
      if (afterActing) await exchange.forward();
      return loss;
    });
  };
}

/** The latest wallets spend their nonces on other messages, so that what they gave the relayer can never land. */
function spendNoncesElsewhere({ network, clients }: World, wallets: number): Promise<void> {
  const latest = [...clients.stories.values()].slice(-wallets);
  const rivals = latest.map(({ signed }) => signed.wallet.signIn(signed.nonce, LONG_LIFE_SECONDS));
  return network.outbid(network.stranger, { to: network.contract, data: encodeBatch(rivals) }, "pending");
}

function reorganise(onNewFork: (world: World, raws: string[]) => Promise<void>): Fault {
  return async (world, random) => {
    const { network, proxy } = world;
    const [depth, lingers] = [random.between(1, DEEPEST_REORGANISATION), random.chance(60)];
    const isOurs = ({ receipts }: MinedBlock): boolean => receipts.some((receipt) => network.isRelayed(receipt));
    await within(AIM_MS, async () => isOurs(await readBlock(network.node, network.height)));
    const orphans = await network.reorganise(depth, (raws) => onNewFork(world, raws));
    if (!lingers) return;
    await proxy.interfere("answers from an abandoned fork", network.blocks(4), async (exchange) =>
      random.chance(60) ? answerFromOldFork(orphans, exchange) : undefined,
    );
  };
}

/** One provider or both take on a limit that a real client or plan has. */
function imitation(draw: (random: Random) => Behaviour): Fault {
  return ({ proxy }, random) =>
    proxy.imitate(random.pick([ENDPOINTS, ENDPOINTS, [random.pick(ENDPOINTS)]]), draw(random), aWhile(random));
}

function scarceLogs(random: Random): Behaviour {
  return random.pick([providers.recentOnly({ blocks: 3 }), providers.narrowLogs(2), providers.without("eth_getLogs")]);
}

/** Sets one relayer's date an hour or a day wrong, until `meanwhile` is over. */
async function shiftClock(
  world: World,
  random: Random,
  meanwhile: (relayer: RelayerProcess) => Promise<unknown>,
): Promise<void> {
  const [relayer, offset] = [random.pick(world.relayers), random.pick([HOUR, -HOUR, -DAY])];
  const period = { from: Date.now(), to: Number.POSITIVE_INFINITY };
  world.wrongClocks.push(period);
  relayer.shiftClock(offset);
  await meanwhile(relayer);
  relayer.shiftClock(0);
  // A process that is frozen meanwhile notices late.
  period.to = Date.now() + 10 * SECOND;
}

const REVOKE = new Interface(["function revoke(uint32)"]).encodeFunctionData("revoke", [0]);

/** A few wallets that have sessions call `revoke`. */
async function revoke({ network, clients }: World, random: Random): Promise<void> {
  const served = [...clients.stories.values()].filter(({ sessionIds }) => sessionIds.length > 0);
  for (const wallet of new Set(
    random
      .shuffled(served)
      .slice(0, 3)
      .map(({ signed }) => signed.wallet),
  )) {
    await network.node.setBalance(wallet.address, parseEther("10"));
    await network.outbid(new Wallet(wallet.key), { to: network.contract, data: REVOKE }, "pending");
  }
}

export const FAULTS: Record<string, Fault> = {
  "kill -9": async ({ relayers }, random) => {
    await sleep(random.between(0, 400));
    await random.pick(relayers).kill();
  },
  "kill -9 while sending": async ({ relayers, proxy }, random) => {
    const [relayer, delivered] = [random.pick(relayers), random.chance(50)];
    let killed: Promise<void> | undefined;
    const struck = within(AIM_MS, () => killed !== undefined);
    await proxy.interfere("sends cut short by a kill", struck, async ({ method, forward }) => {
      if (method !== SEND || killed) return undefined;
      killed = relayer.kill();
      if (delivered) await forward();
      return "reset";
    });
    await killed;
  },
  "frozen relayer": ({ relayers }, random) => {
    // The longer one outlasts a lease, so that its peer takes over and it wakes to find that so.
    return random.pick(relayers).freeze(relayers.length > 1 && random.chance(50) ? 9500 : 1500);
  },
  "clock jump": (world, random) => shiftClock(world, random, () => aWhile(random)),
  "killed with a wrong clock": (world, random) =>
    shiftClock(world, random, (relayer) => sleep(1200).then(() => relayer.crash())),
  "database outage": async ({ database, clients }, random) => {
    // A commit whose acknowledgement is lost gives a session that no one receives, and its request gets a ticket.
    for (const story of clients.stories.values()) story.interrupted ||= story.open > 0;
    await database.outage(random.between(300, 1500));
  },

  "replies lost before the node acted": loseReplies(false),
  "replies lost after the node acted": loseReplies(true),
  "deaf sockets": async ({ proxy }) => proxy.deafenSockets(),
  "lagging node": ({ network, proxy }, random) => {
    const [meets, stuckAt] = [reach(random), network.height - random.between(0, 2)];
    return proxy.interfere("stale replies", sleep(random.between(2000, 7000)), async (exchange) =>
      meets(exchange) ? answerAsOf(Math.max(stuckAt, network.height - LONGEST_LAG_BLOCKS), exchange) : undefined,
    );
  },
  "rate limit": ({ proxy }, random) => {
    const [meets, headers] = [reach(random), random.chance(50) ? { "retry-after": "1" } : undefined];
    return proxy.interfere("replies of 429", sleep(random.between(500, 1500)), async (exchange) =>
      meets(exchange) ? { status: 429, headers, text: "Too Many Requests" } : undefined,
    );
  },
  "pool wants a higher tip": imitation((random) => providers[random.pick(CLIENTS)]({ minTip: (3n * GWEI) / 2n })),
  "pool caps a transaction's fee": imitation((random) =>
    providers[random.pick(CLIENTS)]({ feeCap: parseEther("0.001") }),
  ),
  "unknown client": imitation(() => providers.stranger()),
  "receipts before their blocks": imitation(() => providers.flashblocks()),
  "plan with few credits": imitation(() => providers.credits(2000)),
  "revoke while logs are scarce": (world, random) =>
    Promise.all([imitation(scarceLogs)(world, random), revoke(world, random)]),

  "dropped transactions": async ({ network, proxy }, random) => {
    const [late, end] = [random.chance(50), aWhile(random)];
    const dropped = await network.drop((await network.mempool()).slice(0, 1));
    await proxy.interfere("transactions dropped", end, async ({ method, params: [raw] }) => {
      if (method !== SEND || random.chance(30)) return undefined;
      dropped.push(raw as string);
      return { result: Transaction.from(raw as string).hash };
    });
    // A peer had kept them.
    if (late) await network.gossip(dropped);
  },
  "full blocks": async ({ network }, random) => {
    network.congested = true;
    await sleep(random.between(2000, 4000));
    network.congested = false;
  },
  "fee spike": async ({ network }, random) => {
    // The last is over the cap.
    network.baseFee = random.pick([4n, 10n, 150n]) * GWEI;
    await sleep(random.between(800, 2000));
    network.baseFee = GWEI;
  },
  "reorganisation, transactions return": reorganise(({ network }, raws) => network.gossip(raws)),
  "reorganisation, transactions lost": reorganise(async () => {}),
  "reorganisation, nonces spent on the new fork": reorganise((world) => spendNoncesElsewhere(world, 20)),

  "emptied key": async ({ network }, random) => {
    const key = random.pick(network.keys);
    await network.setEmpty(key, true);
    await sleep(random.between(800, 2000));
    await network.setEmpty(key, false);
  },
  "key used by something else": async ({ network }, random) => {
    const [key, at] = [random.pick(network.keys), random.pick(["latest", "latest", "pending"] as const)];
    await within(AIM_MS, async () => (await network.mempool()).some(({ from }) => from === key.address.toLowerCase()));
    await network.outbid(key, { to: network.stranger.address }, at);
  },
  "front-running": ({ network, proxy }, random) =>
    proxy.interfere("batches front-run", sleep(random.between(600, 1500)), async ({ method, params, forward }) => {
      if (method !== SEND) return undefined;
      const answer = await forward();
      const { to, data } = Transaction.from(params[0] as string);
      if (answer.result) await network.outbid(network.stranger, { to: to as string, data }, "pending");
      return answer;
    }),
  "nonces spent elsewhere": (world) => spendNoncesElsewhere(world, 5),
};

/** Effects that every run must show, each with a kind of fault that brings it about. */
export const REQUIRED_EFFECTS: Record<string, string> = {
  "blocks undone": "reorganisation, transactions lost",
  "fee bumps": "full blocks",
  "transactions sent again": "dropped transactions",
  "replies lost": "replies lost after the node acted",
  "transactions refused": "pool wants a higher tip",
};
