import { formatEther, formatUnits } from "ethers";
import type { Chain } from "../../chain/chain";
import { currentGasPrice, signInPrice } from "../../chain/contracts/prices";
import { withChainDefaults } from "../../chain/defaults";
import { checksumAddress } from "../../crypto/address";
import { type Environment, readSomeSettings, usesContract } from "../../settings/read";
import { KEY_SETTINGS, loadKeys } from "../../transactions/keys";
import { failed, ok, type Verdict, warning } from "./finding";

/** A budget that buys fewer was probably meant for another currency. */
const FEW_SIGN_INS = 100n;

export const rounded = (amount: string): string => Number(amount).toLocaleString("en", { maximumSignificantDigits: 3 });

function howMany(funds: bigint, price: bigint): string {
  return price === 0n ? "any number" : `about ${rounded(`${funds / price}`)}`;
}

export async function checkPrice(chain: Chain, environment: Environment): Promise<Verdict[]> {
  const given = readSomeSettings(environment, ["methods", "maxFee", "dailyBudget", "currency"]);
  if (!usesContract(given)) return [];
  const { maxFee, dailyBudget, currency } = withChainDefaults(given, chain.profile);
  const [gasPrice, price] = [await currentGasPrice(chain), await signInPrice(chain)];
  const gas = `${rounded(formatUnits(gasPrice, "gwei"))} gwei`;
  const cost = `A first sign-in, sent alone, costs about ${rounded(formatEther(price))} ${currency} at ${gas}.`;
  if (gasPrice > maxFee) {
    const cap = formatUnits(maxFee, "gwei");
    return [failed(`${cost} That is over the cap of ${cap} gwei, so all are refused. Raise AUTH_MAX_FEE_GWEI.`)];
  }
  const buys = `${cost} The daily budget of ${formatEther(dailyBudget)} ${currency} buys ${howMany(dailyBudget, price)}.`;
  if (dailyBudget >= price * FEW_SIGN_INS) return [ok(buys)];
  return [(dailyBudget < price ? failed : warning)(`${buys} Raise AUTH_DAILY_BUDGET.`)];
}

export async function checkBalances(chain: Chain, environment: Environment): Promise<Verdict[]> {
  const given = readSomeSettings(environment, [...KEY_SETTINGS, "lowBalance", "currency", "methods"]);
  const { lowBalance, currency } = withChainDefaults(given, chain.profile);
  const keys = await loadKeys(given, chain.profile);
  if (!usesContract(given)) return [ok("No method that is on costs gas.")];
  if (keys.length === 0) return [failed("No key pays for gas. Set AUTH_RELAYER_KEY, or AUTH_METHODS=siwe,solana.")];
  const price = await signInPrice(chain);
  return Promise.all(
    keys.map(async ({ address }) => {
      const balance = await chain.balance(address);
      const holds = `${checksumAddress(address)} holds ${formatEther(balance)} ${currency}.`;
      if (balance < price) return failed(`${holds} Send it some, to pay for gas.`);
      const buys = `${holds} That buys ${howMany(balance, price)}.`;
      return balance < lowBalance ? warning(`${buys} It is under AUTH_LOW_BALANCE: top it up.`) : ok(buys);
    }),
  );
}
