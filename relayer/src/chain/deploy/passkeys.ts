import { PASSKEY_ACCOUNT, PASSKEY_FACTORY } from "../contracts/artifacts";
import { implementationOf, isImplementationCode } from "../contracts/passkey-factory";
import type { Companion } from "./companion";
import { type DeploymentRecord, findDeployment } from "./deployment-record";

const FACTORY_NAME = "PasskeyFactory";

/** The code that every account shares. It is deployed before the factory. */
export const PASSKEY_IMPLEMENTATION: Companion = {
  name: "PasskeyAccount",
  artifact: PASSKEY_ACCOUNT,
  leastVersion: 2,
  args: () => [],
  isItsCode: isImplementationCode,
};

export function passkeyFactoryFor(implementation: string): Companion {
  return {
    name: FACTORY_NAME,
    artifact: PASSKEY_FACTORY,
    leastVersion: 2,
    args: () => [implementation],
    isItsCode: (code) => implementationOf(code) === implementation,
  };
}

/** From the setting, or else from the record of `contract` in `deployments/`, with no call to a node. */
export function passkeyFactoryAddress(chainId: number, contract: string, configured?: string): string | undefined {
  if (configured) return configured;
  let record: DeploymentRecord | undefined;
  try {
    record = findDeployment("deployments", chainId);
  } catch {
    // Without AUTH_CONTRACT this has already stopped the start. With it, the records are not needed.
  }
  if (record?.address !== contract) return undefined;
  return record.companions?.findLast(({ name }) => name === FACTORY_NAME)?.address;
}
