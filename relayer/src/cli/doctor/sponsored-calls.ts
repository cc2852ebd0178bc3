import { formatEther, id } from "ethers";
import type { Chain } from "../../chain/chain";
import { BatchGas } from "../../chain/contracts/batch-gas";
import { callBatchGas, callGas } from "../../chain/contracts/call-gas";
import { checkForwarder, trustsForwarder } from "../../chain/contracts/forwarder";
import { currentGasPrice } from "../../chain/contracts/prices";
import { withChainDefaults } from "../../chain/defaults";
import { contractAddress } from "../../chain/deploy/find-contract";
import { checksumAddress } from "../../crypto/address";
import { type AppPolicy, readPolicyFile } from "../../relay/calls/policy-file";
import { type Environment, readSomeSettings } from "../../settings/read";
import { failed, ok, type Verdict, warning } from "./finding";

/** Functions that are known to `delegatecall` to their own contract, with data that the caller chooses. */
const SELF_CALLS = [
  "multicall(bytes[])",
  "multicall(uint256,bytes[])",
  "multicall(bytes32,bytes[])",
  "batch(bytes[],bool)",
];

export async function checkSponsoredCalls(chain: Chain, environment: Environment): Promise<Verdict[]> {
  const given = readSomeSettings(environment, ["sponsoredCalls", "contract", "origins", "publicUrl", "dailyBudget"]);
  const { sponsoredCalls, origins, publicUrl, dailyBudget } = withChainDefaults(given, chain.profile);
  const contract = contractAddress(chain.id, given.contract);
  const apps = readPolicyFile(sponsoredCalls as string);
  const gas = new BatchGas(chain, { chainId: chain.id, contract, contractVersion: 2 });
  const verdicts: Verdict[] = [];
  for (const app of apps) {
    await checkForwarder(chain, checksumAddress(app.forwarder), contract, app.origin);
    if (!origins.includes(app.origin) && !`${publicUrl}/`.startsWith(`${app.origin}/`)) {
      verdicts.push(failed(`No one can sign in at ${app.origin}. Add it to AUTH_ORIGINS.`));
    }
    await gas.ready();
    const gasPrice = await currentGasPrice(chain);
    for (const [target, listed] of app.contracts) {
      const dearest =
        BigInt(callBatchGas(gas.prices) + callGas(gas.prices, { gas: listed.gas, data: "0x" })) * gasPrice;
      verdicts.push(await checkTarget(chain, app, target, dearest));
    }
  }
  if (apps.reduce((sum, app) => sum + app.dailyBudget, 0n) > dailyBudget) {
    verdicts.push(
      warning(
        `The apps' budgets add up to more than AUTH_DAILY_BUDGET, ${formatEther(dailyBudget)}, which binds first.`,
      ),
    );
  }
  return verdicts;
}

async function checkTarget(chain: Chain, app: AppPolicy, target: string, dearest: bigint): Promise<Verdict> {
  const name = `${app.origin}: ${checksumAddress(target)}`;
  const code = await chain.code(target);
  if (code === "0x") return failed(`${name} has no code on chain ${chain.id}.`);
  if (!(await trustsForwarder(chain, target, app.forwarder))) {
    return failed(
      `${name} does not trust the forwarder. Its isTrustedForwarder(${checksumAddress(app.forwarder)}) must be true.`,
    );
  }
  if (dearest > app.dailyBudget) {
    return failed(`${name}: a call reserves ${formatEther(dearest)} or more, which is over the app's dailyBudget.`);
  }
  const functions = [...(app.contracts.get(target)?.functions?.values() ?? [])];
  // Anyone may use the forwarder directly, so it does not matter whether the policy lists the function.
  const selfCall = SELF_CALLS.find(
    (signature) => code.includes(`63${id(signature).slice(2, 10)}`) || functions.includes(signature),
  );
  if (!selfCall) return ok(`${name} trusts the forwarder, for ${functions.join(", ")}.`);
  return warning(
    `${name} has ${selfCall}. Unless that is OpenZeppelin's of 5.0.1 or later, a caller can choose _msgSender() and act as anyone.`,
  );
}
