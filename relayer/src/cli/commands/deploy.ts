import type { Command } from "commander";
import { type Signer, Wallet } from "ethers";
import { connectChains } from "../../chain/chains";
import { SetupError } from "../../errors";
import { loadKeys } from "../../relay/funds/keys";
import { type Environment, readSomeSettings } from "../../settings/read";
import { addCommand, type CommonOptions } from "../command";
import { deployOn } from "../deployment";
import { loadEnvironment } from "../environment";
import { note, print } from "../output";

export function addDeploy(program: Command): void {
  addCommand(program, {
    name: "deploy",
    summary: "deploy the contract to the chain of AUTH_RPC_URL, and record it in deployments/",
    examples: ["deploy", "deploy --salt my-app --json", "deploy --network staging"],
  })
    .option("--network <name>", "the name of the record (default: the chain's name)")
    .option("--salt <text>", "deploy by CREATE2, to one address on every chain (default: AUTH_DEPLOY_SALT)")
    .action(deploy);
}

async function deploy(options: CommonOptions & { network?: string; salt?: string }): Promise<void> {
  const environment = loadEnvironment(options);
  const settings = readSomeSettings(environment, ["rpcUrls", "rpcTimeoutMs", "deploySalt"]);
  const { home } = await connectChains({ ...settings, otherChainRpcUrls: undefined });
  const { record, deployed, path } = await deployOn(home, {
    signer: await deployer(environment, home.id),
    network: options.network,
    salt: options.salt ?? settings.deploySalt,
    onProgress: note,
  });
  const where = `${deployed ? "deployed to" : "is already at"} ${record.address} on chain ${record.chainId}`;
  print(options, record, `Authenticator ${where}.\nThe record is ${path}.`);
}

async function deployer(environment: Environment, chainId: number): Promise<Signer> {
  const { deployerKey } = readSomeSettings(environment, ["deployerKey"]);
  if (deployerKey) return new Wallet(deployerKey);
  const settings = readSomeSettings(environment, ["relayerKeys", "keystore", "keystorePassword"]);
  if (settings.relayerKeys?.[0]) return new Wallet(settings.relayerKeys[0]);
  const [stored] = await loadKeys(settings, chainId);
  if (stored) return stored.signer;
  throw new SetupError("Set AUTH_DEPLOYER_KEY, AUTH_RELAYER_KEY or AUTH_KEYSTORE to a funded key.");
}
