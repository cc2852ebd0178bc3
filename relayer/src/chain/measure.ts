import { SECOND } from "../support/clock";
import type { Chain } from "./chain";
import { type ChainProfile, profileOf } from "./profiles";

const SAMPLE_BLOCKS = 32;
/** Every OP Stack chain has its gas price oracle here. */
const OP_STACK_ORACLE = "0x420000000000000000000000000000000000000F";

/** The chain's profile, with what the table cannot know. A reading that fails is left out. */
export async function measureProfile(chain: Chain): Promise<ChainProfile> {
  const { known, currency } = chain.profile;
  // The table's time may be that between preconfirmations, not blocks.
  const isTimed = known && (chain.profile.blockTimeMs ?? SECOND) >= SECOND;
  // Ether is dear: a relayer that starts during a spike in fees must not raise its own limits.
  const isPriced = known && currency === "ETH";
  const [gasPrice, blockTimeMs, dataFeeOracle] = await Promise.all([
    isPriced ? undefined : chain.gasPrice().catch(() => undefined),
    isTimed ? undefined : measureBlockTime(chain).catch(() => undefined),
    known ? undefined : findOracle(chain).catch(() => undefined),
  ]);
  return profileOf(chain.id, { gasPrice, blockTimeMs, dataFeeOracle });
}

async function measureBlockTime(chain: Chain): Promise<number | undefined> {
  const head = await chain.head.get(SECOND);
  // Not block 0, whose time is arbitrary.
  const earlier = head.number > 1 ? await chain.block(Math.max(head.number - SAMPLE_BLOCKS, 1)) : null;
  if (!earlier) return undefined;
  return Math.round(((head.timestamp - earlier.timestamp) * SECOND) / (head.number - earlier.number)) || undefined;
}

async function findOracle(chain: Chain): Promise<string | undefined> {
  return (await chain.code(OP_STACK_ORACLE)) === "0x" ? undefined : OP_STACK_ORACLE;
}
