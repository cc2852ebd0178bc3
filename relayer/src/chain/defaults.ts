import type { ChainDefaults } from "../settings/read";
import { SECOND } from "../support/clock";
import { type ChainProfile, profileOf } from "./profiles";

export const DEFAULT_POLL_MS = 150;
/** Not a whole number, so that idle reads fall at every moment of a block's life and show when blocks come. */
const REVOCATION_SECONDS = 24.7;

type Given = Partial<ChainDefaults> & { readonly settle?: number | "accepted" };

/** With no chain, the defaults are Ethereum's. */
export function withChainDefaults<Settings extends Given>(
  given: Settings,
  profile: ChainProfile = profileOf(1),
): Settings & ChainDefaults {
  const confirmations = typeof given.settle === "number" ? given.settle : 1;
  const pollMs = given.pollMs ?? DEFAULT_POLL_MS;
  // An operator who sets the pace of polling gets it for revocations too.
  const isQuick = profile.local || given.pollMs !== undefined;
  const revocationSeconds = given.revocationSeconds ?? (isQuick ? (10 * pollMs) / SECOND : REVOCATION_SECONDS);
  return {
    ...given,
    finalityBlocks: given.finalityBlocks ?? Math.max(profile.finalityBlocks, confirmations),
    pollMs,
    revocationSeconds,
    // Whoever reads revocations this often takes calls to be free.
    pace: given.pace ?? (revocationSeconds < 5 ? "eager" : "frugal"),
    maxFee: given.maxFee ?? profile.maxFee,
    dailyBudget: given.dailyBudget ?? profile.dailyBudget,
    lowBalance: given.lowBalance ?? profile.lowBalance,
    currency: given.currency ?? profile.currency,
    chainName: given.chainName ?? profile.name,
    explorerUrl: given.explorerUrl ?? profile.explorerUrl,
  };
}
