import { loadFixture, time } from "@nomicfoundation/hardhat-network-helpers";
import { expect } from "chai";
import { type Contract, id, type Signer } from "ethers";
import fc from "fast-check";
import { encodeBatch } from "../../relayer/src/chain/contracts/batch-codec";
import { BatchGas } from "../../relayer/src/chain/contracts/batch-gas";
import { costlyWallet, delegate, deployDouble, keyWallet, wrapErc6492 } from "../support/wallets";
import {
  CHAIN_ID,
  check,
  METHODS,
  numberedKeys,
  outcomes,
  sign,
  submitBatch,
  success,
  TERMS,
  UNDER_COVERAGE,
} from "./fixture";
import { BAD, deployWallets, GOOD, WALLET_GAS, type Wallets } from "./wallet-kinds";

const ones = (bytes: number) => `0x${"ff".repeat(bytes)}`;

describe("a batch's gas limit", () => {
  let authenticator: Contract;
  let funder: Signer;
  let wallets: Wallets;
  beforeEach(async () => {
    ({ authenticator, funder, wallets } = await loadFixture(deployWallets));
  });

  it("must cover a wallet's whole allowance, or the batch reverts", async () => {
    const entry = await sign(authenticator, wallets["an ERC-1271 wallet"], { walletGas: 2_000_000 });
    const starved = submitBatch(authenticator, [entry], 2_000_000);
    await expect(starved).revertedWithCustomError(authenticator, "InsufficientGas");
  });

  if (UNDER_COVERAGE) return;

  let gas: BatchGas;
  async function submitAtLimit(entries): Promise<string[]> {
    const node = { estimateGas: (call) => funder.estimateGas(call).then(Number) };
    gas ??= new BatchGas(node, { chainId: CHAIN_ID, contract: authenticator.target as string, contractVersion: 2 });
    await gas.ready();
    const limit = entries.reduce((sum, entry) => sum + gas.entry(entry), gas.base);
    return outcomes(await submitBatch(authenticator, entries, limit));
  }

  describe("from BatchGas is enough", () => {
    for (const method of METHODS) {
      it(`for a lone ${method} of every kind of wallet`, async () => {
        for (const kind of Object.keys({ ...GOOD, ...BAD })) {
          const entry = await sign(authenticator, wallets[kind], {
            method,
            walletGas: kind === "a key" ? 0 : WALLET_GAS,
          });
          expect(await submitAtLimit([entry]), kind).to.deep.equal([
            kind in GOOD ? success(entry) : "invalid_signature",
          ]);
        }
      });

      it(`for 60 new users by ${method}, each with an origin of their own`, async () => {
        const keys = numberedKeys(60, "crowd");
        const entries = await Promise.all(
          keys.map((key) => sign(authenticator, key, { method, origin: id(key.address).slice(0, 32) })),
        );
        expect(await submitAtLimit(entries)).to.deep.equal(entries.map(success));
      });
    }

    it("for 200 new users by text, each with a long origin and a chain of their own", async () => {
      const entries = await Promise.all(
        numberedKeys(200, "crowd").map((key, index) => {
          const origin = `https://${"x".repeat(index % 2 ? 20 : 240)}${index}`;
          return sign(authenticator, key, { origin, text: { chainId: 2 ** 53 - 1 - index, issuedAt: 1 } });
        }),
      );
      expect(await submitAtLimit(entries)).to.deep.equal(entries.map(success));
    });

    it("for a user's first key, and for one that must pass 31 live ones", async () => {
      const issuedAt = await time.latest();
      for (const [nonce, { address }] of numberedKeys(33, "device").entries()) {
        const text = { ...TERMS, issuedAt, sessionKey: { address, expiresAt: issuedAt + 86_400 } };
        const entry = await sign(authenticator, wallets["a key"], { nonce, text });
        expect(await submitAtLimit([entry])).to.deep.equal(["SignedIn"]);
      }
    });

    it("for wallets that spend nearly all of their allowance and then accept", async () => {
      const entries = [];
      for (const length of [0, 65, 65, 65, 4_000, 16_384]) {
        const { key, address } = keyWallet();
        await delegate(funder, key, (await costlyWallet(funder, 99_000)).address);
        entries.push(
          await sign(authenticator, keyWallet(), { user: address, walletGas: 100_000, signature: ones(length) }),
        );
      }
      expect(await submitAtLimit(entries)).to.deep.equal(entries.map(success));
    });

    it("for any mix of long signatures, long origins and wallets that burn their allowance", () => {
      const burner = wallets["burns gas"].address;
      const anyEntry = fc.record({
        method: fc.constantFrom(...METHODS),
        origin: fc.constantFrom(0, 32, 300, 2_048).map((length) => "é".repeat(length / 2)),
        signature: fc.constantFrom(0, 64, 65, 1_000, 16_384).map(ones),
        walletGas: fc.constantFrom(0, 1, 30_000, WALLET_GAS),
        wrapped: fc.boolean(),
      });
      const property = fc.asyncProperty(fc.array(anyEntry, { maxLength: 6 }), async (choices) => {
        const entries = [];
        for (const { wrapped, ...fields } of choices) {
          const signature = wrapped ? wrapErc6492({ to: burner, data: "0x" }, fields.signature) : fields.signature;
          entries.push(await sign(authenticator, wallets["burns gas"], { ...fields, signature }));
        }
        expect(await submitAtLimit(entries)).to.deep.equal(entries.map(() => "invalid_signature"));
      });
      return check(property, 30);
    });
  });

  describe("at the least that does not revert", () => {
    /** What an exact `eth_estimateGas` would answer. Nodes stop their search early, which could hide a fault. */
    async function leastGas(entries): Promise<number> {
      const call = { to: authenticator.target, data: encodeBatch(entries) };
      let [fails, passes] = [0, 2 ** 23];
      while (passes - fails > 1) {
        const gasLimit = (fails + passes) >> 1;
        if (await funder.call({ ...call, gasLimit }).catch(() => false)) passes = gasLimit;
        else fails = gasLimit;
      }
      return passes;
    }

    // The costliest way to a wallet: two cold accounts, and a failed recovery or copies of a long signature.
    for (const length of [0, 65, 1_000, 16_384, 65_535]) {
      it(`gives a wallet its whole allowance, with a signature of ${length} bytes`, async () => {
        const walletGas = 3_000_000;
        const { key, address } = keyWallet();
        await delegate(funder, key, await (await deployDouble(funder, "ExactingWallet", walletGas)).getAddress());
        const entry = await sign(authenticator, keyWallet(), { user: address, walletGas, signature: ones(length) });

        const short = await submitBatch(authenticator, [{ ...entry, walletGas: walletGas - 500 }]);
        expect(outcomes(short)).to.deep.equal(["invalid_signature"]);
        expect(outcomes(await submitBatch(authenticator, [entry], await leastGas([entry])))).to.deep.equal([
          "SignedIn",
        ]);
      });
    }

    it("does not starve an undeployed Safe", async () => {
      const entry = await sign(authenticator, wallets["an undeployed Safe"], { walletGas: WALLET_GAS });
      expect(outcomes(await submitBatch(authenticator, [entry], await leastGas([entry])))).to.deep.equal(["SignedIn"]);
    });
  });
});
