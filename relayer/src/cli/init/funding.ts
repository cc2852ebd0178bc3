import { formatEther } from "ethers";
import { connectChains } from "../../chain/chains";
import { deploymentPrice, signInPrice } from "../../chain/contracts/prices";
import { type ChainProfile, profileOf } from "../../chain/profiles";
import { SetupError } from "../../errors";
import { SECOND } from "../../support/clock";

export const FUNDED_SIGN_INS = 100;

/**
 * Checks that every URL is a node of the chain. Returns, in its currency, what pays for the deployment and the first
 * sign-ins and still leaves the key above AUTH_LOW_BALANCE.
 */
export async function checkNodes(wanted: ChainProfile, rpcUrls: string[]): Promise<string> {
  let wei = 0n;
  for (const url of rpcUrls) {
    const { home, homeId, close } = await connectChains({ rpcUrls: [url], rpcTimeoutMs: 10 * SECOND });
    try {
      if (!home || (homeId !== wanted.id && !(wanted.local && home.profile.local))) {
        const found = `${profileOf(homeId).name} (${homeId})`;
        throw new SetupError(`The node at ${new URL(url).host} is on ${found}, not ${wanted.name} (${wanted.id}).`);
      }
      wei ||=
        (await deploymentPrice(home)) + BigInt(FUNDED_SIGN_INS) * (await signInPrice(home)) + home.profile.lowBalance;
    } finally {
      close();
    }
  }
  const step = 10n ** BigInt(Math.max(String(wei).length - 2, 0));
  return formatEther((wei / step + 1n) * step).replace(/\.0$/, "");
}
