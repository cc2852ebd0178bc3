import "@nomicfoundation/hardhat-toolbox";
import "./scripts/hardhat/generate";
import type { HardhatUserConfig } from "hardhat/config";
import { SOLC_VERSION } from "./scripts/hardhat/compiler";
import { projectEnvironment } from "./scripts/hardhat/environment";
import { chosenNetwork, networksFromSettings } from "./scripts/hardhat/networks";

const config: HardhatUserConfig = {
  solidity: {
    version: SOLC_VERSION,
    settings: {
      evmVersion: "cancun",
      viaIR: true,
      // More runs would make the code too large for one transaction at Amsterdam's price for a byte.
      optimizer: { enabled: true, runs: 200 },
      // Without the sources' hash, a comment or a line ending changes neither the bytecode nor a CREATE2 address.
      metadata: { bytecodeHash: "none" },
    },
  },
  networks: networksFromSettings(chosenNetwork(process), () => projectEnvironment(__dirname)),
  // Read only for `verify`, so that a wrong .env never stops a compilation or a test.
  etherscan: { apiKey: (process.argv.includes("verify") && projectEnvironment(__dirname).ETHERSCAN_API_KEY) || "" },
  gasReporter: { offline: true },
  // `compile` writes the SDK's bindings alone. `npx hardhat typechain` writes those of every contract.
  typechain: { dontOverrideCompile: true },
  paths: { tests: "test/contracts" },
  mocha: { timeout: 120_000 },
};

export default config;
