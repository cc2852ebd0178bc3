import type { Chains } from "../../chain/chains";
import type { Wallet } from "../../wallet";
import { openBalance } from "./balances";
import { loadList } from "./lists";
import type { Test } from "./rules-file";

export interface Condition {
  /** What a wallet needs, in words for the user. */
  needed: string;
  /** Throws `chain_unavailable` if that cannot be told. */
  isMetBy(wallet: Wallet): Promise<boolean>;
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
  const { needed, isHeldBy } = await openBalance(chain, test);
  return {
    needed,
    isMetBy: async (wallet) => wallet.kind === "ethereum" && actsOn(wallet, chainId) && isHeldBy(wallet.address),
  };
}

/** A key holds its address everywhere. A contract proven on another chain may have other owners than this chain's. */
function actsOn(wallet: Wallet, chainId: number): boolean {
  return wallet.chainId === null || wallet.chainId === chainId;
}

/** Tries them in order. One that cannot be told matters only if no other is met. */
export function anyOf(conditions: Condition[]): Condition {
  return {
    needed: conditions.map(({ needed }) => needed).join(", or "),
    async isMetBy(wallet) {
      const failures: unknown[] = [];
      for (const condition of conditions) {
        if (await condition.isMetBy(wallet).catch((error: unknown) => void failures.push(error))) return true;
      }
      if (failures.length > 0) throw failures[0];
      return false;
    },
  };
}
