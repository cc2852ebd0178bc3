import { expect } from "chai";
import { parseEther, parseUnits, Transaction, toQuantity } from "ethers";
import { MINUTE } from "../../relayer/src/support/clock";
import { randomWallet } from "../support/nodes";
import { until } from "../support/processes";
import {
  besu,
  flashblocks,
  nitro,
  opGeth,
  refusal,
  refusalIn,
  remembersRefusals,
  stack,
  stranger,
} from "../support/providers";
import { authenticateBody, signIn } from "../support/sign-in";
import {
  collect,
  countOf,
  enqueue,
  keyOf,
  manualChain,
  mempool,
  mining,
  NO_WAIT,
  outcomeOf,
  rowsOf,
  sentBy,
} from "./helpers";

const SEND = "eth_sendRawTransaction";
const gwei = (amount) => parseUnits(`${amount}`, "gwei");
const sentTo = (provider) => provider.callsOf(SEND).map(({ params }) => Transaction.from(params[0]));

/** Whatever the pool behind it refuses, it refuses in words that no client uses. */
async function inStrangeWords(call, next) {
  const answer = await next(call);
  return call.method === SEND && answer.error ? refusal("Ablehnung Nr. 7") : answer;
}

function suite(chainId) {
  const chain = manualChain("sqlite", { chainId });
  async function behind(behaviours, env = {}) {
    const provider = await chain.provider(...behaviours);
    return { provider, relayer: await chain.relayer({ AUTH_RPC_URL: provider.url, AUTH_BUMP_SECONDS: "30", ...env }) };
  }
  const one = (relayer) => mining(chain.node, signIn(relayer, randomWallet()));
  return { chain, behind, one };
}

describe("a node that refuses a transaction", () => {
  const { chain, behind, one } = suite();

  for (const [words, wording] of Object.entries({ "Besu's words": [], "unknown words": [inStrangeWords] })) {
    it(`for its tip, in ${words}, is offered more, and the same with the next until the floor lapses`, async () => {
      const { provider, relayer } = await behind([...wording, besu({ minTip: gwei(7) })]);
      await one(relayer);
      if (wording.length > 0) await one(relayer);
      provider.calls.length = 0;
      await one(relayer);
      expect(sentTo(provider).map(({ maxPriorityFeePerGas }) => maxPriorityFeePerGas)).to.deep.equal([gwei(8)]);

      provider.behaviour = stack();
      relayer.clock.advance(11 * MINUTE);
      await one(relayer);
      expect(sentTo(provider).at(-1).maxPriorityFeePerGas).to.equal(gwei(1));
    });

    it(`for its whole fee, in ${words}, gets smaller batches until all are in`, async () => {
      const { relayer } = await behind([...wording, besu({ feeCap: parseEther("0.0006") })]);
      const pending = await Promise.all(
        Array.from({ length: 24 }, () => enqueue(relayer, randomWallet(), { nonce: 0 })),
      );
      const answers = await mining(chain.node, Promise.all(pending.map((each) => collect(relayer, each))));

      expect(countOf(answers)).to.deep.equal({ session: 24 });
      expect(await sentBy(relayer)).to.be.below(24);
    });

    it(`for too little gas, in ${words}, gets what it estimates`, async () => {
      const { provider, relayer } = await behind([]);
      await one(relayer);
      provider.behaviour = stack(...wording, nitro({ gasPerByte: 1000n }));
      await one(relayer);
    });

    it(`for a tip over the cap, in ${words}, is never offered it, and the operator is told`, async () => {
      const { provider, relayer } = await behind([...wording, besu({ minTip: gwei(50) })], { AUTH_MAX_FEE_GWEI: "6" });
      expect(outcomeOf(await collect(relayer, await enqueue(relayer)))).to.equal("sponsorship_unavailable");

      expect(sentTo(provider).filter(({ maxFeePerGas }) => maxFeePerGas > gwei(6))).to.deep.equal([]);
      expect((await relayer.services.relay.status()).refusal).to.include("could not get a transaction accepted");
    });
  }

  it("for a moment, in unknown words, is not overpaid from then on", async () => {
    let sends = 0;
    const hiccup = (call, next) => (call.method === SEND && sends++ < 8 ? refusal("no upstream") : next(call));
    const { provider, relayer } = await behind([hiccup]);
    for (const _ of [1, 2]) await one(relayer);
    expect(sentTo(provider).at(-1).maxPriorityFeePerGas).to.equal(gwei(1));
  });

  it("with a bare error, HTTP 500 or an error page is offered more too", async () => {
    const answers = [refusal("Internal error", -32603), { status: 500, ...refusal("no") }, { status: 400, text: "No" }];
    const tooCheap = (call, next) =>
      call.method === SEND && Transaction.from(call.params[0]).maxPriorityFeePerGas < gwei(2) ? answers[0] : next(call);
    const { provider, relayer } = await behind([tooCheap]);
    for (; answers.length > 0; answers.shift()) {
      await one(relayer);
      expect(sentTo(provider).at(-1).maxPriorityFeePerGas).to.equal(gwei(2));
      relayer.clock.advance(11 * MINUTE);
    }
  });

  it("by never answering the send is reported as a stuck job", async () => {
    const { relayer } = await behind([(call, next) => (call.method === SEND ? { status: 502, text: "" } : next(call))]);
    await enqueue(relayer);
    await until(() => relayer.logs.some((line) => line.includes("clear answer")));
    await until(async () => {
      relayer.clock.advance(MINUTE / 20);
      return JSON.stringify((await relayer.get("/readyz?strict")).body.problems).includes("sender:");
    });
  });

  it("by running it out of gas, since a fork has repriced it, is measured again", async () => {
    async function beforeTheFork(call, next) {
      const answer = await next(call);
      return call.method === "eth_estimateGas" ? { result: toQuantity(Math.round(answer.result * 0.6)) } : answer;
    }
    const { provider, relayer } = await behind([beforeTheFork]);
    await relayer.services.relay.status();
    provider.behaviour = stack();
    for (const _ of [1, 2]) await one(relayer);

    expect(relayer.logs.filter((line) => line.includes("transaction reverted"))).to.have.length(1);
  });

  it("once, for a full pool, and remembers that by its hash, is sent another", async () => {
    let full = true;
    function fullOnce(call, next) {
      if (!full || !call.method.startsWith(SEND)) return next(call);
      full = false;
      return refusalIn("reth", "full");
    }
    await one((await behind([remembersRefusals(), fullOnce])).relayer);
  });

  it("after a first send that met silence is offered more too", async () => {
    let sends = 0;
    const silentOnce = (call, next) => (call.method === SEND && sends++ === 0 ? "reset" : next(call));
    const { relayer } = await behind([silentOnce, besu({ minTip: gwei(1.5) })]);
    await one(relayer);
    expect(await sentBy(relayer)).to.equal(1);
  });

  it("and denies having it, and then mines it, costs no session and no unbooked gas", async () => {
    let hidden;
    function twoFaced(call, next) {
      if (call.method !== SEND) return next(call);
      hidden ??= call.params[0];
      return call.params[0] === hidden ? refusalIn("besu", "tip") : { result: "0x00" };
    }
    const { relayer } = await behind([twoFaced]);
    const { body } = await relayer.post("/v1/authenticate", await authenticateBody(relayer, randomWallet()), NO_WAIT);
    await until(() => relayer.logs.some((line) => line.includes("transaction sent")));
    const txHash = await chain.node.rpc(SEND, hidden);

    expect((await mining(chain.node, collect(relayer, body))).body).to.include({ success: true, txHash });
    expect((await rowsOf(relayer, "transactions")).map(({ hash }) => hash)).to.deep.equal([txHash]);
  });

  it("that it has in fact taken is paid once, however often it is sent again", async () => {
    const { provider, relayer } = await behind([stranger()], { AUTH_BUMP_SECONDS: "1" });
    const pending = await enqueue(relayer);
    await until(() => sentTo(provider).length >= 4);

    expect(outcomeOf(await mining(chain.node, collect(relayer, pending)))).to.equal("session");
    expect((await rowsOf(relayer, "sign_ins"))[0].broadcasts).to.equal(1);
  });
});

describe("a rollup", () => {
  const { chain, behind, one } = suite(84532);

  it("has its data fee reserved before the send, and is refused a sign-in that only that fee puts over the budget", async () => {
    const { relayer } = await behind([opGeth({ weiPerByte: gwei(10_000) })]);
    const pending = await enqueue(relayer);
    await mempool(chain.node);
    const [{ reserved_gwei }] = await rowsOf(relayer, "transactions");
    await mining(chain.node, collect(relayer, pending));
    expect((await rowsOf(relayer, "transactions"))[0].spent_gwei).to.be.within(3_000_000, reserved_gwei);

    await relayer.restart({ AUTH_DAILY_BUDGET: `${(reserved_gwei + 2_000_000) / 1e9}` });
    expect(await one(relayer).catch(({ message }) => message)).to.include("budget for today is spent");
  });

  for (const [fork, scalar] of [
    ["Isthmus", 4_000_000_000_000_000n],
    ["Jovian", 40_000_000n],
  ]) {
    it(`has its operator's fee reserved and counted, by the formula of ${fork}`, async () => {
      const operator = { scalar, constant: gwei(500_000), jovian: fork === "Jovian" };
      const { relayer } = await behind([opGeth({ weiPerByte: 0n, operator })]);
      const { fee, gasUsed } = await chain.node.provider.getTransactionReceipt((await one(relayer)).txHash);
      const [{ spent_gwei, reserved_gwei }] = await rowsOf(relayer, "transactions");
      expect(spent_gwei).to.equal(Math.ceil(Number(fee + gasUsed * gwei(4) + operator.constant) / 1e9));
      expect(reserved_gwei).to.be.above(spent_gwei);
    });
  }

  it("that gives receipts before their blocks is sent each transaction once", async () => {
    const { provider, relayer } = await behind([flashblocks()]);
    for (const _ of [1, 2, 3]) await one(relayer);
    expect(provider.calls.filter(({ method }) => method.startsWith(SEND))).to.have.length(3);
    expect(relayer.logs.join()).to.not.include("reorganised");
  });
});

describe("a chain that bills the gas limit", () => {
  const { chain, behind, one } = suite(10143);

  it("is given a tight limit, and the budget is charged all of it", async () => {
    const { relayer } = await behind([]);
    await chain.node.setBalance(keyOf(relayer).address, parseEther("1000"));
    const { txHash } = await one(relayer);
    const { gasLimit } = await chain.node.provider.getTransaction(txHash);
    const { gasUsed, gasPrice } = await chain.node.provider.getTransactionReceipt(txHash);

    expect(Number(gasLimit) / Number(gasUsed)).to.be.within(1, 1.15);
    expect((await rowsOf(relayer, "transactions"))[0].spent_gwei).to.equal(
      Math.ceil(Number(gasLimit * gasPrice) / 1e9),
    );
  });
});
