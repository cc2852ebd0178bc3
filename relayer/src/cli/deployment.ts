import type { EthersError, Signer } from "ethers";
import type { Chain } from "../chain/chain";
import { type BesideOptions, type BesideResult, type Companion, deployBeside } from "../chain/deploy/companion";
import { type DeployOptions, type DeployResult, deployAuthenticator } from "../chain/deploy/deploy";
import { refusalOf } from "../chain/deploy/deployer";
import { PASSKEY_IMPLEMENTATION, passkeyFactoryFor } from "../chain/deploy/passkeys";
import { ChainProvider } from "./provider";

/** `signer` need not be connected. */
export function deployOn(chain: Chain, options: DeployOptions): Promise<DeployResult> {
  return connected(chain, options.signer, (signer) =>
    deployAuthenticator({ ...options, signer, profile: chain.profile }),
  );
}

/** As `deployOn`, for a contract beside the main one, such as `forwarderFor(origin)`. */
export function deployBesideOn(chain: Chain, companion: Companion, options: BesideOptions): Promise<BesideResult> {
  return connected(chain, options.signer, (signer) =>
    deployBeside(companion, { ...options, signer, profile: chain.profile }),
  );
}

/** The accounts' shared code, and then the factory, which is the result's companion. */
export async function deployPasskeysOn(chain: Chain, options: BesideOptions): Promise<BesideResult> {
  const { main, companion } = await deployBesideOn(chain, PASSKEY_IMPLEMENTATION, options);
  const result = await deployBesideOn(chain, passkeyFactoryFor(companion.address), options);
  return { ...result, main: { ...result.main, deployed: main.deployed } };
}

async function connected<Result>(
  chain: Chain,
  signer: Signer,
  deploy: (signer: Signer) => Promise<Result>,
): Promise<Result> {
  const provider = new ChainProvider(chain);
  try {
    return await deploy(signer.connect(provider));
  } catch (error) {
    throw await explain(error as EthersError, signer);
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
