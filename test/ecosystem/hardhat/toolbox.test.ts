import { join } from "node:path";
import { expect } from "chai";
import { cleanEnvironment } from "../../support/cli";
import { startAnvil } from "../../support/nodes";
import { startProcess } from "../../support/processes";

async function hardhat(args, env, preload = []) {
  const command = [...preload, require.resolve("hardhat/internal/cli/cli.js"), ...args];
  const { exited, output } = startProcess(process.execPath, command, { env: { ...cleanEnvironment(), ...env } });
  expect(await exited, output()).to.equal(0);
  return output();
}

describe("Hardhat's toolbox", function () {
  this.timeout(300_000);

  it("verifies the contract at an explorer", async () => {
    const node = await startAnvil({ chainId: 11155111 });
    const address = await node.deploy();
    const env = {
      AUTH_RPC_URL: node.url,
      AUTH_RELAYER_KEY: (await node.fundedWallet()).privateKey,
      ETHERSCAN_API_KEY: "explorer-key",
      CODE_ON_CHAIN: await node.provider.getCode(address),
    };
    const explorer = ["--require", "tsx/cjs", "--require", join(__dirname, "explorer.ts")];
    const output = await hardhat(["verify", "--network", "sepolia", address], env, explorer).finally(node.stop);
    expect(output).to.contain("Successfully verified contract Authenticator");
  });

  it("reports gas", async () => {
    const output = await hardhat(["test", "test/contracts/authenticator.test.ts"], {
      REPORT_GAS: "true",
      NO_COLOR: "1",
    });
    expect(output).to.match(/\bsignIn\b.*\d\d,\d{3}/);
  });
});
