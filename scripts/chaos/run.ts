import { setTimeout as sleep } from "node:timers/promises";
import { parseEther } from "ethers";
import { WAITING } from "../../relayer/src/relay/calls/table";
import { type Audit, audit, type Ending } from "./audit";
import { type Counts, count } from "./counts";
import { FAULTS, REQUIRED_EFFECTS } from "./faults";
import { GWEI } from "./network";
import { Random } from "./random";
import { within } from "./support";
import { createWorld, type Setup, type World } from "./world";

export interface Scenario extends Setup {
  seed: string;
  /** How many people come during the storm. */
  signIns: number;
  perSecond: number;
  faults: number;
  /** Gives the day a budget that runs out. */
  tightBudget: boolean;
  /** Ends by killing a sender for good, and timing its peer. It takes two relayers. */
  timesTakeover?: boolean;
}

export interface Report extends Audit {
  faults: Counts;
  effects: Counts;
  takeoverMs: number | undefined;
}

const AMPLE_BUDGET = parseEther("50");
/** Somewhat less than a sign-in costs in a storm. */
const TIGHT_BUDGET_EACH = 110_000n * GWEI;
/** People stop coming while this many seconds' worth of them are waiting, so a slow machine slows the storm. */
const CROWD_SECONDS = 5;
/** For each thing that a sound engine does in seconds. */
const PATIENCE_MS = 90_000;

export async function run(scenario: Scenario): Promise<Report> {
  const random = new Random(`${scenario.seed}/${scenario.engine}/${scenario.settle}`);
  const budget = scenario.tightBudget ? BigInt(scenario.signIns) * TIGHT_BUDGET_EACH : AMPLE_BUDGET;
  const world = await createWorld(random, scenario);
  try {
    await world.startRelayers(budget);
    const faults = await storm(world, scenario, random.fork("faults"));
    const budgetRaisedAt = scenario.tightBudget ? await exhaustBudget(world, scenario) : undefined;
    await makeUpForLuck(world, scenario, random.fork("encore"), faults);
    const ending: Ending = { budget, budgetRaisedAt, idleKeys: [], takeoverMs: undefined };
    if (await settle(world)) {
      ending.idleKeys = await tryEachKey(world);
      if (scenario.timesTakeover) ending.takeoverMs = await timeTakeover(world);
      await settle(world);
    }
    world.clients.stop();
    await world.stopRelayers();
    return { ...(await audit(world, ending)), faults, effects: world.effects, takeoverMs: ending.takeoverMs };
  } finally {
    await world.stop();
  }
}

/** Faults are dealt from shuffled packs, so that every kind comes up, and they overlap, though not with their own kind. */
async function storm(world: World, { signIns, perSecond, faults }: Scenario, random: Random): Promise<Counts> {
  const kinds = Object.entries(FAULTS);
  const deal = Array.from({ length: Math.ceil(faults / kinds.length) }, () => random.shuffled(kinds)).flat();
  const dealt: Counts = {};
  const running = new Map<string, Promise<unknown>>();
  let struck = 0;
  let keepsUp = true;
  for (let visit = 0; visit < signIns; visit++) {
    void world.clients.visit();
    for (const [kind, fault] of deal.slice(struck, Math.floor(((visit + 1) * faults) / (signIns + 1) + 0.5))) {
      const own = random.fork(struck++);
      const strike = Promise.resolve(running.get(kind)).then(() => fault(world, own));
      // A failure of the harness is thrown below, once the storm is over.
      strike.catch(() => {});
      running.set(kind, strike);
      count(dealt, kind);
    }
    await sleep(1000 / perSecond);
    if (keepsUp) keepsUp = await within(PATIENCE_MS / 3, () => world.clients.open < perSecond * CROWD_SECONDS);
  }
  await Promise.all(running.values());
  return dealt;
}

/** Keeps people coming until `done`, or until patience runs out. */
async function crowd({ clients }: World, perSecond: number, done: () => boolean | Promise<boolean>): Promise<void> {
  const end = performance.now() + PATIENCE_MS;
  while (!(await done()) && performance.now() < end) {
    if (clients.open < perSecond * CROWD_SECONDS) void clients.visit();
    await sleep(1000 / perSecond);
  }
}

/** A fault can strike when there is nothing to hit, and a slow machine gets fewer people in. The storm then goes on. */
async function makeUpForLuck(world: World, scenario: Scenario, random: Random, dealt: Counts): Promise<void> {
  const missing = (): string[] =>
    Object.entries(REQUIRED_EFFECTS).flatMap(([effect, kind]) => (world.effects[effect] ? [] : [kind]));
  let coming = true;
  const proven = world.database.db.selectFrom("sign_ins").select("digest").where("status", "=", "final");
  async function isEnough(): Promise<boolean> {
    if (missing().length > 0) return false;
    const served = (await proven.execute()).filter(
      ({ digest }) => world.clients.stories.get(digest)?.sessionIds.length,
    );
    return served.length > scenario.signIns / 2;
  }
  const people = crowd(world, scenario.perSecond, isEnough).then(() => {
    coming = false;
  });
  for (let round = 0; coming && missing().length > 0; round++) {
    const kind = random.pick(missing());
    count(dealt, kind);
    await FAULTS[kind]?.(world, random.fork(round));
  }
  await people;
}

/** Keeps people coming until the budget turns them away, and then raises it. Returns the last block of the old one. */
async function exhaustBudget(world: World, { perSecond }: Scenario): Promise<number> {
  const { clients, network } = world;
  const enough = clients.budgetRefusals + perSecond;
  await crowd(world, 3 * perSecond, () => clients.budgetRefusals >= enough);
  await world.stopRelayers();
  await network.blocks(3);
  const lastBlock = network.height;
  await world.startRelayers(AMPLE_BUDGET);
  return lastBlock;
}

/** Whether every client got its answer, and the books closed. */
function settle({ clients, database: { db } }: World): Promise<boolean> {
  const signIns = db.selectFrom("sign_ins").select("created_at").where("status", "not in", ["final", "failed"]);
  const transactions = db.selectFrom("transactions").select("created_at").where("status", "!=", "final");
  const gaps = db.selectFrom("revocation_gaps").select("created_at");
  // A key that was found dead only moments ago may have been asked about at a node that lagged.
  const keys = db
    .selectFrom("session_keys")
    .select("check_at as created_at")
    .where("session_id", "is", null)
    .where((eb) => eb.or([eb("live", "is", null), eb("live", "=", 1), eb("check_at", "<=", eb("since", "+", 25_000))]));
  const calls = db.selectFrom("calls").select("position as created_at").where("status", "in", WAITING);
  const unfinished = signIns.union(calls).union(transactions).union(gaps).union(keys).limit(1);
  return within(PATIENCE_MS, async () => clients.open === 0 && !(await unfinished.executeTakeFirst()));
}

/** Signs people in until each key has got a new transaction mined. Returns the keys that have not. */
async function tryEachKey({ clients, network, database: { db } }: World): Promise<string[]> {
  const fresh = db.selectFrom("transactions").select("sender").where("created_at", ">=", Date.now());
  const carried = fresh.where("entries", ">", 0).where("gas_used", "is not", null);
  let idle = network.keys.map(({ address }) => address.toLowerCase());
  await within(PATIENCE_MS, async () => {
    const senders = (await carried.execute()).map(({ sender }) => sender);
    idle = idle.filter((address) => !senders.includes(address));
    if (idle.length > 0 && clients.open < 100) void clients.visit();
    return idle.length === 0;
  });
  return idle;
}

/** Kills the relayer that sent last, and leaves it dead. Returns the time until every key has carried a sign-in again. */
async function timeTakeover(world: World): Promise<number> {
  const sender = world.relayers.reduce((latest, next) => (next.sentAt > latest.sentAt ? next : latest));
  const killedAt = Date.now();
  await sender.stop();
  await tryEachKey(world);
  return Date.now() - killedAt;
}
