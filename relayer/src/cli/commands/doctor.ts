import type { Command } from "commander";
import type { Chain } from "../../chain/chain";
import { describeFailure } from "../../chain/rpc/rpc";
import { hasCode } from "../../errors";
import type { Environment } from "../../settings/read";
import { addCommand, type CommonOptions, EXIT } from "../command";
import { checkCalls } from "../doctor/calls";
import { checkAccessRules, checkClock, checkDeployment } from "../doctor/chain";
import { checkDatabase } from "../doctor/database";
import { type Finding, failed, skipped, type Verdict } from "../doctor/finding";
import { checkBalances, checkPrice } from "../doctor/funds";
import { checkClockRecord, checkJobs, checkRevocations } from "../doctor/jobs";
import { checkChainIds, checkNodes, connectNodes, type Nodes } from "../doctor/nodes";
import { checkPasskeys } from "../doctor/passkeys";
import { checkSettings } from "../doctor/settings";
import { checkSponsoredCalls } from "../doctor/sponsored-calls";
import { readEnvironment, settingsFileOf } from "../environment";
import { print, table } from "../output";

export function addDoctor(program: Command): void {
  addCommand(program, {
    name: "doctor",
    summary: "check the settings, each node, the contract, prices, balances and the database; it changes nothing",
    examples: ["doctor", "doctor --json"],
  }).action(doctor);
}

async function doctor(options: CommonOptions): Promise<void> {
  const environment = readEnvironment(settingsFileOf(options));
  const findings: Finding[] = [];
  async function run(check: Finding["check"], examine: () => Verdict[] | Promise<Verdict[]>): Promise<void> {
    const verdicts = await Promise.resolve()
      .then(examine)
      .catch((error: Error) => [verdictOf(error, findings)]);
    findings.push(...verdicts.map((verdict) => ({ check, ...verdict })));
  }

  await run("settings", () => checkSettings(environment));
  let nodes: Nodes | undefined;
  await run("node", async () => {
    nodes = await connectNodes(environment);
    return checkNodes(nodes);
  });
  const withChains = (examine: (nodes: Nodes, environment: Environment) => Promise<Verdict[]>) => () =>
    nodes && !nodes.down ? examine(nodes, environment) : [skipped("It needs a node.")];
  const withHome = (examine: (home: Chain, environment: Environment) => Promise<Verdict[]>) =>
    withChains(async ({ chains: { home } }) => (home ? examine(home, environment) : []));

  await run("chain", withChains(checkChainIds));
  await run("contract", withHome(checkDeployment));
  await run("calls", withChains(checkCalls));
  await run("price", withHome(checkPrice));
  await run("passkeys", withHome(checkPasskeys));
  await run("balance", withHome(checkBalances));
  await run("clock", withHome(checkClock));
  await run("database", () => checkDatabase(environment));
  if (!findings.some(({ check, status }) => check === "database" && status !== "ok" && status !== "warning")) {
    await run("clock", () => checkClockRecord(environment));
    await run("jobs", () => checkJobs(environment));
    await run("revocations", () => checkRevocations(environment));
  }
  if (environment.AUTH_ACCESS_RULES) await run("access", withChains(checkAccessRules));
  if (environment.AUTH_SPONSORED_CALLS) await run("sponsored", withHome(checkSponsoredCalls));
  nodes?.close();

  const healthy = findings.every(({ status }) => status !== "failed");
  print(
    options,
    { ok: healthy, findings },
    table(findings.map(({ status, check, message }) => [status, check, message])),
  );
  if (!healthy) process.exitCode = EXIT.setup;
}

/** A wrong setting is reported once, not again by each check that needs it. */
function verdictOf(error: Error, earlier: Finding[]): Verdict {
  const message = hasCode(error, "chain_unavailable")
    ? `The chain cannot be read (${describeFailure(error)}).`
    : (error as Error).message;
  const known = message.split("\n").every((line) => earlier.some((finding) => finding.message === line));
  return known ? skipped("It needs a setting that is wrong.") : failed(message);
}
