import { parseEther, toQuantity } from "ethers";
import { z } from "zod";
import { Chain } from "../../chain/chain";
import { isLocalChain, localProfile } from "../../chain/profiles";
import { SetupError } from "../../errors";
import { developmentAccounts } from "../../transactions/keys";

/** `dev` uses no account beyond those that Anvil funds. */
const USED_ACCOUNTS = 10;

/** Throws unless the node is one for development. A port on this machine may just as well lead to a real chain. */
export async function connectDevNode(rpcUrl: string): Promise<Chain> {
  const { id, rpc } = await Chain.connect([rpcUrl], { timeoutMs: 10_000 }).catch(() => {
    throw new SetupError(`No node answers at ${new URL(rpcUrl).host}. Start one: npx hardhat node`);
  });
  // Only Hardhat and Anvil answer this, under whatever chain id they are given.
  const isSimulated = await rpc.call("hardhat_metadata", [], z.object({ instanceId: z.string() })).catch(() => false);
  if (!isSimulated && !isLocalChain(id)) {
    throw new SetupError(
      `The node is on chain ${id}, which is not a development chain, and is neither Hardhat nor Anvil. Use \`serve\`.`,
    );
  }
  const chain = new Chain(localProfile(id), rpc);
  if (isSimulated) await fundAccounts(chain);
  return chain;
}

/** A node that has a phrase of its own gives the usual accounts nothing. */
async function fundAccounts(chain: Chain): Promise<void> {
  for (const { address } of developmentAccounts().slice(0, USED_ACCOUNTS)) {
    if ((await chain.balance(address)) > 0n) continue;
    await chain.rpc.call("hardhat_setBalance", [address, toQuantity(parseEther("10000"))], z.unknown());
  }
}
