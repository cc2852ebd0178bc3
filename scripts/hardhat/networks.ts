import { HardhatPluginError } from "hardhat/plugins";
import type { HttpNetworkUserConfig, NetworksUserConfig } from "hardhat/types";
import { SetupError } from "../../relayer/src/errors";
import { type Environment, readSomeSettings } from "../../relayer/src/settings/read";

const SEPOLIA_CHAIN_ID = 11155111;

/** `hardhat run` passes its `--network` on to the script in the environment. */
export function chosenNetwork({ argv, env }: Pick<NodeJS.Process, "argv" | "env">): string | undefined {
  const flag = argv.indexOf("--network");
  return flag === -1 ? env.HARDHAT_NETWORK : argv[flag + 1];
}

/**
 * `localhost` is a node on port 8545 with its own accounts. Any other name is the node at AUTH_RPC_URL. Settings are
 * read for that alone, so a wrong one never stops a compilation or a test.
 */
export function networksFromSettings(name: string | undefined, environment: () => Environment): NetworksUserConfig {
  if (name === undefined || name === "hardhat" || name === "localhost") return {};
  try {
    return { [name]: { ...remoteNetwork(environment()), ...(name === "sepolia" && { chainId: SEPOLIA_CHAIN_ID }) } };
  } catch (error) {
    // Hardhat calls any other kind of error unexpected.
    throw error instanceof SetupError ? new HardhatPluginError("wallet-authenticator", error.message) : error;
  }
}

function remoteNetwork(environment: Environment): HttpNetworkUserConfig {
  const { rpcUrls, deployerKey } = readSomeSettings(environment, ["rpcUrls", "deployerKey"]);
  if (rpcUrls === undefined) throw new SetupError("AUTH_RPC_URL is not set.");
  const url = rpcUrls.find((each) => each.startsWith("http"));
  if (url === undefined) throw new SetupError("Hardhat needs an http:// or https:// URL in AUTH_RPC_URL.");
  const key = deployerKey ?? readSomeSettings(environment, ["relayerKeys"]).relayerKeys?.[0];
  if (key === undefined) throw new SetupError("Set AUTH_DEPLOYER_KEY or AUTH_RELAYER_KEY to a funded private key.");
  return { url, accounts: [key] };
}
