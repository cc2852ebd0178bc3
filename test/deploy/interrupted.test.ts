import { readdirSync } from "node:fs";
import { expect } from "chai";
import { keccak256, Transaction } from "ethers";
import { Chain } from "../../relayer/src/chain/chain";
import { versionOfCode } from "../../relayer/src/chain/contracts/artifacts";
import { deployOn } from "../../relayer/src/cli/deployment";
import { startAnvil } from "../support/nodes";
import { tempDirectory, until } from "../support/processes";
import { refusal, startProvider, TOO_MANY_REQUESTS } from "../support/providers";

const SEND = "eth_sendRawTransaction";

describe("an interrupted deployment", () => {
  let node: Awaited<ReturnType<typeof startAnvil>>;
  before(async () => {
    node = await startAnvil({ args: ["--disable-default-create2-deployer"] });
  });
  after(() => node.stop());

  async function deployThrough(behaviour, options) {
    const provider = await startProvider(node, behaviour);
    try {
      return await deployOn(await Chain.connect([provider.url], { timeoutMs: 30_000 }), options);
    } finally {
      provider.stop();
    }
  }
  const healthy = (call, next) => next(call);
  const fresh = async (options) => ({ signer: await node.fundedWallet(), directory: tempDirectory(), ...options });

  async function expectOne({ record }, { signer, directory }, payments = 1) {
    expect(await signer.getNonce("pending")).to.equal(payments);
    expect(readdirSync(directory)).to.deep.equal(["localhost.json"]);
    expect(versionOfCode(await node.provider.getCode(record.address))).to.equal(record.contractVersion);
    const { from, blockNumber } = await node.provider.getTransactionReceipt(record.transactionHash);
    expect([from, blockNumber]).to.deep.equal([signer.address, record.blockNumber]);
  }

  for (const [how, options, payments] of [
    ["plainly", {}, 1],
    ["with a salt, which first pays for the CREATE2 proxy", { salt: "app.example" }, 2],
  ]) {
    it(`gives one contract, record and payment, whichever answer is lost, ${how}`, async () => {
      for (let lost = 1, interrupted = true; interrupted; lost++) {
        const before = await node.rpc("evm_snapshot");
        const setup = await fresh(options);
        let calls = 0;
        // The node still hears that call, and then nothing more.
        const dying = async (call, next) => {
          const number = ++calls;
          const answer = number <= lost && (await next(call));
          return number < lost ? answer : "reset";
        };
        await deployThrough(dying, setup).catch(() => {});
        interrupted = calls >= lost;
        const result = await deployThrough(healthy, setup);
        await expectOne(result, setup, payments);
        expect(result.record.create2).to.equal("salt" in options);
        await node.rpc("evm_revert", before);
      }
    });
  }

  for (const [fate, meanwhile] of Object.entries({
    "is still pending": async () => healthy,
    "was dropped": async () => node.rpc("anvil_dropAllTransactions").then(() => healthy),
    "is pending at a sequencer that this node cannot see into": async () => (call, next) =>
      call.method === "eth_getTransactionByHash"
        ? { result: null }
        : next({ ...call, params: call.params.map((param) => (param === "pending" ? "latest" : param)) }),
  })) {
    it(`pays once when its transaction ${fate}`, async () => {
      const setup = await fresh();
      await node.rpc("evm_setAutomine", false);
      try {
        let sent = false;
        const dying = async (call, next) =>
          sent ? "reset" : next(call).finally(() => (sent ||= call.method === SEND));
        await deployThrough(dying, setup).catch(() => {});
        const said = [];
        const second = deployThrough(await meanwhile(), { ...setup, onProgress: (line) => said.push(line) });
        await until(() => said.length > 0);
        await node.rpc("evm_mine");
        await expectOne(await second, setup);
      } finally {
        await node.rpc("evm_setAutomine", true);
      }
    });
  }

  it("pays once when the node shows its nonce as used a block too soon, as Anvil can while it mines", async () => {
    const setup = await fresh();
    let stale = await node.rpc("eth_blockNumber");
    let hasSent = false;
    function mining(call, next) {
      hasSent ||= call.method === SEND;
      if (hasSent && stale && call.method === "eth_blockNumber") return { result: stale };
      if (call.method !== "eth_getTransactionCount" || call.params[1] !== stale) return next(call);
      stale = undefined;
      return next({ ...call, params: [call.params[0], "latest"] });
    }
    await expectOne(await deployThrough(mining, setup), setup);
    expect(stale).to.equal(undefined);
  });

  it("pays once when another run overtakes it", async () => {
    const setup = await fresh();
    let other;
    async function overtaken(call, next) {
      if (call.method === "eth_estimateGas") other ??= await deployThrough(healthy, setup);
      return next(call);
    }
    const result = await deployThrough(overtaken, setup);
    await expectOne(result, setup);
    expect(result.record.address).to.equal(other.record.address);
  });

  it("is not stopped by a node with no pending block, or with a minimum tip in words of its own", async () => {
    const setup = await fresh();
    function odd(call, next) {
      const isCheap = call.method === SEND && Transaction.from(call.params[0]).maxPriorityFeePerGas < 3e9;
      return isCheap || call.params.includes("pending") ? refusal("against policy") : next(call);
    }
    await expectOne(await deployThrough(odd, setup), setup);
  });

  it("stops waiting for a transaction that the node took and dropped", async () => {
    const [setup, now] = [await fresh(), performance.now.bind(performance)];
    let skipped = 0;
    function dropping(call, next) {
      if (call.method === "eth_blockNumber") skipped += 60_000;
      return call.method === SEND ? { result: keccak256(call.params[0]) } : next(call);
    }
    performance.now = () => now() + skipped;
    const failure = await deployThrough(dropping, setup).catch((error) => error);
    delete performance.now;
    expect(failure.message).to.include("may have been dropped");
    await expectOne(await deployThrough(healthy, setup), setup);
  });

  it("is not interrupted by 429s after it has sent", async () => {
    const setup = await fresh();
    let refusals = 0;
    const limited = (call, next) => {
      if (call.method === SEND) refusals = 3;
      return call.method !== SEND && refusals-- > 0 ? TOO_MANY_REQUESTS : next(call);
    };
    await expectOne(await deployThrough(limited, setup), setup);
    expect(refusals).to.be.below(0);
  });
});
