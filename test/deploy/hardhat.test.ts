import { execFile } from "node:child_process";
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { id } from "ethers";
import { HardhatPluginError } from "hardhat/plugins";
import { versionOfCode } from "../../relayer/src/chain/contracts/artifacts";
import { readDeployment } from "../../relayer/src/chain/deploy/deployment-record";
import { networksFromSettings } from "../../scripts/hardhat/networks";
import { cleanEnvironment } from "../support/cli";
import { startAnvil, startHardhatNode } from "../support/nodes";
import { scratchFolder } from "./scratch";

const ROOT = join(__dirname, "../..");
const SEPOLIA = 11155111;

describe("hardhat run scripts/deploy.ts", () => {
  const folder = scratchFolder();
  let node: Awaited<ReturnType<typeof startAnvil>>;
  afterEach(() => node.stop());

  const recordPath = (network: string) => join(folder.path, "deployments", `${network}.json`);

  /** The project's own configuration, but with `localhost` on the test's port and the records in the scratch folder. */
  function run(network: string, settings = {}): Promise<{ failed: boolean; output: string }> {
    const config = join(folder.path, "hardhat.config.ts");
    writeFileSync(
      config,
      `import config from ${JSON.stringify(join(ROOT, "hardhat.config"))};
       export default { ...config, networks: { localhost: { url: "${node.url}" }, ...config.networks } };`,
    );
    const args = ["run", "scripts/deploy.ts", "--network", network, "--no-compile", "--config", config];
    const env = { ...cleanEnvironment(), AUTH_RPC_URL: node.url, ...settings };
    return new Promise((resolve) => {
      execFile(
        process.execPath,
        [require.resolve("hardhat/internal/cli/cli.js"), ...args],
        { cwd: ROOT, env },
        (error, out, err) => resolve({ failed: error !== null, output: out + err }),
      );
    });
  }

  it("deploys to a Hardhat node, once", async () => {
    node = await startHardhatNode();
    const first = await run("localhost");
    expect(first.failed, first.output).to.equal(false);
    const { address } = readDeployment(recordPath("localhost"));
    expect(first.output).to.include(`deployed to ${address} on chain 31337`);
    expect(versionOfCode(await node.provider.getCode(address))).to.equal(2);

    expect((await run("localhost")).output).to.include(`is already at ${address}`);
    expect(await node.provider.getBlockNumber()).to.equal(1);
  });

  it("deploys to a node with Sepolia's chain id, by settings, installing the CREATE2 proxy", async () => {
    node = await startAnvil({ chainId: SEPOLIA, args: ["--disable-default-create2-deployer"] });
    const key = (await node.fundedWallet()).privateKey.slice(2);
    writeFileSync(join(folder.path, ".env"), 'AUTH_DEPLOY_SALT = "my app #1"\r\n');
    const { failed, output } = await run("sepolia", { AUTH_DEPLOYER_KEY: key, AUTH_CONTRACT_VERSION: "2" });
    expect(failed, output).to.equal(false);
    expect(output).not.to.include(key);

    const record = readDeployment(recordPath("sepolia"));
    expect(record).to.include({ network: "sepolia", chainId: SEPOLIA, salt: id("my app #1"), create2: true });
    expect(versionOfCode(await node.provider.getCode(record.address))).to.equal(2);
  });

  it("refuses a salt that .env would cut short, which could be another app's", async () => {
    node = await startAnvil();
    writeFileSync(join(folder.path, ".env"), "AUTH_DEPLOY_SALT=app#1\n");
    const { failed, output } = await run("localhost");
    expect(output).to.match(/^AUTH_DEPLOY_SALT on line 1 of .* holds a #/);
    expect([failed, await node.provider.getBlockNumber()]).to.deep.equal([true, 0]);
  });

  it("refuses to take another chain for Sepolia", async () => {
    node = await startAnvil({ chainId: 1 });
    const { failed, output } = await run("sepolia", { AUTH_DEPLOYER_KEY: (await node.fundedWallet()).privateKey });
    expect(failed).to.equal(true);
    expect(output).to.include(`chain id ${SEPOLIA}`);
    expect([await node.provider.getBlockNumber(), existsSync(recordPath("sepolia"))]).to.deep.equal([0, false]);
  });
});

describe("Hardhat's networks from the settings", () => {
  const [url, key, other] = ["https://node.example/rpc", id("key"), id("other")];
  const base = (env: object) => networksFromSettings("base", () => ({ AUTH_RPC_URL: url, ...env }));

  it("reads no setting for a local network", () => {
    for (const name of [undefined, "localhost", "hardhat"]) {
      expect(networksFromSettings(name, () => expect.fail("The settings were read."))).to.deep.equal({});
    }
  });

  it("takes the first URL and the deployer's key, or else the relayer's first", () => {
    const expected = { base: { url, accounts: [key] } };
    expect(base({ AUTH_DEPLOYER_KEY: key, AUTH_RELAYER_KEY: other })).to.deep.equal(expected);
    expect(base({ AUTH_RPC_URL: ` ${url}, ${url}/2`, AUTH_RELAYER_KEY: `${key.slice(2)} ${other}` })).to.deep.equal(
      expected,
    );
  });

  it("names a missing or wrong setting, without its value", () => {
    expect(() => base({ AUTH_RPC_URL: "" })).to.throw(HardhatPluginError, "AUTH_RPC_URL is not set");
    expect(() => base({})).to.throw("Set AUTH_DEPLOYER_KEY or AUTH_RELAYER_KEY");
    expect(() => base({ AUTH_DEPLOYER_KEY: `${key}0` })).to.throw(
      /^AUTH_DEPLOYER_KEY must be a private key: 64 hex digits, with or without 0x\.$/,
    );
  });
});
