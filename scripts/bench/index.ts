// `npm run bench`. docs/how-it-works/performance.md tells how each figure is taken.
import { cpus } from "node:os";
import { resolve } from "node:path";
import { Argument, Command } from "commander";
import { parsedBy } from "../../relayer/src/cli/command";
import { keccakLoaded } from "../../relayer/src/crypto/keccak";
import { integer } from "../../relayer/src/settings/parsers";

import type { Pace } from "./load";
import { MEASURES, type Measure } from "./measures";
import { runInOwnNetwork } from "./measures/bundler";
import { installPeers } from "./peers";
import { ROWS, type Row, TABLE_HEAD, tableLine } from "./report";
import { Stage } from "./stage";

const ALL = Object.keys(MEASURES) as Measure[];
/** `transfer` moves a million users, which takes minutes, and `bundler` needs Linux. */
const USUAL = ALL.filter((name) => name !== "transfer" && name !== "bundler");

const command: Command = new Command("npm run bench --")
  .description("Measures the relayer beside its peers, and exits with 1 if a target is missed.")
  .addArgument(new Argument("[measures...]", "by default, all but transfer and bundler").choices(ALL))
  .option("--rounds <number>", "turns that each contender takes", parsedBy(integer(1, 60)), 5)
  .option("--seconds <number>", "roughly how long a turn lasts", parsedBy(integer(1, 60)), 3)
  .option("--profile <folder>", "each relayer leaves a CPU profile there")
  .parse();
const options = command.opts<Pace & { profile?: string }>();
const chosen = command.args.length > 0 ? (command.args as Measure[]) : USUAL;

async function take<Name extends Measure>(name: Name): Promise<Row[]> {
  const stage = new Stage(options.profile && resolve(options.profile));
  const measured = await MEASURES[name](stage, options).finally(() => stage.clear());
  return ROWS[name](measured);
}

async function main(): Promise<boolean> {
  if (chosen.includes("siwe")) installPeers();
  if (chosen.includes("bundler") && !process.env.BENCH_ALTO) runInOwnNetwork();
  await keccakLoaded;
  console.log(`Node ${process.versions.node}, ${cpus().length} cores of ${cpus()[0]?.model}\n\n${TABLE_HEAD}`);
  let met = true;
  for (const name of chosen) {
    const rows = await take(name);
    console.log(rows.map(tableLine).join("\n"));
    met &&= rows.every(({ target }) => target?.met !== false);
  }
  return met;
}

void main().then((met) => process.exit(met ? 0 : 1));
