import { Connection } from "./connection";
import { type Spread, spreadOf } from "./statistics";
import { newWallets, type Wallet } from "./wallets";

/** What a client holds after signing in. */
export interface Pass {
  address: string;
  token: string;
}

/** One way of signing in, at one server or several. */
export interface Contender {
  readonly ports: number[];
  /** Signs whatever can be signed before the clock starts, and returns the rest of the sign-in. */
  prepare(wallet: Wallet): (connection: Connection) => Promise<Pass>;
  /** Throws unless each pass is a session of its own, for its address. */
  audit(passes: Pass[]): Promise<void>;
  /** Running totals, such as processor time, to be shown for each sign-in. */
  totals(): Promise<Totals>;
}

export interface Totals {
  cpuMs: number;
  rpcCalls: number;
  gas: number;
}

export interface Throughput extends Totals {
  perSecond: Spread;
}

export interface Pace {
  rounds: number;
  /** Roughly how long each round lasts. */
  seconds: number;
}

export interface Entrant {
  contender: Contender;
  clients: number;
  /** Who signs in. By default, wallets that no server has seen. */
  wallets?(count: number): Wallet[];
}

/** Shares `items` among `clients` connections, each taking the next as soon as it is free. */
export async function share<Item, Result>(
  ports: number[],
  clients: number,
  items: Item[],
  work: (item: Item, connection: Connection) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  const queue = items.entries();
  async function client(_: unknown, position: number): Promise<void> {
    const connection = new Connection(ports[position % ports.length] as number);
    try {
      for (const [index, item] of queue) results[index] = await work(item, connection);
    } finally {
      connection.close();
    }
  }
  await Promise.all(Array.from({ length: Math.min(clients, items.length) }, client));
  return results;
}

/** The clock runs from the first connection to the last session, so filling and draining count against the rate. */
async function round({ contender, clients, wallets = newWallets }: Entrant, count: number) {
  const signIns = wallets(count).map((wallet) => contender.prepare(wallet));
  const before = await contender.totals();
  const startedAt = performance.now();
  const passes = await share(contender.ports, clients, signIns, (signIn, connection) => signIn(connection));
  const perSecond = passes.length / ((performance.now() - startedAt) / 1000);
  const after = await contender.totals();
  await contender.audit(passes);
  const each = (name: keyof Totals): number => (after[name] - before[name]) / passes.length;
  return { perSecond, cpuMs: each("cpuMs"), rpcCalls: each("rpcCalls"), gas: each("gas") };
}

/** After a warm-up, the entrants take turns, so that a slow spell of the machine falls on all of them. */
export async function race<Name extends string>(
  entrants: Record<Name, Entrant>,
  { rounds, seconds }: Pace,
): Promise<Record<Name, Throughput>> {
  const lanes = [];
  for (const [name, entrant] of Object.entries<Entrant>(entrants)) {
    const sized = (perSecond: number): number => Math.max(Math.ceil(perSecond * seconds), entrant.clients);
    const cold = await round(entrant, 2 * entrant.clients);
    const warm = await round(entrant, sized(cold.perSecond));
    lanes.push({ name, entrant, count: sized(warm.perSecond), results: [] as (typeof warm)[] });
  }
  for (let turn = 0; turn < rounds; turn++) {
    for (const { entrant, count, results } of lanes) results.push(await round(entrant, count));
    // Or each would always follow the same one, and pay for the work that it left behind.
    lanes.reverse();
  }
  const summaries = lanes.map(({ name, results }): [string, Throughput] => {
    const of = (key: keyof Totals | "perSecond"): Spread => spreadOf(results.map((result) => result[key]));
    const [cpuMs, rpcCalls, gas] = [of("cpuMs").median, of("rpcCalls").median, of("gas").median];
    return [name, { perSecond: of("perSecond"), cpuMs, rpcCalls, gas }];
  });
  return Object.fromEntries(summaries) as Record<Name, Throughput>;
}
