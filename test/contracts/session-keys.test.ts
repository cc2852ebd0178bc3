import { loadFixture, time } from "@nomicfoundation/hardhat-network-helpers";
import { expect } from "chai";
import { type Contract, id, type Signer, ZeroAddress } from "ethers";
import { ethers } from "hardhat";
import { encodeEndSessionKeys } from "../../relayer/src/chain/contracts/batch-codec";
import { signForwardRequest } from "../../sdk/src/session-keys";
import { CHAIN_ID, deployAuthenticator, endingOf, numberedKeys, ORIGIN, sign, submitAlone } from "./fixture";

const DAY = 86_400;
const OTHER_ORIGIN = "https://other.example";
const [alice, bob] = numberedKeys(2);
const keys = numberedKeys(34, "device");
const [phone, laptop] = keys;

describe("session keys", () => {
  let authenticator: Contract;
  let funder: Signer;
  beforeEach(async () => {
    ({ authenticator, funder } = await loadFixture(deployAuthenticator));
  });

  async function grant({ address }, { seconds = DAY, origin = ORIGIN, issuedAt = undefined } = {}) {
    issuedAt ??= await time.latest();
    const text = { chainId: CHAIN_ID, issuedAt, sessionKey: { address, expiresAt: issuedAt + seconds } };
    const nonce = await authenticator.getNonce(alice.address);
    const receipt = await submitAlone(authenticator, await sign(authenticator, alice, { nonce, origin, text }));
    return { receipt, expiresAt: issuedAt + seconds };
  }
  const isLive = ({ address }, user = alice.address, origin = ORIGIN) =>
    authenticator.isSessionKey(user, id(origin), address);
  const end = (...endings) => funder.sendTransaction({ to: authenticator, data: encodeEndSessionKeys(endings) });

  it("hold for one user, origin and key, until the stated second", async () => {
    const { receipt, expiresAt } = await grant(phone);
    await expect(receipt)
      .to.emit(authenticator, "SessionKeyGranted")
      .withArgs(alice.address, id(ORIGIN), phone.address, expiresAt);
    const others = [
      isLive(laptop),
      isLive({ address: ZeroAddress }),
      isLive(phone, bob.address),
      isLive(phone, alice.address, OTHER_ORIGIN),
    ];
    expect(await Promise.all(others)).not.to.include(true);

    await time.increaseTo(expiresAt - 1);
    expect(await isLive(phone)).to.equal(true);
    await time.increaseTo(expiresAt);
    expect(await isLive(phone)).to.equal(false);
  });

  it("last no more than 30 days, even by a text that is dated ahead", async () => {
    await grant(phone, { issuedAt: (await time.latest()) + 365 * DAY });
    await time.increase(30 * DAY);
    expect(await isLive(phone)).to.equal(false);
  });

  it("are ended only by their own signature for that user and origin, in every slot that they hold", async () => {
    for (const key of [phone, laptop, phone]) await grant(key);
    const ending = await endingOf(authenticator, alice.address, phone);
    const misplaced = [
      await endingOf(authenticator, alice.address, laptop),
      await endingOf(authenticator, bob.address, phone),
      await endingOf(authenticator, alice.address, phone, OTHER_ORIGIN),
      { signature: "0x" },
    ];
    await end(...misplaced.map(({ signature }) => ({ ...ending, signature })));
    expect([await isLive(phone), await isLive(laptop)]).to.deep.equal([true, true]);

    await expect(end(ending))
      .to.emit(authenticator, "SessionKeyEnded")
      .withArgs(alice.address, id(ORIGIN), phone.address);
    expect([await isLive(phone), await isLive(laptop)]).to.deep.equal([false, true]);
    await expect(end(ending)).not.to.emit(authenticator, "SessionKeyEnded");
  });

  it("stand side by side up to 32, and then the one that would expire first gives way", async () => {
    for (const [index, key] of keys.slice(0, 32).entries()) await grant(key, { seconds: index === 7 ? DAY : 2 * DAY });
    await grant(keys[32], { origin: OTHER_ORIGIN });
    expect(await Promise.all(keys.slice(0, 32).map((key) => isLive(key)))).not.to.include(false);

    const { receipt } = await grant(keys[33]);
    await expect(receipt)
      .to.emit(authenticator, "SessionKeyEnded")
      .withArgs(alice.address, id(ORIGIN), keys[7].address);
    const live = await Promise.all(keys.map((key) => isLive(key)));
    expect(live).to.deep.equal(keys.map((_, index) => index !== 7 && index !== 32));
  });

  it("cannot sign in for their user", async () => {
    await grant(phone);
    const entry = await sign(authenticator, phone, { user: alice.address, nonce: 1 });
    await expect(submitAlone(authenticator, entry)).revertedWithCustomError(authenticator, "InvalidSignature");
  });

  describe("through SessionKeyForwarder", () => {
    let forwarder: Contract;
    let counter: Contract;
    beforeEach(async () => {
      forwarder = await ethers.deployContract("SessionKeyForwarder", [authenticator, ORIGIN]);
      counter = await ethers.deployContract("Counter", [forwarder]);
    });

    const requestBy = async ({ key }, changes = {}) =>
      signForwardRequest(key.privateKey, {
        chainId: CHAIN_ID,
        from: alice.address,
        forwarder: forwarder.target as string,
        to: counter.target as string,
        data: counter.interface.encodeFunctionData("increment"),
        nonce: await forwarder.nonces(alice.address),
        deadline: (await time.latest()) + 600,
        ...changes,
      });
    const refused = (request) =>
      expect(forwarder.execute(request)).revertedWithCustomError(forwarder, "ERC2771ForwarderInvalidSigner");

    it("act as their user, once for each signature, until they are ended", async () => {
      await grant(phone);
      const first = await requestBy(phone);
      await forwarder.execute(first);
      await refused(first);
      await forwarder.execute(await requestBy(phone));
      expect([await counter.counts(alice.address), await counter.counts(phone.address)]).to.deep.equal([2n, 0n]);

      const signedBefore = await requestBy(phone);
      await end(await endingOf(authenticator, alice.address, phone));
      await refused(signedBefore);
    });

    it("are the only signers: not the user, a key for another site or user, or a malformed signature", async () => {
      await grant(laptop, { origin: OTHER_ORIGIN });
      await grant(phone);
      await refused(await requestBy(alice));
      await refused(await requestBy(laptop));
      await refused(await requestBy(phone, { from: bob.address }));
      await refused({ ...(await requestBy(phone)), signature: "0x" });
    });

    it("reach no contract that does not trust the forwarder, such as Authenticator", async () => {
      await grant(phone);
      const call = { to: authenticator.target, data: authenticator.interface.encodeFunctionData("revoke", [0]) };
      await expect(forwarder.execute(await requestBy(phone, call))).revertedWithCustomError(
        forwarder,
        "ERC2771UntrustfulTarget",
      );
    });
  });
});
