import { dirname } from "node:path";
import type { Chains } from "../../chain/chains";
import { RelayerError, SetupError } from "../../errors";
import { SECOND } from "../../support/clock";
import { inTime } from "../../support/in-time";
import type { Logger } from "../../support/log";
import type { Wallet } from "../../wallet";
import { anyOf, type Condition, findAnswering, openCondition } from "./conditions";
import { type AddressList, loadList } from "./lists";
import { ROLE_PATTERN, readRules } from "./rules-file";

/** An operator's own rule. `false` refuses the wallet; `true` or a list of roles lets it in. */
export type AccessFunction = (wallet: Wallet) => boolean | string[] | Promise<boolean | string[]>;

export interface AccessPolicy {
  /** Throws `access_denied` if the wallet may not enter, and `chain_unavailable` if that cannot be told. */
  rolesOf(wallet: Wallet): Promise<string[]>;
}

const FUNCTION_TIMEOUT_MS = 10 * SECOND;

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
      const granted = rules ? await applyRules(rules, wallet, performance.now() + chains.patienceMs, log) : [];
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
    // Together, so that a node that hangs delays the start once.
    const opening = rules.map(async ({ tests, role }) => ({
      role,
      condition: anyOf(await Promise.all(tests.map((test) => openCondition(test, chains, folder)))),
    }));
    for (const { role, condition } of await Promise.all(opening)) {
      if (role === undefined) loaded.requirements.push(condition);
      else loaded.grants.push({ role, condition });
    }
    return loaded;
  } catch (error) {
    throw new SetupError(`AUTH_ACCESS_RULES (${path}): ${(error as Error).message}.`);
  }
}

async function applyRules(rules: LoadedRules, wallet: Wallet, deadline: number, log: Logger): Promise<string[]> {
  if (rules.denials.some((isListed) => isListed(wallet))) throw refused();
  const unmet = await findAnswering(false, rules.requirements, wallet, deadline);
  if (unmet) throw new RelayerError("access_denied", `This wallet may not sign in. It needs ${unmet.needed}.`);
  const roles = await Promise.all(
    rules.grants.map(async ({ role, condition }) => {
      try {
        return (await condition.isMetBy(wallet, deadline)) ? [role] : [];
      } catch (error) {
        log.warn({ err: error, role }, "a role was withheld because its rule could not be read");
        return [];
      }
    }),
  );
  return roles.flat();
}

/** A function that throws, is late or answers anything else, lets no one in and ends no session. */
async function applyFunction(accessFunction: AccessFunction, wallet: Wallet): Promise<string[]> {
  const verdict: unknown = await inTime(accessFunction({ ...wallet }), FUNCTION_TIMEOUT_MS, () => {
    const cause = new Error("The access function did not answer in time.");
    const message = "The app could not be asked about this sign-in. Try again shortly.";
    return new RelayerError("overloaded", message, { cause, retryAfterSeconds: 2 });
  });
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
