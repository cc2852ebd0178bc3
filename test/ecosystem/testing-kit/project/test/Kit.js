import { expect } from "chai";
import { network } from "hardhat";
import { deployTestKit } from "wallet-authenticator-sdk/testing";

const { ethers, networkHelpers } = await network.create("own");

async function withKey() {
  const [, bob] = await ethers.getSigners();
  const kit = await deployTestKit({ provider: ethers.provider });
  const board = await ethers.deployContract("Board", [kit.forwarder]);
  const call = { to: board.target, data: board.interface.encodeFunctionData("score", [1]) };
  return { bob, kit, board, call, key: await kit.grantSessionKey(bob) };
}

it("follows the chain's clock", async () => {
  const { bob, kit, call, key } = await networkHelpers.loadFixture(withKey);
  await networkHelpers.time.increase(400 * 86_400);
  await expect(key.sendCall(call)).to.be.rejectedWith("expired");
  await (await kit.grantSessionKey(bob, { seconds: 60 })).sendCall(call);
});

it("works again after a snapshot is restored", async () => {
  const { bob, board, call, key } = await networkHelpers.loadFixture(withKey);
  await key.sendCall(call);
  expect(await board.scores(bob)).to.equal(1n);
});
