import { expect } from "chai";
import { getBytes, hexlify, ZeroAddress } from "ethers";
import { Chain } from "../../relayer/src/chain/chain";
import { CALL_FORWARDER } from "../../relayer/src/chain/contracts/artifacts";
import { checkForwarder, trustsForwarder } from "../../relayer/src/chain/contracts/forwarder";
import { chainUnavailable } from "../../relayer/src/chain/rpc/rpc";
import { CallForwarder__factory, SessionKeyForwarder__factory } from "../../sdk/src";
import { deployDouble } from "../support/doubles";
import { randomWallet, sharedNode } from "../support/nodes";

const ORIGIN = "https://game.example";

describe("a forwarder on a chain", () => {
  let node: Awaited<ReturnType<typeof sharedNode>>;
  let chain: Chain;
  let authenticator: string;
  let forwarder: string;
  const deploy = async (artifact, ...args) =>
    (await deployDouble(await node.fundedWallet(), artifact, ...args)).target as string;
  before(async () => {
    node = await sharedNode();
    chain = await Chain.connect([node.url], { timeoutMs: 10_000 });
    authenticator = await node.deploy();
    forwarder = await deploy(CallForwarder__factory, authenticator, ORIGIN);
  });
  after(() => chain.rpc.close());

  const faultOf = (address: string, contract = authenticator, origin = ORIGIN) =>
    checkForwarder(chain, address, contract, origin).catch((error) => `${error.name}: ${error.message}`);

  it("is recognised as the binding deploys it", async () => {
    expect(await faultOf(forwarder)).to.equal(undefined);
    expect(await faultOf(forwarder.toLowerCase(), authenticator.toLowerCase())).to.equal(undefined);
  });

  it("is refused with the cause", async () => {
    const released = await deploy(SessionKeyForwarder__factory, authenticator, ORIGIN);
    expect(await faultOf(ZeroAddress)).to.match(
      /^SetupError: .* has no code.* deploy --forwarder https:..game.example$/,
    );
    expect(await faultOf(released)).to.include("is not a CallForwarder");
    expect(await faultOf(authenticator)).to.include("is not a CallForwarder");
    expect(await faultOf(forwarder, authenticator, "https://other.example")).to.include("is for another origin");
    expect(await faultOf(forwarder, released)).to.include(`the contract ${authenticator}, not of ${released}`);
  });

  it("is not mistaken for code whose getters are right but which asks another contract or about another origin", async () => {
    for (const offsets of Object.values(CALL_FORWARDER.immutables)) {
      const code = getBytes(await chain.code(forwarder));
      code[offsets.at(-1) + 31] ^= 1;
      const { address } = randomWallet();
      await node.rpc("hardhat_setCode", address, hexlify(code));
      expect(await faultOf(address)).to.include("is not a CallForwarder");
    }
  });

  it("is trusted only by a contract that says so", async () => {
    expect(await trustsForwarder(chain, await deploy("CallTarget", forwarder), forwarder)).to.equal(true);
    const others = [await deploy("CallTarget", authenticator), await deploy("GasBurningWallet"), authenticator];
    for (const target of [...others, ZeroAddress]) {
      expect(await trustsForwarder(chain, target, forwarder), target).to.equal(false);
    }
  });

  it("is not called untrusted because the node is silent", async () => {
    const silent = { call: () => Promise.reject(chainUnavailable(new Error("timed out"))) };
    expect(await trustsForwarder(silent, forwarder, forwarder).catch(({ code }) => code)).to.equal("chain_unavailable");
  });
});
