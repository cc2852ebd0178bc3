import { dirname } from "node:path";
import type { Chains } from "../../chain/chains";
import { RelayerError, SetupError } from "../../errors";
import type { Logger } from "../../support/log";
import type { Wallet } from "../../wallet";
import { anyOf, type Condition, openCondition } from "./conditions";
import { type AddressList, loadList } from "./lists";
import { ROLE_PATTERN, readRules } from "./rules-file";

/** An operator's own rule. `false` refuses the wallet; `true` or a list of roles lets it in. */
export type AccessFunction = (wallet: Wallet) => boolean | string[] | Promise<boolean | string[]>;

export interface AccessPolicy {
  /** Throws `access_denied` if the wallet may not enter, and `chain_unavailable` if that cannot be told. */
  rolesOf(wallet: Wallet): Promise<string[]>;
}

interface LoadedRules {
  denials: AddressList[];
  requirements: Condition[];
  grants: { role: string; condition: Condition }[];
}

export async function createAccessPolicy(context: {
  rulesPath: string | undefined;
  accessFunction: AccessFunction | undefined;
  chains: Chains;
  log: Logger;
}): Promise<AccessPolicy> {
  const { rulesPath, accessFunction, chains, log } = context;
  const rules = rulesPath === undefined ? undefined : await loadRules(rulesPath, chains);
  return {
    async rolesOf(wallet) {
      const granted = rules ? await applyRules(rules, wallet, log) : [];
      const added = accessFunction ? await applyFunction(accessFunction, wallet) : [];
      return [...new Set([...granted, ...added])];
    },
  };
}

async function loadRules(path: string, chains: Chains): Promise<LoadedRules> {
  try {
    const { denials, rules } = readRules(path);
    const folder = dirname(path);
    const loaded: LoadedRules = {
      denials: await Promise.all(denials.map(({ deny, column }) => loadList(deny, column, folder))),
      requirements: [],
      grants: [],
    };
    for (const { tests, role } of rules) {
      const condition = anyOf(await Promise.all(tests.map((test) => openCondition(test, chains, folder))));
      if (role === undefined) loaded.requirements.push(condition);
      else loaded.grants.push({ role, condition });
    }
    return loaded;
  } catch (error) {
    throw new SetupError(`AUTH_ACCESS_RULES (${path}): ${(error as Error).message}.`);
  }
}

async function applyRules(rules: LoadedRules, wallet: Wallet, log: Logger): Promise<string[]> {
  if (rules.denials.some((isListed) => isListed(wallet))) throw refused();
  await checkRequirements(rules.requirements, wallet);
  const roles = await Promise.all(
    rules.grants.map(async ({ role, condition }) => {
      try {
        return (await condition.isMetBy(wallet)) ? [role] : [];
      } catch (error) {
        log.warn({ err: error, role }, "a role was withheld because its rule could not be read");
        return [];
      }
    }),
  );
  return roles.flat();
}

/** A requirement that is plainly unmet outweighs one that cannot be told. */
async function checkRequirements(requirements: Condition[], wallet: Wallet): Promise<void> {
  const failures: unknown[] = [];
  for (const { needed, isMetBy } of requirements) {
    const met = await isMetBy(wallet).catch((error: unknown) => void failures.push(error));
    if (met === false) throw new RelayerError("access_denied", `This wallet may not sign in. It needs ${needed}.`);
  }
  if (failures.length > 0) throw failures[0];
}

/** A function that throws, or answers anything else, lets no one in and ends no session. */
async function applyFunction(accessFunction: AccessFunction, wallet: Wallet): Promise<string[]> {
  const verdict: unknown = await accessFunction({ ...wallet });
  if (verdict === false) throw refused();
  if (verdict === true) return [];
  if (Array.isArray(verdict) && verdict.every((role) => typeof role === "string" && ROLE_PATTERN.test(role))) {
    return verdict;
  }
  throw new Error(`The access function must return true, false, or an array of roles that match ${ROLE_PATTERN}.`);
}

function refused(): RelayerError {
  return new RelayerError("access_denied", "This wallet may not sign in. Ask the site's operator.");
}
