import { fileURLToPath } from "node:url";
import ethers from "@nomicfoundation/hardhat-ethers";
import matchers from "@nomicfoundation/hardhat-ethers-chai-matchers";
import mocha from "@nomicfoundation/hardhat-mocha";
import helpers from "@nomicfoundation/hardhat-network-helpers";
import solc from "solc";

export default {
  plugins: [ethers, matchers, mocha, helpers],
  // Default settings. The compiler comes from npm, so that nothing is downloaded.
  solidity: { version: solc.version().split("+")[0], path: fileURLToPath(import.meta.resolve("solc/soljson.js")) },
  networks: { own: { type: "edr-simulated", chainId: 4242 } },
};
