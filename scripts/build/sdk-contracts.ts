// Fills sdk/contracts/ with what an app imports in Solidity. `Authenticator` needs `viaIR`, so it goes in as bytecode.
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { CALL_FORWARDER, CONTRACTS, LATEST_CONTRACT_VERSION } from "../../relayer/src/chain/contracts/artifacts";

const SOURCE = join(__dirname, "../../contracts");
const TARGET = join(__dirname, "../../sdk/contracts");

const paths = new Set(["CallForwarder.sol", "SessionKeyForwarder.sol"]);
for (const path of paths) {
  cpSync(join(SOURCE, path), join(TARGET, path));
  for (const [, imported = ""] of readFileSync(join(SOURCE, path), "utf8").matchAll(/^import .* "(\..*)";/gm)) {
    paths.add(join(dirname(path), imported));
  }
}

writeFileSync(
  join(TARGET, "testing/Bytecode.sol"),
  `// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// @notice The creation code that \`wallet-authenticator deploy\` sends.
library Bytecode {
    bytes internal constant AUTHENTICATOR = hex"${CONTRACTS[LATEST_CONTRACT_VERSION].creationCode.slice(2)}";
    bytes internal constant CALL_FORWARDER = hex"${CALL_FORWARDER.creationCode.slice(2)}";
}
`,
);
