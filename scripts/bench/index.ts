// `npm run bench`. docs/how-it-works/performance.md tells how each figure is taken.
import { writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { resolve } from "node:path";
import { Argument, Command } from "commander";
import { parsedBy } from "../../relayer/src/cli/command";
import { keccakLoaded } from "../../relayer/src/crypto/keccak";
import { integer } from "../../relayer/src/settings/parsers";

import type { Pace } from "./load";
import { type Figures, MEASURES, type Measure } from "./measures";
import { runInOwnNetwork } from "./measures/bundler";
import { installPeers } from "./peers";
import { plot } from "./plot";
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
  .option("--plot <file>", "writes the headline figures there, as SVG")
  .option("--profile <folder>", "each relayer leaves a CPU profile there")
  .parse();
const options = command.opts<Pace & { plot?: string; profile?: string }>();
const chosen = command.args.length > 0 ? (command.args as Measure[]) : USUAL;
if (options.plot && command.args.length > 0) command.error("--plot needs the usual measures: name none.");

async function take<Name extends Measure>(name: Name, figures: Partial<Figures>): Promise<Row[]> {
  const stage = new Stage(options.profile && resolve(options.profile));
  const measured = await MEASURES[name](stage, options).finally(() => stage.clear());
  figures[name] = measured;
  return ROWS[name](measured);
}

async function main(): Promise<boolean> {
  if (chosen.includes("siwe")) installPeers();
  if (chosen.includes("bundler") && !process.env.BENCH_ALTO) runInOwnNetwork();
  await keccakLoaded;
  console.log(`Node ${process.versions.node}, ${cpus().length} cores of ${cpus()[0]?.model}\n\n${TABLE_HEAD}`);
  const figures: Partial<Figures> = {};
  let met = true;
  for (const name of chosen) {
    const rows = await take(name, figures);
    console.log(rows.map(tableLine).join("\n"));
    met &&= rows.every(({ target }) => target?.met !== false);
  }
  if (options.plot) writeFileSync(options.plot, plot(figures as Figures));
  return met;
}

void main().then((met) => process.exit(met ? 0 : 1));
