import { loadFixture, time } from "@nomicfoundation/hardhat-network-helpers";
import { expect } from "chai";
import { type Contract, keccak256, MaxUint256, type Signer, ZeroHash } from "ethers";
import { ethers } from "hardhat";
import {
  CALL_FORWARDER,
  CONTRACTS,
  PASSKEY_ACCOUNT,
  PASSKEY_FACTORY,
} from "../../relayer/src/chain/contracts/artifacts";
import { keyWallet } from "../support/wallets";
import {
  CHAIN_ID,
  deployAuthenticator,
  digestOf,
  events,
  METHODS,
  numberedKeys,
  outcomes,
  sign,
  submitAlone,
  submitBatch,
} from "./fixture";

const [alice, bob] = numberedKeys(2);

describe("Authenticator", () => {
  let authenticator: Contract;
  let funder: Signer;
  beforeEach(async () => {
    ({ authenticator, funder } = await loadFixture(deployAuthenticator));
  });

  const stateOf = (user: string) =>
    Promise.all(["getNonce", "nonces", "isAuthenticated", "authenticated"].map((name) => authenticator[name](user)));

  it("starts everyone at nonce 0, not signed in", async () => {
    expect(await stateOf(alice.address)).to.deep.equal([0n, 0n, false, false]);
  });

  it("takes an Authenticate from any submitter, typed as existing frontends type it", async () => {
    const domain = { name: "Authenticator", version: "1", chainId: CHAIN_ID, verifyingContract: authenticator.target };
    const Authenticate = [
      { name: "user", type: "address" },
      { name: "nonce", type: "uint256" },
    ];
    const signature = await alice.key.signTypedData(domain, { Authenticate }, { user: alice.address, nonce: 0 });

    await expect(authenticator.authenticate(alice.address, signature))
      .to.emit(authenticator, "Authenticated")
      .withArgs(alice.address);
    expect(await stateOf(alice.address)).to.deep.equal([1n, 1n, true, true]);
    expect(await stateOf(await funder.getAddress())).to.deep.equal([0n, 0n, false, false]);
  });

  it("reports the nonce and digest of a SignIn, and shares one nonce between the types", async () => {
    await submitAlone(authenticator, await sign(authenticator, alice, { method: "authenticate" }));
    const signed = await sign(authenticator, alice, { nonce: 1 });

    expect(events(await submitAlone(authenticator, signed))).to.deep.equal([
      { name: "SignedIn", user: alice.address.toLowerCase(), nonce: 1n, digest: digestOf(signed) },
    ]);
    expect(await authenticator.getNonces([bob.address, alice.address, alice.address])).to.deep.equal([0n, 2n, 2n]);
    expect(await authenticator.getNonces([])).to.deep.equal([]);
  });

  for (const [way, submit] of [
    ["alone", (signed) => submitAlone(authenticator, signed)],
    ["in a batch", (signed) => submitBatch(authenticator, [signed])],
  ] as const) {
    it(`takes a SignIn in the very second of its deadline, ${way}`, async () => {
      const deadline = (await time.latest()) + 100;
      await time.setNextBlockTimestamp(deadline);
      expect(outcomes(await submit(await sign(authenticator, alice, { deadline })))).to.deep.equal(["SignedIn"]);
    });
  }

  it("takes any deadline alone, even one that does not fit a batch", async () => {
    const signed = await sign(authenticator, alice, { deadline: MaxUint256 as never });
    expect(outcomes(await submitAlone(authenticator, signed))).to.deep.equal(["SignedIn"]);
  });

  describe("revoke", () => {
    const user = keyWallet();
    const revoke = async (skip: number) => {
      await funder.sendTransaction({ to: user.address, value: ethers.parseEther("1") });
      return authenticator.connect(user.key.connect(ethers.provider)).revoke(skip);
    };

    for (const skip of [0, 5, 2 ** 32 - 1]) {
      it(`raises only the caller's nonce, by 1 + ${skip}, and clears the history until the next sign-in`, async () => {
        await submitBatch(authenticator, [await sign(authenticator, user), await sign(authenticator, bob)]);
        const nonce = BigInt(skip) + 2n;

        await expect(revoke(skip)).to.emit(authenticator, "Revoked").withArgs(user.address, nonce);
        expect(await stateOf(user.address)).to.deep.equal([nonce, nonce, false, false]);
        expect(await stateOf(bob.address)).to.deep.equal([1n, 1n, true, true]);

        await submitAlone(authenticator, await sign(authenticator, user, { nonce }));
        expect(await stateOf(user.address)).to.deep.equal([nonce + 1n, nonce + 1n, true, true]);
      });
    }

    it("voids what was signed ahead", async () => {
      const ahead = METHODS.flatMap((method) => [0, 1, 2].map((nonce) => sign(authenticator, user, { method, nonce })));
      await revoke(2);
      const receipt = await submitBatch(authenticator, await Promise.all(ahead));
      expect(outcomes(receipt)).to.deep.equal(ahead.map(() => "invalid_signature"));
    });
  });

  it("publishes its domain by ERC-5267", async () => {
    const domain = ["0x0f", "Authenticator", "1", CHAIN_ID, authenticator.target, ZeroHash, []];
    expect(await authenticator.eip712Domain()).to.deep.equal(domain);
  });

  it("takes no ether", async () => {
    await expect(funder.sendTransaction({ to: authenticator.target, value: 1 })).to.be.reverted;
    expect(authenticator.interface.fragments.filter((fragment) => fragment.payable)).to.deep.equal([]);
  });

  it("keeps the bytecode by which deployed contracts are recognised and CREATE2 addresses are derived", () => {
    const released = [CONTRACTS[1], CONTRACTS[2], CALL_FORWARDER, PASSKEY_ACCOUNT, PASSKEY_FACTORY];
    expect(released.map(({ creationCode }) => keccak256(creationCode))).to.deep.equal([
      "0xb1ae7535ed2d466e1c976490658847131b2858331da4ec15cbb58ae8898bc5d6",
      "0x72e0646a743e571bd8366649c8929e534e6a42966ce979f9f07f5559eb9d0717",
      "0xc9f35edb0f9dc3f42e1c9ebe28aefa862d480d7115974a154d904dcada6e672f",
      "0xd8e64d061233a14e3a5d27c6889d6843cd19b6c683b60df22ed120f335d9a22d",
      "0xf0831cd6635a989b754ea283b62953a03e8e9b0c257da3eecbbdb44a7211054e",
    ]);
  });

  it("compiles to the released code, which the TypeChain factories deploy", async () => {
    const codeOf = async (name) => (await ethers.getContractFactory(name)).bytecode;
    expect(await codeOf("Authenticator")).to.equal(CONTRACTS[2].creationCode);
    const frozen = { CallForwarder: CALL_FORWARDER, PasskeyAccount: PASSKEY_ACCOUNT, PasskeyFactory: PASSKEY_FACTORY };
    for (const [name, { creationCode }] of Object.entries(frozen))
      expect(await codeOf(name), name).to.equal(creationCode);
    expect(keccak256(await codeOf("SessionKeyForwarder"))).to.equal(
      "0xb1bda95079a693fc67ef292bd8e015807e871136f7f5d992fec1ab7000580bb8",
    );
  });

  it("has all of version 1's ABI, and says which version it is", async () => {
    expect(CONTRACTS[2].abi).to.include.deep.members(CONTRACTS[1].abi);
    expect(await authenticator.contractVersion()).to.equal(2);
  });
});
