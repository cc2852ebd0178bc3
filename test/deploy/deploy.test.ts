import { rejects } from "node:assert/strict";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { Contract, ZeroHash } from "ethers";
import { versionOfCode } from "../../relayer/src/chain/contracts/artifacts";
import { deployAuthenticator } from "../../relayer/src/chain/deploy/deploy";
import { readDeployment } from "../../relayer/src/chain/deploy/deployment-record";
import { buildAuthenticate } from "../../sdk/src/protocol/typed-data";
import { randomWallet, startAnvil } from "../support/nodes";
import { scratchFolder } from "./scratch";

describe("deployAuthenticator", () => {
  const folder = scratchFolder();
  let node: Awaited<ReturnType<typeof startAnvil>>;
  before(async () => {
    node = await startAnvil();
  });
  after(() => node.stop());

  const deploy = async (options = {}) =>
    deployAuthenticator({ signer: await node.fundedWallet(), directory: folder.path, ...options });

  async function signedAuthenticate(chainId: number, contract: string): Promise<[string, string]> {
    const user = randomWallet();
    const { domain, types, message } = buildAuthenticate({ chainId, contract, user: user.address, nonce: 0 });
    return [user.address, await user.signTypedData(domain, types, message)];
  }

  it("writes a record from which the contract can be used", async () => {
    const { record, deployed, path } = await deploy();
    expect({ deployed, path }).to.deep.equal({ deployed: true, path: join(folder.path, "localhost.json") });
    expect(readDeployment(path)).to.deep.equal(record);

    const { contractAddress: address, blockNumber } = await node.provider.getTransactionReceipt(record.transactionHash);
    expect(record).to.include({
      network: "localhost",
      chainId: 31337,
      address,
      blockNumber,
      salt: null,
      create2: false,
    });

    const contract = new Contract(record.address, record.abi, await node.fundedWallet());
    const [user, signature] = await signedAuthenticate(record.chainId, record.address);
    await (await contract.authenticate(user, signature)).wait();
    expect(await contract.getNonce(user)).to.equal(1n);
  });

  it("records a compiler input that gives the deployed code", async () => {
    const { record, path } = await deploy();
    const { contract, compilerVersion, input } = JSON.parse(readFileSync(path, "utf8")).verification;
    const solc = require("solc");
    expect(`v${solc.version()}`).to.equal(`${compilerVersion}.Emscripten.clang`);

    const [source, name] = contract.split(":");
    const { evm } = JSON.parse(solc.compile(JSON.stringify(input))).contracts[source][name];
    expect(`0x${evm.deployedBytecode.object}`).to.equal(await node.provider.getCode(record.address));
    expect(`0x${evm.bytecode.object}`).to.equal((await node.provider.getTransaction(record.transactionHash)).data);
  });

  it("sends nothing when run again, even with a key that has no funds", async () => {
    const first = await deploy();
    expect(await deploy({ signer: randomWallet(node.provider) })).to.deep.equal({ ...first, deployed: false });
    expect(await node.provider.getBlockNumber()).to.equal(first.record.blockNumber);
  });

  it("gives each app a contract of its own", async () => {
    const [one, other] = [await deploy(), await deploy({ directory: join(folder.path, "other/app") })];
    expect(one.record.address).not.to.equal(other.record.address);
  });

  for (const [fault, code] of [
    ["has no code", "0x"],
    ["has other code", "0x6000"],
  ]) {
    it(`deploys again, and says why, when the recorded address ${fault}`, async () => {
      const stale = (await deploy()).record.address;
      await node.rpc("anvil_setCode", stale, code);
      const said = [];
      const { record, deployed, path } = await deploy({ onProgress: (line) => said.push(line) });

      expect(said[0]).to.equal(`The recorded contract ${stale} is not on this chain.`);
      expect(deployed).to.equal(true);
      expect(versionOfCode(await node.provider.getCode(record.address))).to.equal(2);
      expect(readDeployment(path).address).to.equal(record.address);
      expect(readdirSync(folder.path)).to.deep.equal(["localhost.json"]);
    });
  }

  describe("pays for nothing and changes no file", () => {
    async function refuses(options: object, message: RegExp): Promise<void> {
      const files = () => readdirSync(folder.path).map((name) => [name, readFileSync(join(folder.path, name), "utf8")]);
      const before = [files(), await node.provider.getBlockNumber()];
      await rejects(deploy(options), message);
      expect([files(), await node.provider.getBlockNumber()]).to.deep.equal(before);
    }

    it("without funds", () => refuses({ signer: randomWallet(node.provider) }, /deployer 0x\w+ has no funds/));
    it("without a node", () => refuses({ signer: randomWallet() }, /not connected/));
    it("with a name that leaves the folder", () => refuses({ network: "../up" }, /becomes a file name/));
    it("with a blank salt", () => refuses({ salt: " " }, /salt is empty/));

    it("with a record of another chain", async () => {
      const { record, path } = await deploy();
      writeFileSync(path, JSON.stringify({ ...record, chainId: 1 }));
      await refuses({ salt: ZeroHash }, /is for chain 1, but the node is on chain 31337/);
    });

    it("with a damaged record", async () => {
      writeFileSync(join(folder.path, "localhost.json"), "{");
      await refuses({}, /localhost.json is not a deployment record/);
    });

    it("with no place for the record", async () => {
      writeFileSync(join(folder.path, "file"), "");
      await refuses({ directory: join(folder.path, "file/deployments") }, /ENOTDIR|ENOENT/);
    });
  });

  it("gives a contract whose domain follows a change of chain id", async () => {
    const { record } = await deploy();
    const contract = new Contract(record.address, record.abi, node.provider);
    const accepts = async (chainId: number) => {
      const data = contract.interface.encodeFunctionData(
        "authenticate",
        await signedAuthenticate(chainId, record.address),
      );
      return node.rpc("eth_call", { to: record.address, data }, "latest").then(Boolean, () => false);
    };
    expect([await accepts(31337), await accepts(777)]).to.deep.equal([true, false]);

    await node.rpc("anvil_setChainId", 777);
    try {
      expect([await accepts(31337), await accepts(777)]).to.deep.equal([false, true]);
      expect((await contract.eip712Domain()).chainId).to.equal(777n);
    } finally {
      await node.rpc("anvil_setChainId", 31337);
    }
  });
});
