import { type Command, Option } from "commander";
import { type Signer, Wallet } from "ethers";
import { connectChains } from "../../chain/chains";
import type { ContractVersion } from "../../chain/contracts/artifacts";
import { type Companion, describeBeside } from "../../chain/deploy/companion";
import { type DeployOptions, describeDeployment } from "../../chain/deploy/deploy";
import { forwarderFor } from "../../chain/deploy/forwarder";
import type { ChainProfile } from "../../chain/profiles";
import { SetupError } from "../../errors";
import { type Environment, readSomeSettings } from "../../settings/read";
import { KEY_SETTINGS, loadKeys } from "../../transactions/keys";
import { addCommand, type CommonOptions, parsedBy } from "../command";
import { deployBesideOn, deployOn, deployPasskeysOn } from "../deployment";
import { loadEnvironment } from "../environment";
import { note, print } from "../output";

interface DeployFlags extends CommonOptions {
  network?: string;
  salt?: string;
  contractVersion?: string;
  forwarder?: Companion;
  passkeys?: boolean;
}

export function addDeploy(program: Command): void {
  addCommand(program, {
    name: "deploy",
    summary: "deploy the contract to the chain of AUTH_RPC_URL, and record it in deployments/",
    examples: [
      "deploy",
      "deploy --salt my-app --json",
      "deploy --network staging",
      "deploy --forwarder https://app.example.com",
      "deploy --passkeys",
    ],
  })
    .option("--network <name>", "the name of the record (default: the chain's name)")
    .option("--salt <text>", "deploy by CREATE2, to one address on every chain (default: AUTH_DEPLOY_SALT)")
    .addOption(
      new Option("--contract-version <n>", "default: AUTH_CONTRACT_VERSION, else 2, or 1 with a salt").choices([
        "1",
        "2",
      ]),
    )
    .option(
      "--forwarder <origin>",
      "deploy a CallForwarder for this site, beside the contract of AUTH_CONTRACT or the record",
      parsedBy(forwarderFor),
    )
    .option("--passkeys", "deploy the factory of passkey accounts there too")
    .action(deploy);
}

async function deploy(options: DeployFlags): Promise<void> {
  const environment = loadEnvironment(options);
  const settings = readSomeSettings(environment, ["rpcUrls", "rpcTimeoutMs", "deploySalt", "contractVersion"]);
  const { home, close } = await connectChains(settings);
  if (!home) throw new SetupError("AUTH_RPC_URL is not set.");
  try {
    const how: DeployOptions = {
      signer: await deployer(environment, home.profile),
      network: options.network,
      salt: options.salt ?? settings.deploySalt,
      contractVersion: (Number(options.contractVersion) || settings.contractVersion) as ContractVersion | undefined,
      onProgress: note,
    };
    if (options.forwarder || options.passkeys) {
      const beside = { ...how, ...readSomeSettings(environment, ["contract"]) };
      const forwarder = options.forwarder && (await deployBesideOn(home, options.forwarder, beside));
      const passkeys = options.passkeys ? await deployPasskeysOn(home, beside) : undefined;
      const results = [forwarder, passkeys].filter((result) => result !== undefined);
      const addresses = { forwarder: forwarder?.companion.address, passkeyFactory: passkeys?.companion.address };
      print(options, { ...results.at(-1)?.main.record, ...addresses }, describeBeside(results));
    } else {
      const result = await deployOn(home, how);
      print(options, result.record, describeDeployment(result));
    }
  } finally {
    close();
  }
}

async function deployer(environment: Environment, chain: ChainProfile): Promise<Signer> {
  const { deployerKey } = readSomeSettings(environment, ["deployerKey"]);
  if (deployerKey) return new Wallet(deployerKey);
  const settings = readSomeSettings(environment, KEY_SETTINGS);
  if (settings.relayerKeys?.[0]) return new Wallet(settings.relayerKeys[0]);
  const [stored] = await loadKeys(settings, chain);
  if (stored) return stored.signer;
  throw new SetupError("Set AUTH_DEPLOYER_KEY, AUTH_RELAYER_KEY or AUTH_KEYSTORE to a funded key.");
}
