import { rejects } from "node:assert/strict";
import { readdirSync, rmSync } from "node:fs";
import { expect } from "chai";
import { getCreate2Address, id, keccak256, Transaction } from "ethers";
import { CONTRACTS, versionOfCode } from "../../relayer/src/chain/contracts/artifacts";
import { CREATE2_PROXY } from "../../relayer/src/chain/deploy/create2-proxy";
import { deployAuthenticator } from "../../relayer/src/chain/deploy/deploy";
import { readDeployment } from "../../relayer/src/chain/deploy/deployment-record";
import { startAnvil } from "../support/nodes";
import { scratchFolder } from "./scratch";

const SALT = "app.example.com";
const ADDRESS = getCreate2Address(CREATE2_PROXY, id(SALT), keccak256(CONTRACTS[1].creationCode));
const NO_PROXY = "--disable-default-create2-deployer";

describe("deployAuthenticator with a salt", () => {
  const folder = scratchFolder();
  const nodes = [];
  afterEach(() => Promise.all(nodes.splice(0).map((node) => node.stop())));

  async function chain(chainId: number, ...args: string[]) {
    const node = await startAnvil({ chainId, args });
    nodes.push(node);
    const signer = await node.fundedWallet();
    const said: string[] = [];
    const deploy = async (salt = SALT, contractVersion = undefined) => {
      const result = await deployAuthenticator({
        signer,
        salt,
        contractVersion,
        directory: folder.path,
        onProgress: (line) => said.push(line),
      });
      expect(versionOfCode(await node.provider.getCode(result.record.address))).to.equal(result.record.contractVersion);
      return result;
    };
    return { ...node, deploy, said, sent: () => signer.getNonce() };
  }

  it("warns whenever it gives version 1 unasked", async () => {
    const { deploy, said } = await chain(31337);
    const warns = async (...args) => (await deploy(...args)) && said.splice(0).some((line) => /^Warning/.test(line));
    const answers = [await warns(), await warns(), await warns(SALT, 1), await warns(SALT, 2), await warns()];
    expect(answers).to.deep.equal([true, true, false, false, false]);
  });

  it("gives one address on every chain, and installs the proxy where it is absent", async () => {
    for (const node of [await chain(1), await chain(777, NO_PROXY)]) {
      expect((await node.deploy()).record).to.include({ address: ADDRESS, salt: id(SALT), create2: true });
    }
    expect(readdirSync(folder.path)).to.have.members(["mainnet.json", "chain-777.json"]);
  });

  it("sends nothing when run again, with the salt as text or as its hash", async () => {
    const { deploy, sent } = await chain(777);
    const first = await deploy();
    for (const salt of [SALT, id(SALT)]) expect(await deploy(salt)).to.deep.equal({ ...first, deployed: false });
    expect(await sent()).to.equal(1);
  });

  it("rebuilds a lost record from the chain", async () => {
    const { deploy, rpc, sent } = await chain(777);
    await rpc("anvil_mine", 5);
    const first = await deploy();
    await rpc("anvil_mine", 20);
    rmSync(first.path);
    expect(await deploy()).to.deep.equal({ ...first, deployed: false });
    expect(await sent()).to.equal(1);
  });

  it("keeps the earlier record when the salt changes", async () => {
    const { deploy } = await chain(777);
    const [first, second] = [await deploy(), await deploy("another")];
    expect(second.record.address).not.to.equal(ADDRESS);
    expect(readDeployment(`${first.path}.${ADDRESS}.old`)).to.deep.equal(first.record);
  });

  it("stays at version 1 until told, and then at version 2", async () => {
    const { deploy, sent } = await chain(777);
    const [first, second] = [await deploy(), await deploy(SALT, 2)];
    expect(first.record).to.include({ address: ADDRESS, contractVersion: 1 });
    expect(second.record).to.include({ contractVersion: 2, create2: true });
    expect(readDeployment(`${first.path}.${ADDRESS}.old`)).to.deep.equal(first.record);
    expect(await deploy()).to.deep.equal({ ...second, deployed: false });
    expect(await sent()).to.equal(2);
  });

  it("does not take a node that is behind for a contract that is gone", async () => {
    const { deploy, rpc } = await chain(777);
    const before = await rpc("evm_snapshot");
    await deploy();
    await rpc("evm_revert", before);
    await rejects(deploy(), /The node is at block 0, before the recorded deployment in 1/);
  });

  it("deploys plainly, and says so, where the node takes only EIP-155 transactions", async () => {
    const { deploy, provider, said, sent } = await chain(777, NO_PROXY);
    const send = provider.send.bind(provider);
    provider.send = async (method, params) => {
      if (method !== "eth_sendRawTransaction" || Transaction.from(params[0]).chainId !== 0n)
        return send(method, params);
      throw { error: { code: -32000, message: "only replay-protected (EIP-155) transactions allowed over RPC" } };
    };

    expect((await deploy()).record).to.include({ salt: id(SALT), create2: false });
    expect(said.join("\n")).to.include("the address will differ");
    expect((await deploy()).deployed).to.equal(false);
    expect(await sent(), "no ether goes to the proxy's sender").to.equal(1);
  });

  it("deploys plainly where the base fee is above the fixed price of the proxy's transaction", async () => {
    const { deploy } = await chain(777, NO_PROXY, "--base-fee", "500000000000");
    expect((await deploy()).record.create2).to.equal(false);
  });
});
