import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { loadFixture, reset, time } from "@nomicfoundation/hardhat-network-helpers";
import { expect } from "chai";
import fc from "fast-check";
import { ethers } from "hardhat";
import { accountOf, deployFactory, FLAGS, keyOwner, MAKERS, softPasskey } from "../support/passkeys";
import {
  check,
  deployAuthenticator,
  FAR_FUTURE,
  hexBytes,
  numberedKeys,
  ORIGIN,
  sign,
  submitAlone,
  TERMS,
  UNDER_COVERAGE,
} from "./fixture";
import committed from "./gas-passkeys.json";
import { FIRST, measurePasskeyGas } from "./passkey-gas-figures";

const HASH = ethers.id("anything");
const ACCEPTED = "0x1626ba7e";
const [first, second] = [softPasskey("first"), softPasskey("second")];

describe("a passkey account", () => {
  async function deployed() {
    const { authenticator, funder } = await deployAuthenticator();
    const factory = await deployFactory(funder);
    const account = await accountOf(factory, first);
    await factory.createAccount(first.id);
    const { contract, address } = account;
    const wallet = new ethers.Wallet(ethers.id("owner"), ethers.provider);
    await funder.sendTransaction({ to: wallet, value: ethers.WeiPerEther });

    async function signed(owner, call) {
      const { to = address, value = 0, data = "0x", deadline = FAR_FUTURE } = call;
      return [
        to,
        value,
        data,
        deadline,
        account.signCall(owner, { to, value, data, deadline, nonce: await contract.nonce() }),
      ];
    }
    const change = async (owner, name, ...args) =>
      contract.executeSigned(...(await signed(owner, { data: contract.interface.encodeFunctionData(name, args) })));
    const accepts = async ({ signDigest }) => (await contract.isValidSignature(HASH, signDigest(HASH))) === ACCEPTED;
    const bare = (owner, options) => account.as(owner, { finish: (signature) => signature, ...options });
    const add = (owner, by = first) => change(by, "addOwner", owner.id, account.consent(owner), factory.target);
    const remove = (owner, by = first) => change(by, "removeOwner", owner.id, authenticator.target);
    return { authenticator, funder, factory, account, contract, wallet, signed, change, accepts, bare, add, remove };
  }

  it("takes its passkey's assertions, however they are written", async () => {
    const { accepts, bare } = await loadFixture(deployed);
    for (const [name, maker] of Object.entries(MAKERS)) expect(await accepts(bare(first, maker)), name).to.equal(true);
  });

  it("refuses another passkey, an unverified user, a registration, a high s and any other bytes", async () => {
    const { accepts, bare, contract } = await loadFixture(deployed);
    expect(await accepts(bare(second))).to.equal(false);
    for (const options of [
      { flags: FLAGS.present },
      { flags: FLAGS.verified },
      { type: "webauthn.create" },
      { highS: true },
    ]) {
      expect(await accepts(bare(first, options)), JSON.stringify(options)).to.equal(false);
    }
    const refuses = async (bytes) => (await contract.isValidSignature(HASH, bytes)) !== ACCEPTED;
    const either = async (bytes) => (await refuses(bytes)) && refuses(ethers.concat([first.publicKey, bytes]));
    await check(fc.asyncProperty(hexBytes(0, 300), either), 40);
  });

  it("takes no signature that was made for another account, another chain or the owner itself", async () => {
    const { factory, accepts, bare, add, wallet } = await loadFixture(deployed);
    const owner = keyOwner(wallet);
    await add(owner);
    expect(await accepts(bare(owner))).to.equal(true);
    for (const other of [await accountOf(factory, second), await accountOf(factory, first, 1)]) {
      expect(await accepts(other.as(owner))).to.equal(false);
    }
    expect(await accepts({ signDigest: owner.sign })).to.equal(false);
  });

  it("gives no right to a stranger, its deployer or the factory", async () => {
    const { factory, account, contract, signed, funder } = await loadFixture(deployed);
    const calls = [
      ["execute", [funder.address, 0, "0x"]],
      ["addOwner", [second.id, account.consent(second), factory.target]],
      ["removeOwner", [first.id, ethers.ZeroAddress]],
    ];
    for (const [name, args] of calls) {
      await expect(contract[name](...args)).to.be.revertedWithCustomError(contract, "Unauthorized");
      const throughFactory = factory.createAndCall(first.id, contract.interface.encodeFunctionData(name, args));
      await expect(throughFactory).to.be.revertedWithCustomError(contract, "Unauthorized");
    }
    await expect(contract.executeSigned(...(await signed(second, {})))).to.be.revertedWithCustomError(
      contract,
      "InvalidSignature",
    );
    await expect(factory.list(first.id, second.id)).to.be.revertedWithCustomError(factory, "NotOwner");
  });

  it("runs a signed call once, as signed and by its deadline, and passes on its revert", async () => {
    const { contract, signed, funder } = await loadFixture(deployed);
    const call = await signed(first, { to: funder.address });
    await expect(contract.executeSigned(...call.with(1, 1))).to.be.revertedWithCustomError(
      contract,
      "InvalidSignature",
    );
    await contract.executeSigned(...call);
    await expect(contract.executeSigned(...call)).to.be.revertedWithCustomError(contract, "InvalidSignature");
    const late = await signed(first, { deadline: await time.latest() });
    await expect(contract.executeSigned(...late)).to.be.revertedWithCustomError(contract, "SignatureExpired");
    await expect(contract.executeSigned(...(await signed(first, { to: funder.address, value: 1 })))).to.be.reverted;
    expect(await contract.nonce()).to.equal(1);
  });

  it("takes ether and tokens before and after it is deployed, and either kind of owner moves them", async () => {
    const { factory, funder, wallet } = await loadFixture(deployed);
    const account = await accountOf(factory, second);
    const { address, contract } = account;
    const [coin, nft, items] = await Promise.all(
      ["TestERC20", "TestERC721", "TestERC1155"].map((name) => ethers.deployContract(name)),
    );
    await coin.mint(address, 10);
    await funder.sendTransaction({ to: address, value: 3 });

    const call = {
      to: coin.target,
      data: coin.interface.encodeFunctionData("transfer", [wallet.address, 4]),
      deadline: FAR_FUTURE,
    };
    const signed = [call.to, 0, call.data, call.deadline, account.signCall(second, { ...call, nonce: 0 })];
    await factory.createAndCall(second.id, contract.interface.encodeFunctionData("executeSigned", signed));
    await funder.sendTransaction({ to: address, value: 4 });
    await items.mint(address, 1, 5);
    await nft.mint(funder, 1);
    await nft["safeTransferFrom(address,address,uint256)"](funder, address, 1);

    const data = contract.interface.encodeFunctionData("addOwner", [
      keyOwner(wallet).id,
      account.consent(keyOwner(wallet)),
      factory.target,
    ]);
    await contract.executeSigned(
      address,
      0,
      data,
      FAR_FUTURE,
      account.signCall(second, { data, nonce: 1, deadline: FAR_FUTURE }),
    );
    const asWallet = contract.connect(wallet);
    await asWallet.execute(nft, 0, nft.interface.encodeFunctionData("transferFrom", [address, wallet.address, 1]));
    await expect(asWallet.execute(funder, 7, "0x")).to.changeEtherBalance(funder, 7);
    expect([await coin.balanceOf(wallet), await nft.ownerOf(1), await items.balanceOf(address, 1)]).to.eql([
      4n,
      wallet.address,
      5n,
    ]);
  });

  it("adds an owner only with its consent, and removes any but the last", async () => {
    const { factory, account, contract, wallet, change, accepts, bare, add, remove } = await loadFixture(deployed);
    await expect(remove(first)).to.be.revertedWithCustomError(contract, "LastOwner");
    for (const [owner, consent] of [
      [second.id, account.consent(first)],
      [ethers.ZeroHash, "0x"],
    ]) {
      await expect(change(first, "addOwner", owner, consent, factory.target)).to.be.revertedWithCustomError(
        contract,
        "InvalidSignature",
      );
    }
    await expect(add(second)).to.emit(contract, "OwnerAdded").withArgs(second.id);
    await expect(add(second)).to.be.revertedWithCustomError(contract, "AlreadyOwner");
    await add(keyOwner(wallet), second);
    await expect(remove(first, second)).to.emit(contract, "OwnerRemoved").withArgs(first.id);
    expect([...(await contract.owners())]).to.have.members([second.id, keyOwner(wallet).id]);
    expect([await accepts(bare(first)), await accepts(bare(second))]).to.eql([false, true]);
    await expect(remove(first, second)).to.be.revertedWithCustomError(contract, "NotOwner");
    await expect(add(first)).to.be.revertedWithCustomError(contract, "InvalidSignature");

    await contract.connect(wallet).removeOwner(second.id, ethers.ZeroAddress);
    await expect(remove(keyOwner(wallet), keyOwner(wallet))).to.be.revertedWithCustomError(contract, "LastOwner");
    await add(first, keyOwner(wallet));
    expect(await accepts(bare(first))).to.equal(true);
  });

  it("ends its session keys with an owner, who cannot come back by ERC-6492", async () => {
    const { authenticator, account, add, remove } = await loadFixture(deployed);
    const [key] = numberedKeys(1);
    const text = { ...TERMS, sessionKey: { address: key.address, expiresAt: TERMS.issuedAt + 3600 } };
    const signIn = async () =>
      submitAlone(
        authenticator,
        await sign(authenticator, account.as(first), { text, nonce: await authenticator.getNonce(account.address) }),
      );
    const isLive = () => authenticator.isSessionKey(account.address, ethers.id(ORIGIN), key.address);
    await signIn();
    await add(second);
    expect(await isLive()).to.equal(true);
    await remove(first, second);
    expect(await isLive()).to.equal(false);
    await expect(signIn()).to.be.revertedWithCustomError(authenticator, "InvalidSignature");
  });

  it("is found from each of its owners, and from no other", async () => {
    const { factory, account, add, remove } = await loadFixture(deployed);
    const found = () => Promise.all([first, second].map(async ({ id }) => [...(await factory.accountsOf(id))]));
    expect(await found()).to.eql([[account.address], [await factory.addressOf(second.id)]]);
    await add(second);
    await factory.list(first.id, second.id);
    await factory.list(first.id, first.id);
    expect(await found()).to.eql([[account.address], [account.address]]);
    await remove(second);
    expect(await found()).to.eql([[account.address], []]);
    await add(second);
    await remove(first);
    await factory.createAccount(first.id);
    expect(await found()).to.eql([[], [account.address]]);
  });

  if (!UNDER_COVERAGE) {
    it("costs what gas-passkeys.json says, which UPDATE_GAS=1 writes again", async () => {
      await reset();
      const gas = await measurePasskeyGas((name, args = []) => ethers.deployContract(name, args));
      if (process.env.UPDATE_GAS)
        writeFileSync(join(__dirname, "gas-passkeys.json"), `${JSON.stringify(gas, null, 2)}\n`);
      else expect(gas).to.deep.equal(committed);
      expect(gas[FIRST]).to.be.at.most(260_000);
      expect(gas["a later sign-in"]).to.be.at.most(85_000);
    });
  }
});
