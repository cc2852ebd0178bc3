import type { EthersError, Signer } from "ethers";
import type { Chain } from "../chain/chain";
import { type DeployOptions, type DeployResult, deployAuthenticator } from "../chain/deploy/deploy";
import { refusalOf } from "../chain/deploy/deployer";
import { ChainProvider } from "./provider";

/** `signer` need not be connected. */
export async function deployOn(chain: Chain, options: DeployOptions): Promise<DeployResult> {
  const provider = new ChainProvider(chain);
  try {
    return await deployAuthenticator({ ...options, signer: options.signer.connect(provider) });
  } catch (error) {
    throw await explain(error as EthersError, options.signer);
  } finally {
    provider.destroy();
  }
}

/** The message of an ethers error holds the whole transaction, and so the contract's bytecode. */
async function explain(error: EthersError, signer: Signer): Promise<Error> {
  if (error.shortMessage === undefined) return error;
  const reason: string = error.info?.error?.message ?? error.error?.message ?? error.shortMessage;
  if (refusalOf(error) === "insufficient_funds" || /funds|exceeds allowance/i.test(reason)) {
    return new Error(`The deployer ${await signer.getAddress()} has too little to pay for gas. Send it more.`);
  }
  return new Error(`The deployment failed: ${reason}`);
}
