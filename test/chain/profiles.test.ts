import { expect } from "chai";
import { parseEther, parseUnits, toQuantity } from "ethers";
import { connectChains } from "../../relayer/src/chain/chains";
import { withChainDefaults } from "../../relayer/src/chain/defaults";
import knownChainsFile from "../../relayer/src/chain/known-chains.json";
import { findProfile, PROFILES, profileOf } from "../../relayer/src/chain/profiles";
import { DEFINITIONS } from "../../relayer/src/settings/definitions";
import { knownChains } from "../../scripts/build/chains";
import { sharedNode } from "../support/nodes";
import { opGeth, startProvider } from "../support/providers";

const gwei = (amount) => parseUnits(`${amount}`, "gwei");

describe("chain profiles", () => {
  it("are what viem says. If not, run: npx tsx scripts/build/chains.ts", () => {
    expect(knownChainsFile).to.deep.equal(knownChains());
  });

  it("give only values that the settings would take", () => {
    for (const { currency, finalityBlocks, minTip, maxFee } of PROFILES) {
      DEFINITIONS.currency.parse(currency);
      DEFINITIONS.finalityBlocks.parse(`${finalityBlocks}`);
      expect(minTip < maxFee).to.equal(true);
    }
  });

  it("are found by id or by name", () => {
    for (const name of ["84532", "base-sepolia", "baseSepolia", "Base Sepolia"]) {
      expect(findProfile(name).id).to.equal(84532);
    }
    expect([findProfile("mainnet").id, findProfile("777").name]).to.deep.equal([1, "Chain 777"]);
    for (const name of ["", "0", "bse", "constructor"]) expect(findProfile(name)).to.equal(undefined);
  });

  it("keep the released defaults on Ethereum and on a local chain", () => {
    const released = { finalityBlocks: 64, maxFee: gwei(100), dailyBudget: parseEther("0.1"), currency: "ETH" };
    for (const id of [1, 11155111, 31337]) expect(withChainDefaults({}, profileOf(id))).to.include(released);
  });

  it("yield to a setting, even of zero", () => {
    const given = { dailyBudget: 0n, currency: "MATIC", settle: 200 };
    const expected = { ...given, finalityBlocks: 200, chainName: "Polygon", maxFee: gwei(1000) };
    expect(withChainDefaults(given, profileOf(137))).to.include(expected);
  });

  describe("measured", () => {
    /** The home chain, on a rollup with that id, blocks `seconds` apart and gas at 400 gwei. */
    async function measured(chainId, check, seconds = 3) {
      const dear = async (call, next) => {
        if (call.method === "eth_chainId") return { result: toQuantity(chainId) };
        if (call.method === "eth_gasPrice") return { result: toQuantity(gwei(400)) };
        if (call.method !== "eth_getBlockByNumber") return next(call);
        const number = call.params[0] === "latest" ? 1000 : Number(call.params[0]);
        const { result } = await next({ ...call, params: ["latest", false] });
        return { result: { ...result, number: toQuantity(number), timestamp: toQuantity(number * seconds) } };
      };
      const provider = await startProvider(await sharedNode(), dear, opGeth({ weiPerByte: 10n }));
      const { home } = await connectChains({ rpcUrls: [provider.url], rpcTimeoutMs: 30_000 });
      await check(home).finally(provider.stop);
    }

    it("fit a chain that is not in the table", () =>
      measured(777, async (chain) => {
        expect(chain.profile).to.include({ blockTimeMs: 3000, maxFee: gwei(4000), dailyBudget: parseEther("20") });
        expect((await chain.surcharge())({ gas: 0, bytes: 870 })).to.equal(20_000n);
      }));

    it("do not raise the limits on ether during a spike", () =>
      measured(1, async (chain) => {
        expect(chain.profile).to.deep.equal({ ...profileOf(1), blockTimeMs: 3000 });
        expect((await chain.surcharge())({ gas: 0, bytes: 870 })).to.equal(0n);
      }));

    for (const [what, chainId, seconds, blockTimeMs, finalityBlocks] of [
      ["is faster than the table says", 10, 1, 1000, 780],
      ["is listed by its preconfirmations", 8453, 2, 2000, 390],
      ["has only been idle", 42161, 60, 250, 3120],
    ]) {
      it(`keep 13 minutes to finality on a rollup that ${what}`, () =>
        measured(
          chainId,
          async ({ profile }) => expect(profile).to.deep.equal({ ...profileOf(chainId), blockTimeMs, finalityBlocks }),
          seconds,
        ));
    }

    it("never offer less than the chain's least tip", () =>
      measured(137, async (chain) => expect(await chain.priorityFee()).to.equal(gwei(25))));
  });
});
