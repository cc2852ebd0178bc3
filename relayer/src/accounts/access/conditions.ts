import type { Chains } from "../../chain/chains";
import { readBy } from "../../chain/rpc/rpc";
import { inTime } from "../../support/in-time";
import type { Wallet } from "../../wallet";
import { openBalance } from "./balances";
import { loadList } from "./lists";
import type { Test } from "./rules-file";

export interface Condition {
  /** What a wallet needs, in words for the user. */
  needed: string;
  /** Throws `chain_unavailable` if that cannot be told by `deadline`, a time of `performance.now()`. */
  isMetBy(wallet: Wallet, deadline: number): Promise<boolean>;
}

/** Paths in `test` start from `folder`. */
export async function openCondition(test: Test, chains: Chains, folder: string): Promise<Condition> {
  const chainId = test.chainId ?? chains.homeId;
  if ("allow" in test) {
    const isListed = await loadList(test.allow, test.column, folder);
    return {
      needed: "a place on the allow list",
      isMetBy: async (wallet) => actsOn(wallet, chainId) && isListed(wallet),
    };
  }
  const chain = chains.get(chainId);
  if (!chain) throw new Error(`chain ${chainId} needs a URL in AUTH_CHAIN_RPC_URLS`);
  const { needed, isHeldBy } = await openBalance(chain, test, performance.now() + chains.patienceMs);
  return {
    needed,
    isMetBy: async (wallet, deadline) =>
      wallet.kind === "ethereum" && actsOn(wallet, chainId) && readBy(deadline, () => isHeldBy(wallet.address)),
  };
}

/** A key holds its address everywhere. A contract proven on another chain may have other owners than this chain's. */
function actsOn(wallet: Wallet, chainId: number): boolean {
  return wallet.chainId === null || wallet.chainId === chainId;
}

export function anyOf(conditions: Condition[]): Condition {
  if (conditions.length === 1) return conditions[0] as Condition;
  return {
    needed: conditions.map(({ needed }) => needed).join(", or "),
    isMetBy: async (wallet, deadline) => (await findAnswering(true, conditions, wallet, deadline)) !== undefined,
  };
}

/**
 * A condition that gives the `wanted` answer. One that cannot be told matters only if there is none. They are asked in
 * order, to save calls, until a tenth of the time has gone. Then the rest are asked at once, lest one node hold them up.
 */
export async function findAnswering(
  wanted: boolean,
  conditions: Condition[],
  wallet: Wallet,
  deadline: number,
): Promise<Condition | undefined> {
  const hurryAt = performance.now() + (deadline - performance.now()) / 10;
  const failures: unknown[] = [];
  const asked: Promise<unknown>[] = [];
  let found: Condition | undefined;
  let announce = (): void => {};
  const finding = new Promise<void>((resolve) => (announce = resolve));
  for (const condition of conditions) {
    const note = (met: boolean): void => {
      if (met !== wanted) return;
      found ??= condition;
      announce();
    };
    const asking = condition.isMetBy(wallet, deadline).then(note, (error: unknown) => failures.push(error));
    asked.push(asking);
    await inTime(asking, Math.max(hurryAt - performance.now(), 0), () => new Error("slow")).catch(() => {});
    if (found) return found;
  }
  await Promise.race([finding, Promise.all(asked)]);
  if (!found && failures.length > 0) throw failures[0];
  return found;
}
