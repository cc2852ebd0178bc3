import { loadFixture } from "@nomicfoundation/hardhat-network-helpers";
import { expect } from "chai";
import {
  type Contract,
  concat,
  getCreate2Address,
  keccak256,
  type Signer,
  toBeHex,
  ZeroHash,
  zeroPadBytes,
} from "ethers";
import { artifacts, ethers } from "hardhat";
import { delegatedWallet, deployDouble, keyWallet, wrapErc6492 } from "../support/wallets";
import { loneCall, METHODS, numberedKeys, outcomes, sign, submitAlone, submitBatch, success } from "./fixture";
import { BAD, deployWallets, GOOD, WALLET_GAS, type Wallets } from "./wallet-kinds";

const YES = "0x1626ba7e";
const neighbours = numberedKeys(2);

describe("wallets", () => {
  let authenticator: Contract;
  let funder: Signer;
  let wallets: Wallets;
  beforeEach(async () => {
    ({ authenticator, funder, wallets } = await loadFixture(deployWallets));
  });

  /** Submits the wallet's entry between two good ones, which it must not affect. */
  async function outcomeOf(wallet, fields = {}): Promise<string> {
    const entry = await sign(authenticator, wallet, { walletGas: WALLET_GAS, ...fields });
    const [first, last] = await Promise.all(
      neighbours.map(async (key) => sign(authenticator, key, { nonce: await authenticator.getNonce(key.address) })),
    );
    const [one, outcome, three, ...more] = outcomes(await submitBatch(authenticator, [first, entry, last]));
    expect([one, three, ...more]).to.deep.equal(["SignedIn", "SignedIn"]);
    return outcome;
  }

  const signing = (address: string, signature: string) => ({ address, signDigest: async () => signature });

  for (const kind of Object.keys(GOOD)) {
    it(`accepts ${kind}, by both types, alone and in a batch, once`, async () => {
      let nonce = 0;
      for (const method of METHODS) {
        const lone = await sign(authenticator, wallets[kind], { method, nonce: nonce++, walletGas: WALLET_GAS });
        expect(outcomes(await submitAlone(authenticator, lone))).to.deep.equal([success(lone)]);
        await expect(submitAlone(authenticator, lone)).revertedWithCustomError(authenticator, "InvalidSignature");
        expect(outcomes(await submitBatch(authenticator, [lone]))).to.deep.equal(["invalid_signature"]);
        expect(await outcomeOf(wallets[kind], { method, nonce: nonce++ })).to.equal(success(lone));
      }
      expect(await authenticator.getNonce(wallets[kind].address)).to.equal(4);
    });
  }

  for (const kind of Object.keys(BAD)) {
    it(`fails only the entry of: ${kind}`, async () => {
      for (const method of METHODS) expect(await outcomeOf(wallets[kind], { method })).to.equal("invalid_signature");
      expect(await authenticator.getNonce(wallets[kind].address)).to.equal(0);
    });
  }

  it("asks a wallet again on chain, whatever it said in a simulation", async () => {
    const entry = await sign(authenticator, wallets["two-faced"]);
    expect(await funder.call(await loneCall(authenticator, entry))).to.equal("0x");
    await expect(submitAlone(authenticator, entry)).revertedWithCustomError(authenticator, "InvalidSignature");
  });

  it("asks no wallet when the entry allows it no gas", async () => {
    expect(await outcomeOf(wallets["an ERC-1271 wallet"], { walletGas: 0 })).to.equal("invalid_signature");
  });

  it("accepts the key of an EIP-7702 account, although its delegate would refuse it", async () => {
    const { key } = await delegatedWallet(funder);
    expect(await outcomeOf(keyWallet(key.privateKey))).to.equal("SignedIn");
  });

  for (const [reply, reverts, bytes, outcome] of [
    ["the magic word", false, zeroPadBytes(YES, 32), "SignedIn"],
    ["the magic word and more", false, zeroPadBytes(YES, 96), "SignedIn"],
    ["nothing", false, "0x", "invalid_signature"],
    ["the magic value unpadded", false, YES, "invalid_signature"],
    ["the magic value with dirty padding, as an echo has", false, concat([YES, toBeHex(1, 28)]), "invalid_signature"],
    ["the value of ERC-1271's early draft", false, zeroPadBytes("0x20c13b0b", 32), "invalid_signature"],
    ["a revert with the magic word", true, zeroPadBytes(YES, 32), "invalid_signature"],
  ] as const) {
    it(`${outcome === "SignedIn" ? "accepts" : "refuses"} a reply of ${reply}`, async () => {
      const wallet = await deployDouble(funder, "ScriptedWallet", reverts, bytes);
      expect(await outcomeOf(signing(await wallet.getAddress(), "0x"))).to.equal(outcome);
    });
  }

  it("takes no precompile for a wallet", async () => {
    for (let address = 1; address <= 10; address++) {
      expect(await outcomeOf(signing(toBeHex(address, 20), "0x"))).to.equal("invalid_signature");
    }
  });

  describe("by ERC-6492", () => {
    it("undoes the deployment", async () => {
      const wallet = wallets["an undeployed Safe"];
      expect(await outcomeOf(wallet)).to.equal("SignedIn");
      expect(await ethers.provider.getCode(wallet.address)).to.equal("0x");
    });

    it("refuses a signature whose factory deploys another wallet", async () => {
      const wallet = { ...wallets["an undeployed wallet"], address: wallets["an undeployed Safe"].address };
      expect(await outcomeOf(wallet)).to.equal("invalid_signature");
    });

    it("leaves nothing of the call that a signature names, even one into the contract", async () => {
      const victim = await sign(authenticator, wallets["a key"]);
      const { bytecode } = await artifacts.readArtifact("ERC6492Sandbox");
      const sandbox = getCreate2Address(authenticator.target, ZeroHash, keccak256(bytecode));
      expect(await ethers.provider.getCode(sandbox)).not.to.equal("0x");

      for (const call of [await loneCall(authenticator, victim), await authenticator.revoke.populateTransaction(1)]) {
        expect(await outcomeOf(signing(keyWallet().address, wrapErc6492(call, "0x")))).to.equal("invalid_signature");
      }
      expect(await authenticator.getNonces([victim.user, sandbox, authenticator.target])).to.deep.equal([0, 0, 0]);
    });

    it("lets neither a factory nor a wallet forge the sandbox's answer", async () => {
      const to = await (await deployDouble(funder, "ScriptedWallet", true, "0x01")).getAddress();
      for (const user of [keyWallet().address, to]) {
        expect(await outcomeOf(signing(user, wrapErc6492({ to, data: "0x" }, "0x")))).to.equal("invalid_signature");
      }
    });

    it("does not let the call take over a wallet that is already deployed", async () => {
      const wallet = await deployDouble(funder, "WalletForSale");
      const buyer = signing(await wallet.getAddress(), wrapErc6492(await wallet.buy.populateTransaction(), "0x"));
      expect(await outcomeOf(buyer)).to.equal("invalid_signature");
      await wallet.buy();
      expect(await outcomeOf(buyer)).to.equal("SignedIn");
    });

    it("refuses a wrapper that does not decode", async () => {
      const suffix = `0x${"6492".repeat(16)}`;
      for (const body of ["0x", ZeroHash, `0x${"ff".repeat(200)}`]) {
        const wallet = signing(wallets["an ERC-1271 wallet"].address, concat([body, suffix]));
        expect(await outcomeOf(wallet)).to.equal("invalid_signature");
      }
    });
  });
});
