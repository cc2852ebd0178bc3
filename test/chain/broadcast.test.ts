import { expect } from "chai";
import { id, keccak256, ZeroHash } from "ethers";
import { Chain } from "../../relayer/src/chain/chain";
import { profileOf } from "../../relayer/src/chain/profiles";
import { classifySendRefusal, NodeError } from "../../relayer/src/chain/rpc/node-errors";
import { sharedNode } from "../support/nodes";
import { until } from "../support/processes";
import * as mocks from "../support/providers";
import { mockedChains } from "./behind";

const GWEI = 10n ** 9n;
const [SEND, SYNC] = ["eth_sendRawTransaction", "eth_sendRawTransactionSync"];

describe("a refused transaction's remedy", () => {
  const REMEDY = {
    known: "already_known",
    nonceLow: "nonce_too_low",
    nonceHigh: "nonce_too_high",
    replacement: "replacement_underpriced",
    tip: "underpriced",
    baseFee: "underpriced",
    funds: "insufficient_funds",
    feeCap: "too_big",
    blockGas: "too_big",
    size: "too_big",
    intrinsic: "too_little_gas",
    full: "pool_full",
  };
  const remedyFor = (message) => classifySendRefusal(new NodeError(-32000, message));

  for (const [client, words] of Object.entries(mocks.WORDING)) {
    it(`is read from the words of ${client}`, () => {
      for (const cause of Object.keys(words)) {
        const { message } = mocks.refusalIn(client, cause).error;
        expect(remedyFor(message), message).to.equal(REMEDY[cause]);
      }
    });
  }

  it("is read from the words of Hardhat and Anvil", () => {
    for (const [words, remedy] of [
      ["Nonce too low. Expected nonce to be 2 but got 1.", "nonce_too_low"],
      ["transaction already imported", "already_known"],
      ["Known transaction: 0xabc", "already_known"],
      ["Transaction gas price is 1, which is below the minimum of 2", "underpriced"],
      ["Transaction maxFeePerGas (1) is too low for the next block, which has a baseFeePerGas of 7", "underpriced"],
      ["Sender doesn't have enough funds to send tx. The max upfront cost is: 2", "insufficient_funds"],
      ["Transaction gas limit is 20000000 and exceeds transaction gas cap of 16777216", "too_big"],
      ["intrinsic gas too high -- tx.gas_limit > env.block.gas_limit", "too_big"],
      ["insufficient gas for floor data gas cost: gas 21000, minimum needed 22000", "too_little_gas"],
      ["Transaction requires at least 21000 gas but got 1", "too_little_gas"],
      ["Transaction requires gas floor of 22000 but got limit of 21000", "too_little_gas"],
      ["invalid sender", "other"],
      ["unknown transaction type", "other"],
    ]) {
      expect(remedyFor(words), words).to.equal(remedy);
    }
  });
});

describe("broadcasting", () => {
  let node: Awaited<ReturnType<typeof sharedNode>>;
  const { behind, providers } = mockedChains();
  before(async () => {
    node = await sharedNode();
  });

  async function transfer() {
    const wallet = await node.fundedWallet();
    const fees = { maxFeePerGas: 10n * GWEI, maxPriorityFeePerGas: GWEI };
    return wallet.signTransaction({ to: wallet.address, gasLimit: 21_000, nonce: 0, chainId: node.chainId, ...fees });
  }
  const onSend = (answer) => (call, next) => (call.method === SEND ? answer : next(call));
  const fussy = () => mocks.besu({ minTip: 2n * GWEI });

  it("reports a refusal with its remedy", async () => {
    const chain = await behind(fussy());
    expect(await chain.broadcast(await transfer())).to.include({ result: "refused", refusal: "underpriced" });
  });

  it("believes the node's pool over its words", async () => {
    const [chain, raw] = [await behind(mocks.stranger()), await transfer()];
    const mined = () => until(() => node.provider.getTransactionReceipt(keccak256(raw)));
    await chain.broadcast(raw).then(mined);
    expect(await chain.broadcast(raw)).to.deep.equal({ result: "taken" });
  });

  it("goes on to a URL whose limits are looser, or that sends at all", async () => {
    const chain = await behind(mocks.without(SEND), fussy(), mocks.geth());
    expect(await chain.broadcast(await transfer())).to.deep.equal({ result: "taken" });
  });

  it("does not know the outcome if a URL that fell silent may have taken it", async () => {
    const chain = await behind(onSend("reset"), fussy());
    expect(await chain.broadcast(await transfer())).to.deep.equal({ result: "unknown" });
  });

  it("knows the outcome despite a spare URL that cannot be reached", async () => {
    const chain = await behind(fussy(), mocks.geth());
    providers[1].stop();
    expect(await chain.broadcast(await transfer())).to.include({ result: "refused" });
  });

  it("gets the receipt in the one call where the node can give it", async () => {
    const [chain, raw] = [await behind(mocks.geth()), await transfer()];
    const { receipt } = await chain.broadcast(raw, { untilMined: true });
    expect(receipt).to.include({ transactionHash: keccak256(raw), status: 1 });
    expect(providers[0].calls.at(-1).method).to.equal(SYNC);
  });

  it("asks for that only once where the node cannot", async () => {
    const chain = await behind(mocks.besu());
    for (const _ of [1, 2]) {
      expect(await chain.broadcast(await transfer(), { untilMined: true })).to.deep.equal({ result: "taken" });
    }
    expect(providers[0].callsOf(SYNC)).to.have.length(1);
  });

  it("finds the cause where a node gives it as the error's data", async () => {
    const chain = await behind(onSend({ error: { code: -32603, message: "Internal error", data: "nonce too low" } }));
    expect(await chain.broadcast(await transfer())).to.include({ result: "refused", refusal: "nonce_too_low" });
  });

  for (const [what, blockHash] of Object.entries({ zero: ZeroHash, provisional: id("a block still being built") })) {
    it(`takes a receipt whose block hash is ${what} for none`, async () => {
      const [{ rpc }, raw] = [await behind(mocks.flashblocks(2, blockHash)), await transfer()];
      const chain = new Chain(profileOf(8453), rpc);
      expect(await chain.broadcast(raw, { untilMined: true })).to.deep.equal({ result: "taken" });
      expect(await chain.receipt(keccak256(raw))).to.equal(null);
      const receipt = await until(() => chain.receipt(keccak256(raw)));
      expect(receipt.blockHash).to.equal((await chain.block(receipt.blockNumber)).hash);
    });
  }
});
