import { formatEther } from "ethers";
import { relyingPartyOf } from "../../../../sdk/src/protocol/passkeys";
import type { Chain } from "../../chain/chain";
import { PasskeyFactory } from "../../chain/contracts/passkey-factory";
import { passkeyPrices } from "../../chain/contracts/passkey-gas";
import { withChainDefaults } from "../../chain/defaults";
import { recordedAddress } from "../../chain/deploy/find-contract";
import { passkeyFactoryAddress } from "../../chain/deploy/passkeys";
import { type Environment, readSomeSettings } from "../../settings/read";
import { failed, ok, type Verdict, warning } from "./finding";
import { rounded } from "./funds";

export async function checkPasskeys(chain: Chain, environment: Environment): Promise<Verdict[]> {
  const given = readSomeSettings(environment, ["contract", "passkeyFactory", "maxWalletGas", "currency"]);
  const contract = given.contract ?? recordedAddress(chain.id);
  const address = contract && passkeyFactoryAddress(chain.id, contract, given.passkeyFactory);
  if (!address) return [];
  const factory = new PasskeyFactory(chain, address);
  await factory.check();

  const { currency } = withChainDefaults(given, chain.profile);
  const { hasPrecompile, walletGas, first, returning } = await passkeyPrices(factory);
  const amount = ({ gas, wei }: typeof first): string =>
    `${rounded(`${gas}`)} gas (${rounded(formatEther(wei))} ${currency})`;
  const cost = `A new account's first sign-in costs about ${amount(first)}, and a later one ${amount(returning)}.`;
  return [
    ok(`${address} holds PasskeyFactory's code.`),
    hasPrecompile ? ok(cost) : warning(`This chain has no P-256 precompile, so passkeys are dear. ${cost}`),
    ...(walletGas > given.maxWalletGas ? [failed(`Passkeys need an AUTH_MAX_WALLET_GAS of ${walletGas} here.`)] : []),
    ...checkDomain(environment),
  ];
}

function checkDomain(environment: Environment): Verdict[] {
  const settings = readSomeSettings(environment, ["origins", "publicUrl", "passkeyDomain"]);
  const pages = [new URL(settings.publicUrl ?? "http://localhost").origin, ...settings.origins];
  const parties = [...new Set(pages.map((origin) => relyingPartyOf(origin, settings.passkeyDomain)))];
  if (parties.length === 1) return [];
  const advice = "To share them with /account, set AUTH_PASSKEY_DOMAIN to a common parent before anyone signs up.";
  return [warning(`Each of ${parties.join(", ")} has passkeys of its own. ${advice}`)];
}
