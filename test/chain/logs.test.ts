import { expect } from "chai";
import { Contract, id } from "ethers";
import { CONTRACTS } from "../../relayer/src/chain/contracts/artifacts";
import { failureOf } from "../sessions/support";
import { sharedNode } from "../support/nodes";
import { narrowLogs, recentOnly, refusal, stack, without } from "../support/providers";
import { mockedChains } from "./behind";

describe("logs", () => {
  const HEAD = 25_000;
  const anyLog = { address: `0x${"11".repeat(20)}`, topics: [] };
  let node: Awaited<ReturnType<typeof sharedNode>>;
  const { behind, providers } = mockedChains();
  before(async () => {
    node = await sharedNode();
  });

  /** A chain of `HEAD` empty blocks. */
  const longChain = (call, next) =>
    ({ eth_getLogs: { result: [] }, eth_blockNumber: { result: `0x${HEAD.toString(16)}` } })[call.method] ?? next(call);
  const refusing = (isRefused, answer) => (call, next) =>
    call.method === "eth_getLogs" && isRefused(Number(call.params[0].fromBlock), Number(call.params[0].toBlock))
      ? answer
      : next(call);
  const widerThan = (blocks, answer) => refusing((from, to) => to - from >= blocks, answer);

  /** Checks that the pages cover each block once, and returns the gaps. */
  async function gapsIn(chain, first, last) {
    const gaps = [];
    let next = first;
    for await (const { from, through, gap } of chain.logs(anyLog, first, last)) {
      expect(from).to.equal(next);
      next = through + 1;
      if (gap) gaps.push([from, through]);
    }
    expect(next).to.equal(last + 1);
    return gaps;
  }

  for (const [limit, plan, last] of [
    ["10 blocks", narrowLogs(10), 200],
    ["10,000 results", widerThan(1000, refusal("query returned more than 10000 results", -32005)), HEAD],
    ["blocks, in words like a rate limit's", widerThan(2000, refusal("request limited to 2000 blocks")), 5000],
    ["one block", widerThan(1, refusal("invalid block range params", -32602)), 20],
    ["a time-out", widerThan(3000, refusal("query timeout exceeded", -32005)), 12_000],
    ["a proxy's error page", widerThan(500, { status: 413, text: "Too large" }), 2000],
  ]) {
    it(`reads every block under a limit of ${limit}, and remembers the limit`, async () => {
      const chain = await behind(stack(plan, longChain));
      expect(await gapsIn(chain, 1, last)).to.deep.equal([]);
      const before = providers[0].calls.length;
      await gapsIn(chain, 1, chain.logRange);
      expect(providers[0].calls.length - before).to.equal(1);
    });
  }

  for (const [how, plan] of Object.entries({
    "with 403 and -32602": recentOnly(),
    "and narrow pages only": stack(narrowLogs(10), recentOnly()),
    "as a node that prunes": refusing((from) => from <= HEAD - 128, refusal("Pruned history unavailable", 4444)),
    "with 429": refusing((from) => from <= HEAD - 128, { status: 429, ...refusal("Upgrade for archive data") }),
    "with an error page": refusing((from) => from <= HEAD - 128, { status: 403, text: "Forbidden" }),
  })) {
    it(`reports a gap, and reads on, where only recent logs are served ${how}`, async () => {
      const [[from, through], ...more] = await gapsIn(await behind(stack(plan, longChain)), 1000, HEAD);
      expect([from, more]).to.deep.equal([1000, []]);
      expect(through).to.be.within(HEAD - 128, HEAD - 100);
      expect(providers[0].calls.length).to.be.below(60);
    });
  }

  it("takes old logs from another URL, and stays with the first for the rest", async () => {
    const chain = await behind(stack(recentOnly(), longChain), longChain);
    expect(await gapsIn(chain, 1000, HEAD)).to.deep.equal([]);
    await chain.head.get(0);
    expect(providers[1].callsOf("eth_getBlockByNumber")).to.have.length(0);
  });

  it("reports as a gap one block that no page can hold, or every block if the method is off", async () => {
    const tooFull = refusing((from, to) => from <= 5 && to >= 5, refusal("too many results", -32005));
    expect(await gapsIn(await behind(stack(tooFull, longChain)), 1, 8)).to.deep.equal([[5, 5]]);
    expect(await gapsIn(await behind(without("eth_getLogs")), 1, 8)).to.deep.equal([[1, 8]]);
  });

  it("reports a gap however the method is refused, while the node has the blocks", async () => {
    for (const answer of [{ status: 403, text: "Forbidden" }, refusal("This method needs an API key"), "reset"]) {
      const chain = await behind(
        stack(
          refusing(() => true, answer),
          longChain,
        ),
      );
      expect(await gapsIn(chain, 1, 8)).to.deep.equal([[1, 8]]);
      expect((await failureOf(gapsIn(chain, HEAD, HEAD + 1))).code).to.equal("chain_unavailable");
    }
  });

  it("does not take an outage for a gap", async () => {
    const chain = await behind((call, next) =>
      call.method === "eth_chainId" ? next(call) : { status: 502, text: "" },
    );
    expect((await failureOf(gapsIn(chain, 1, 500))).code).to.equal("chain_unavailable");
  });

  it("finds a block's logs in its receipts, and asks for none where its bloom filter rules them out", async () => {
    const [address, user] = [await node.deploy(), await node.fundedWallet()];
    const contract = new Contract(address, CONTRACTS[1].abi, user);
    const { blockNumber, hash, logs } = await (await contract.revoke(1)).wait();
    for (const lacking of [[], ["eth_getBlockReceipts"]]) {
      const chain = await behind(without("eth_getLogs", ...lacking));
      expect(await chain.blockLogs({ address, topics: [id("Other()")] }, blockNumber)).to.deep.equal([]);
      expect(providers[0].callsOf("eth_getBlockReceipts")).to.have.length(0);
      const found = await chain.blockLogs({ address, topics: [logs[0].topics[0]] }, blockNumber);
      expect(found.map((log) => log.transactionHash)).to.deep.equal([hash]);
    }
  });
});
