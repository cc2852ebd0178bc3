import { expect } from "chai";
import { parseUnits, Transaction } from "ethers";
import { HOUR, MINUTE } from "../../relayer/src/support/clock";
import { startScriptedNode } from "../chain/scripted-node";
import { randomWallet } from "../support/nodes";
import { ENGINES } from "../support/postgres";
import { until } from "../support/processes";
import { authenticateBody, signIn, signInBody } from "../support/sign-in";
import {
  collect,
  enqueue,
  keyOf,
  manualChain,
  mempool,
  mining,
  NO_WAIT,
  outcomeOf,
  rowsOf,
  sentBy,
  setBaseFee,
} from "./helpers";

const statusesOf = async (relayer, table) =>
  (await rowsOf(relayer, table))
    .map(({ status }) => status)
    .sort()
    .join();

for (const engine of ENGINES) {
  describe(`sending, on ${engine}`, () => {
    const chain = manualChain(engine);
    let proxy: Awaited<ReturnType<typeof startScriptedNode>>;
    const proxied = (env) => chain.relayer({ AUTH_RPC_URL: proxy.url, ...env });
    const finished = async (relayer, ...pending) =>
      (await mining(chain.node, Promise.all(pending.map((one) => collect(relayer, one))))).map(outcomeOf).join();
    beforeEach(async () => {
      proxy = await startScriptedNode(chain.node);
    });
    afterEach(() => proxy.stop());

    it("keeps a ticket across a restart, and gives its session once", async () => {
      const relayer = await chain.relayer();
      const pending = await enqueue(relayer);
      const [{ hash }] = await mempool(chain.node);
      expect((await collect(relayer, pending, NO_WAIT)).body).to.include({
        pending: true,
        ticket: pending.ticket,
        txHash: hash,
      });
      expect((await relayer.get(`/v1/nonce/${pending.wallet.address}`)).body.nonce).to.equal("1");
      await relayer.restart({}, () => chain.node.rpc("evm_mine"));

      expect((await collect(relayer, pending)).body).to.include({ success: true, txHash: hash });
      expect(outcomeOf(await collect(relayer, pending))).to.equal("stale_nonce");
    });

    it("stores a transaction before any node sees it, and sends it after a restart", async () => {
      const relayer = await proxied();
      const stored = [];
      proxy.script = async ({ method, params }) => {
        if (method !== "eth_sendRawTransaction") return undefined;
        stored.push((await rowsOf(relayer, "attempts")).some(({ raw }) => raw === params[0]));
        return "reset";
      };
      const pending = await enqueue(relayer);
      await until(() => stored.length > 0);
      await relayer.restart({ AUTH_RPC_URL: chain.node.url });

      expect(stored).to.not.include(false);
      expect(await finished(relayer, pending)).to.equal("session");
      expect(await sentBy(relayer)).to.equal(1);
    });

    it("gives a refused transaction's nonce to the next", async () => {
      const relayer = await proxied();
      let refusals = 2;
      proxy.script = ({ method }) =>
        method === "eth_sendRawTransaction" && refusals-- > 0
          ? { error: { code: -32000, message: "txpool is full" } }
          : undefined;

      expect(await finished(relayer, await enqueue(relayer))).to.equal("session");
      expect(
        proxy
          .callsOf("eth_sendRawTransaction")
          .map(({ params }) => Transaction.from(params[0]).nonce)
          .slice(0, 3),
      ).to.deep.equal([0, 0, 0]);
      const [[{ reserved_gwei }], [{ committed_gwei }]] = [
        await rowsOf(relayer, "transactions"),
        await rowsOf(relayer, "budget_days"),
      ];
      expect(committed_gwei).to.equal(reserved_gwei);
    });

    it("sends a dropped transaction again, with later ones behind it", async () => {
      const relayer = await chain.relayer();
      const pending = [];
      for (const count of [1, 2, 3]) {
        pending.push(await enqueue(relayer));
        await mempool(chain.node, count);
      }
      await chain.node.rpc(
        "anvil_dropTransaction",
        (await mempool(chain.node, 3)).find(({ nonce }) => nonce === "0x0").hash,
      );

      expect(await finished(relayer, ...pending)).to.equal("session,session,session");
      expect(await sentBy(relayer)).to.equal(3);
    });

    it("raises both fees by over a tenth in a spike, but never past the cap", async () => {
      const relayer = await chain.relayer({ AUTH_MAX_FEE_GWEI: "30" });
      const pending = await enqueue(relayer);
      await mempool(chain.node);
      await setBaseFee(chain.node, 20);
      await until(async () => (await rowsOf(relayer, "attempts")).length > 1);

      expect(await finished(relayer, pending)).to.equal("session");
      const [first, second] = (await rowsOf(relayer, "attempts"))
        .sort((a, b) => a.position - b.position)
        .map(({ raw }) => Transaction.from(raw));
      expect(second.maxFeePerGas).to.equal(parseUnits("30", "gwei"));
      expect(second.maxPriorityFeePerGas * 10n > first.maxPriorityFeePerGas * 11n).to.equal(true);
      expect(await sentBy(relayer)).to.equal(1);
    });

    it("reports success when the original is mined just before its bump", async () => {
      const relayer = await proxied();
      const pending = await enqueue(relayer);
      const [{ hash }] = await mempool(chain.node);
      proxy.script = async ({ method, params }) => {
        if (method === "eth_sendRawTransaction" && Transaction.from(params[0]).hash !== hash)
          await setBaseFee(chain.node, 1);
        if (method !== "eth_getBlockByNumber" || params[0] !== "latest") return undefined;
        return { result: { ...(await chain.node.rpc(method, ...params)), baseFeePerGas: "0x2540be400" } };
      };

      expect((await collect(relayer, pending)).body).to.include({ success: true, txHash: hash });
      expect(await rowsOf(relayer, "attempts")).to.have.length.above(1);
      expect(await sentBy(relayer)).to.equal(1);
    });

    it("waits for its confirmations", async () => {
      const relayer = await chain.relayer({ AUTH_SETTLE: "3" });
      const pending = await enqueue(relayer);
      await mempool(chain.node);
      await chain.node.rpc("anvil_mine", 2);
      await until(async () => (await statusesOf(relayer, "transactions")) === "mined");
      expect(outcomeOf(await collect(relayer, pending, { headers: { prefer: "wait=1" } }))).to.equal("pending");
      await chain.node.rpc("evm_mine");
      expect(outcomeOf(await collect(relayer, pending))).to.equal("session");
    });

    it("sends again what a reorganisation took, and settles the budget once that is final", async () => {
      const relayer = await chain.relayer({ AUTH_FINALITY_BLOCKS: "4" });
      const pending = await enqueue(relayer);
      await mempool(chain.node);
      await chain.node.rpc("evm_mine");
      const { body: session } = await collect(relayer, pending);
      await chain.node.rpc("anvil_reorg", 1, []);
      expect(await relayer.authenticator.getNonce(pending.wallet.address)).to.equal(0n);
      await mempool(chain.node);
      expect(await statusesOf(relayer, "sign_ins")).to.equal("sent");

      await mining(
        chain.node,
        until(async () => (await statusesOf(relayer, "sign_ins")) === "final"),
      );
      expect(await relayer.authenticator.getNonce(pending.wallet.address)).to.equal(1n);
      expect((await relayer.get("/v1/sessions", { token: session.accessToken })).status).to.equal(200);
      const { fee } = await chain.node.provider.getTransactionReceipt((await rowsOf(relayer, "transactions"))[0].hash);
      expect((await rowsOf(relayer, "budget_days"))[0].committed_gwei).to.equal(Math.ceil(Number(fee) / 1e9));
    });

    it("goes on when something else replaces its transaction", async () => {
      const relayer = await chain.relayer();
      const pending = await enqueue(relayer);
      await mempool(chain.node);
      const fees = { maxFeePerGas: parseUnits("500", "gwei"), maxPriorityFeePerGas: parseUnits("500", "gwei") };
      await keyOf(relayer).sendTransaction({ to: pending.wallet.address, nonce: 0, ...fees });
      await chain.node.rpc("evm_mine");
      await mempool(chain.node);

      expect(await finished(relayer, pending)).to.equal("session");
      expect(await statusesOf(relayer, "transactions")).to.equal("displaced,mined");
    });

    it("fills the gap that another user of the key left", async () => {
      const relayer = await chain.relayer();
      const foreign = await keyOf(relayer).sendTransaction({ to: randomWallet().address });
      await relayer.restart();
      const pending = await enqueue(relayer);
      await mempool(chain.node, 2);
      await chain.node.rpc("anvil_dropTransaction", foreign.hash);

      expect(await finished(relayer, pending)).to.equal("session");
      expect((await rowsOf(relayer, "transactions")).map(({ entries }) => entries).sort()).to.deep.equal([0, 1]);
    });

    it("does not fail an Authenticate because a node hid its receipt", async () => {
      const relayer = await proxied();
      const { body } = await relayer.post("/v1/authenticate", await authenticateBody(relayer, randomWallet()), NO_WAIT);
      const [{ hash }] = await mempool(chain.node);
      proxy.script = ({ method, params }) =>
        method === "eth_getTransactionReceipt" && params[0] === hash ? { result: null } : undefined;

      expect((await mining(chain.node, collect(relayer, body))).body).to.include({ success: true, txHash: hash });
    });

    it("fails a stale entry alone", async () => {
      const relayer = await chain.relayer();
      const revoker = await chain.node.fundedWallet();
      await relayer.authenticator
        .connect(revoker)
        .revoke(0, { maxPriorityFeePerGas: parseUnits("9", "gwei"), maxFeePerGas: parseUnits("99", "gwei") });
      await enqueue(relayer);
      await mempool(chain.node, 2);
      const pending = await Promise.all(
        [randomWallet(), revoker, randomWallet()].map((wallet) => enqueue(relayer, wallet, { nonce: 0 })),
      );
      await until(async () => !(await statusesOf(relayer, "sign_ins")).includes("queued"));

      expect(await finished(relayer, ...pending)).to.equal("session,stale_nonce,session");
    });

    it("shares the work between keys", async () => {
      const keys = [await chain.node.fundedWallet(), await chain.node.fundedWallet()];
      const relayer = await chain.relayer({
        AUTH_RELAYER_KEY: keys.map(({ privateKey }) => privateKey).join(),
        AUTH_BATCH_SIZE: "1",
      });
      const pending = await Promise.all(Array.from({ length: 20 }, () => enqueue(relayer)));
      await mempool(chain.node, 20);

      expect(await finished(relayer, ...pending)).to.equal(Array(20).fill("session").join());
      expect(Math.min(await sentBy(relayer, 0), await sentBy(relayer, 1))).to.be.at.least(4);
    });
  });
}

describe("sending while the relayer's date is wrong", () => {
  const chain = manualChain("sqlite");

  it("raises fees, and sends what was being held, after it is set back", async () => {
    const relayer = await chain.relayer({ AUTH_SETTLE: "accepted", AUTH_BATCH_WAIT_SECONDS: "600" });
    await signIn(relayer, randomWallet());
    relayer.clock.jump(-HOUR);
    const [{ hash }] = await mempool(chain.node);
    await until(async () => {
      await chain.node.rpc("anvil_dropTransaction", hash);
      await chain.node.rpc("evm_mine");
      return (await rowsOf(relayer, "attempts")).length > 1;
    });
  });

  it("gives clients the chain's time, and pays for no deadline that has passed there", async () => {
    const relayer = await chain.relayer();
    relayer.clock.jump(-HOUR);
    const wallet = randomWallet();
    expect(outcomeOf(await relayer.post("/v1/sign-in", await signInBody(relayer, wallet)))).to.equal("expired");
    expect(await sentBy(relayer)).to.equal(0);
    const { now } = (await relayer.get(`/v1/nonce/${wallet.address}`)).body;
    await mining(chain.node, signIn(relayer, wallet, { deadline: now + 600 }));
  });

  it("does not fail a sign-in that is on its way because it is set forward", async () => {
    const relayer = await chain.relayer();
    const pending = await enqueue(relayer);
    await mempool(chain.node);
    relayer.clock.jump(HOUR);
    await until(async () => (await statusesOf(relayer, "sign_ins")) === "disputed");
    relayer.clock.advance(MINUTE);
    expect(outcomeOf(await collect(relayer, pending, { headers: { prefer: "wait=1" } }))).to.equal("pending");
    expect(outcomeOf(await mining(chain.node, collect(relayer, pending)))).to.equal("session");
  });
});

describe("sending on a chain with legacy fees and small blocks", () => {
  const chain = manualChain("sqlite", { args: ["--gas-limit", "2600000"] });

  it("uses a gas price where blocks have no base fee", async () => {
    const proxy = await startScriptedNode(chain.node, async ({ method, params }) => {
      if (method !== "eth_getBlockByNumber") return undefined;
      return { result: { ...(await chain.node.rpc(method, ...params)), baseFeePerGas: undefined } };
    });
    const relayer = await chain.relayer({ AUTH_RPC_URL: proxy.url });
    const { txHash } = await mining(chain.node, signIn(relayer, randomWallet()));
    expect((await chain.node.provider.getTransaction(txHash)).type).to.equal(0);
    proxy.stop();
  });

  it("keeps each batch to half a block", async () => {
    const relayer = await chain.relayer();
    const pending = await Promise.all(Array.from({ length: 90 }, () => enqueue(relayer, randomWallet(), { nonce: 0 })));
    const answers = await mining(chain.node, Promise.all(pending.map((one) => collect(relayer, one))));

    expect(new Set(answers.map(outcomeOf))).to.deep.equal(new Set(["session"]));
    for (const { raw } of await rowsOf(relayer, "attempts"))
      expect(Number(Transaction.from(raw).gasLimit)).to.be.at.most(1_300_000);
  });
});
