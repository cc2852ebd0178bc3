import { join } from "node:path";
import hre from "hardhat";
import type { ContractVersion } from "../relayer/src/chain/contracts/artifacts";
import { deployAuthenticator, describeDeployment } from "../relayer/src/chain/deploy/deploy";
import { readSomeSettings } from "../relayer/src/settings/read";
import { projectEnvironment } from "./hardhat/environment";

async function main(): Promise<void> {
  if (hre.network.name === "hardhat") {
    throw new Error("Hardhat's built-in network ends with this script. Choose another, such as `--network localhost`.");
  }
  const { root } = hre.config.paths;
  const { deploySalt, contractVersion } = readSomeSettings(projectEnvironment(root), ["deploySalt", "contractVersion"]);
  const [signer] = await hre.ethers.getSigners();
  if (signer === undefined) throw new Error("The node has no account of its own to deploy from.");

  const result = await deployAuthenticator({
    signer,
    network: hre.network.name,
    salt: deploySalt,
    contractVersion: contractVersion as ContractVersion | undefined,
    directory: join(root, "deployments"),
    onProgress: console.log,
  });
  console.log(describeDeployment(result));
}

main().catch((error: unknown) => {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
});
