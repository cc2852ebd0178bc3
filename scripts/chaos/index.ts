// `npm run chaos`. docs/how-it-works/fault-testing.md tells what it does and what it checks.
import { Command, Option } from "commander";
import { parsedBy } from "../../relayer/src/cli/command";
import { integer } from "../../relayer/src/settings/parsers";
import type { Engine } from "../../relayer/src/store/schema";
import { RULES } from "./audit";
import { type Counts, sum } from "./counts";
import { type Report, run, type Scenario } from "./run";

const ENGINES: Engine[] = ["sqlite", "postgres"];
const SETTLES = ["1", "2", "accepted"];
const EXAMPLES_SHOWN = 3;

const wholeNumber = parsedBy(integer(1, 999_999));

const options = new Command("npm run chaos --")
  .description("Drives real relayers through faults, once for each engine and each AUTH_SETTLE, and audits the result.")
  .option("--seed <text>", "decides the wallets, the requests and the faults", "1")
  .option("--sign-ins <number>", "people who come, shared among the runs", wholeNumber, 7200)
  .option("--faults <number>", "faults, shared among the runs", wholeNumber, 216)
  .option("--per-second <number>", "how fast people come", wholeNumber, 25)
  .addOption(new Option("--engine <name>", "only this database").choices(ENGINES))
  .addOption(new Option("--settle <value>", "only this AUTH_SETTLE").choices(SETTLES))
  .parse()
  .opts<{ seed: string; signIns: number; faults: number; perSecond: number; engine?: Engine; settle?: string }>();

function table(title: string, counts: Counts): void {
  console.log(`\n${title}`);
  for (const name of Object.keys(counts).sort()) console.log(`${String(counts[name]).padStart(8)}  ${name}`);
}

async function runAndTell(scenario: Scenario): Promise<Report> {
  const report = await run(scenario);
  const budget = scenario.tightBudget ? `, ${(100 * report.budgetUsed).toFixed(1)}% of a tight budget spent` : "";
  const sessions = report.outcomes.session ?? 0;
  const takeover = report.takeoverMs ? `, a dead sender replaced in ${(report.takeoverMs / 1000).toFixed(1)} s` : "";
  const name = `${scenario.engine}, settle ${scenario.settle}`;
  console.log(`${name}: ${report.accepted} accepted, ${sessions} sessions${budget}${takeover}`);
  for (const [rule, cases] of Object.entries(report.violations)) {
    for (const example of cases.slice(0, EXAMPLES_SHOWN)) console.log(`  ${rule}: ${example}`);
  }
  return report;
}

async function main(): Promise<boolean> {
  const engines = options.engine ? [options.engine] : ENGINES;
  const settles = options.settle ? [options.settle] : SETTLES;
  const share = (total: number): number => Math.ceil(total / engines.length / settles.length);
  const shared = { ...options, signIns: share(options.signIns), faults: share(options.faults) };
  console.log(`Seed ${options.seed}: ${shared.signIns} people and ${shared.faults} faults in each run.`);

  const reports: Report[] = [];
  const lanes = engines.map(async (engine) => {
    for (const settle of settles) {
      const tightBudget = settle === (engine === "sqlite" ? "accepted" : "2");
      // A public chain's pace in all runs but one.
      const pace = engine === "sqlite" && settle === "2" ? "eager" : "frugal";
      const timesTakeover = engine === "postgres";
      reports.push(await runAndTell({ ...shared, engine, settle, tightBudget, pace, timesTakeover }));
    }
  });
  await Promise.all(lanes);

  const total = (of: (report: Report) => number): number => reports.reduce((all, report) => all + of(report), 0);
  table("Faults", sum(reports.map(({ faults }) => faults)));
  table("What they did", sum(reports.map(({ effects }) => effects)));
  const door = `${total(({ refusedAtTheDoor }) => refusedAtTheDoor)} more were refused at the door`;
  table(
    `${total(({ accepted }) => accepted)} sign-ins accepted (${door})`,
    sum(reports.map(({ outcomes }) => outcomes)),
  );
  table("Calls accepted", sum(reports.map(({ calls }) => calls)));
  const broken = RULES.map((rule) => [rule, total(({ violations }) => violations[rule].length)] as const);
  table("Violations", Object.fromEntries(broken));
  const passed = broken.every(([, cases]) => cases === 0);
  console.log(`\n${passed ? "Passed" : "FAILED"} in ${Math.round(process.uptime())} s.`);
  return passed;
}

void main().then((passed) => process.exit(passed ? 0 : 1));
