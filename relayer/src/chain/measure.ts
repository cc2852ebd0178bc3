import { SECOND } from "../support/clock";
import type { Chain } from "./chain";
import { type ChainProfile, OP_STACK_ORACLE, profileOf } from "./profiles";
import { readBy } from "./rpc/rpc";

const SAMPLE_BLOCKS = 32;

/** The chain's profile, with what the table cannot know. A reading that fails, or misses the deadline, is left out. */
export async function measureProfile(chain: Chain, deadline: number): Promise<ChainProfile> {
  const { known, local, currency } = chain.profile;
  const measure = <Value>(read: (chain: Chain) => Promise<Value>): Promise<Value | undefined> =>
    readBy(deadline, () => read(chain)).catch(() => undefined);
  // Ether is dear: a relayer that starts during a spike in fees must not raise its own limits.
  const isPriced = known && currency === "ETH";
  const [gasPrice, blockTimeMs, dataFeeOracle] = await Promise.all([
    isPriced ? undefined : measure(() => chain.gasPrice()),
    local ? undefined : measure(measureBlockTime),
    known ? undefined : measure(findOracle),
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
