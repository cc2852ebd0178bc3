import { createAccessPolicy } from "../../accounts/access/policy";
import type { Chain } from "../../chain/chain";
import { checkContract, contractAddress, recordedAddress } from "../../chain/deploy/find-contract";
import { type Environment, readSomeSettings, usesContract } from "../../settings/read";
import { systemClock, unixSeconds } from "../../support/clock";
import { createLogger } from "../../support/log";
import { failed, ok, skipped, type Verdict, warning } from "./finding";
import type { Nodes } from "./nodes";

/** A block may be stamped a little ahead of the true time, and a slow chain's newest may be a few minutes old. */
const MOST_SECONDS_AHEAD = 60;
const MOST_SECONDS_OLD = 300;

export async function checkAccessRules({ chains }: Nodes, environment: Environment): Promise<Verdict[]> {
  const { accessRules } = readSomeSettings(environment, ["accessRules"]);
  if (accessRules === undefined) return [];
  await createAccessPolicy({ rulesPath: accessRules, accessFunction: undefined, chains, log: createLogger("silent") });
  return [ok(`The access rules of ${accessRules} can be read.`)];
}

export async function checkDeployment(chain: Chain, environment: Environment): Promise<Verdict[]> {
  const { contract, ...settings } = readSomeSettings(environment, ["contract", "methods"]);
  if (!usesContract(settings) && !contract && !recordedAddress(chain.id)) {
    return [skipped("No method that is on needs a contract.")];
  }
  const address = contractAddress(chain.id, contract);
  return [ok(`${address} holds Authenticator's code, version ${await checkContract(chain, address, contract)}.`)];
}

export async function checkClock(chain: Chain): Promise<Verdict[]> {
  const age = unixSeconds(systemClock) - (await chain.head.get(0)).timestamp;
  const mend = "Deadlines depend on it: set the time by NTP (timedatectl set-ntp true).";
  if (age < -MOST_SECONDS_AHEAD) return [failed(`This machine's clock is ${-age} s behind the newest block. ${mend}`)];
  if (age <= MOST_SECONDS_OLD) return [ok(`The newest block is within ${Math.abs(age)} s of this machine's time.`)];
  if (chain.profile.local) return [skipped("An idle development chain does not tell the time.")];
  return [warning(`The newest block is ${age} s old: the node is behind, or this machine's clock is ahead. ${mend}`)];
}
