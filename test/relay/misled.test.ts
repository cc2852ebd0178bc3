import { expect } from "chai";
import { parseUnits, Transaction, toQuantity } from "ethers";
import { HOUR, MINUTE } from "../../relayer/src/support/clock";
import { startScriptedNode } from "../chain/scripted-node";
import { randomWallet } from "../support/nodes";
import { until } from "../support/processes";
import { authenticateBody, signInBody, submitSignIn } from "../support/sign-in";
import { collect, enqueue, manualChain, mempool, mining, NO_WAIT, outcomeOf, rowsOf } from "./helpers";

const SEND = "eth_sendRawTransaction";
const SWALLOWED = { result: "0x00" };
const refusal = (message) => ({ error: { code: -32000, message } });

describe("a relay that its node misleads", () => {
  const chain = manualChain("sqlite");
  let proxy;
  const proxied = (env) => chain.relayer({ AUTH_RPC_URL: proxy.url, ...env });
  const newestBlock = () => chain.node.rpc("eth_getBlockByNumber", "latest", false);
  const askedFor = (tag) => proxy.callsOf("eth_getBlockByNumber").filter(({ params }) => params[0] === tag).length;
  const reaches = (relayer, table, status) =>
    until(async () => (await rowsOf(relayer, table)).at(-1)?.status === status, `${table} to reach ${status}`);
  async function authenticate(relayer, wallet) {
    return (await mining(chain.node, relayer.post("/v1/authenticate", await authenticateBody(relayer, wallet)))).body;
  }
  async function mineOne(relayer) {
    const pending = await enqueue(relayer);
    await mempool(chain.node);
    await chain.node.rpc("evm_mine");
    expect(outcomeOf(await collect(relayer, pending))).to.equal("session");
    return pending.wallet;
  }
  beforeEach(async () => {
    proxy = await startScriptedNode(chain.node);
  });
  afterEach(() => proxy.stop());

  it("makes no proof final on the word of a node that was on an abandoned fork", async () => {
    // A frugal relay would not look at the block between its first look and its last.
    const relayer = await proxied({ AUTH_FINALITY_BLOCKS: "6", AUTH_PACE: "eager" });
    const wallet = await mineOne(relayer);
    const orphan = await newestBlock();
    await until(() => askedFor(orphan.number) > 0);
    proxy.script = ({ method, params }) =>
      method === "eth_getBlockByNumber" && params[0] === orphan.number ? { result: orphan } : undefined;
    proxy.calls.length = 0;
    await chain.node.rpc("anvil_reorg", 1, []);
    await until(() => askedFor(orphan.number) > 0);
    proxy.script = () => undefined;

    await mining(chain.node, reaches(relayer, "sign_ins", "final"));
    expect(await relayer.authenticator.getNonce(wallet.address)).to.equal(1n);
  });

  it("notices at once the loss of a block that was ahead of the head it knew", async () => {
    const relayer = await proxied();
    const parent = await newestBlock();
    proxy.script = ({ method, params }) =>
      method === "eth_getBlockByNumber" && params[0] === "latest" ? { result: parent } : undefined;
    await mineOne(relayer);
    await until(() => askedFor(toQuantity(Number(parent.number) + 1)) > 0);
    const heads = askedFor("latest");
    await until(() => askedFor("latest") > heads + 1);
    await chain.node.rpc("anvil_reorg", 1, []);
    proxy.script = () => undefined;

    await reaches(relayer, "sign_ins", "sent");
  });

  it("does not fail a sign-in whose nonce is used while the logs lag behind the state", async () => {
    const relayer = await proxied();
    const wallet = randomWallet();
    await authenticate(relayer, wallet);
    const visible = await chain.node.rpc("eth_getLogs", { address: relayer.contract, fromBlock: "0x0" });
    proxy.script = ({ method }) => ({ eth_getLogs: { result: visible }, [SEND]: SWALLOWED })[method];
    const pending = await enqueue(relayer, wallet);
    await reaches(relayer, "sign_ins", "sent");
    await submitSignIn(relayer, await chain.node.fundedWallet(), pending.body);
    await chain.node.rpc("evm_mine");
    relayer.clock.advance(31 * MINUTE);
    await reaches(relayer, "sign_ins", "disputed");

    // The nonce is read once the search has been in vain for long enough.
    proxy.calls.length = 0;
    const judged = async () => outcomeOf(await collect(relayer, pending, NO_WAIT)) !== "pending";
    await until(async () => proxy.callsOf("eth_call").length > 4 || (await judged()));
    proxy.script = () => undefined;
    expect(outcomeOf(await collect(relayer, pending))).to.equal("session");
  });

  it("still fails one whose nonce an Authenticate took, though that event names no nonce", async () => {
    const relayer = await proxied();
    proxy.script = ({ method }) => (method === SEND ? SWALLOWED : undefined);
    const pending = await enqueue(relayer);
    await reaches(relayer, "sign_ins", "sent");
    const { user, signature } = await authenticateBody(relayer, pending.wallet, 0);
    await relayer.authenticator.connect(await chain.node.fundedWallet()).authenticate(user, signature);
    await chain.node.rpc("evm_mine");
    relayer.clock.advance(31 * MINUTE);

    expect(outcomeOf(await collect(relayer, pending))).to.equal("stale_nonce");
  });

  it("does not fail a sign-in on a rival that lacks its confirmations", async () => {
    const relayer = await proxied({ AUTH_SETTLE: "2" });
    proxy.script = ({ method }) => (method === SEND ? SWALLOWED : undefined);
    const pending = await enqueue(relayer);
    await reaches(relayer, "sign_ins", "sent");
    const payer = await chain.node.fundedWallet();
    await chain.node.rpc("evm_mine");
    await submitSignIn(relayer, payer, await signInBody(relayer, pending.wallet, { nonce: 0 }));
    await chain.node.rpc("evm_mine");
    relayer.clock.advance(31 * MINUTE);
    const searches = () => proxy.callsOf("eth_getLogs").filter(({ params }) => params[0].topics[0] === null).length;
    await until(async () => searches() > 1 || (await rowsOf(relayer, "sign_ins"))[0].status === "failed");

    await chain.node.rpc("anvil_rollback", 1);
    await submitSignIn(relayer, payer, pending.body);
    expect(outcomeOf(await mining(chain.node, collect(relayer, pending)))).to.equal("session");
  });

  it("goes back to its usual offer when a refusal as underpriced has raised it past the budget", async () => {
    await chain.node.rpc("evm_mine");
    const relayer = await proxied({ AUTH_DAILY_BUDGET: "0.0003" });
    const block = { ...(await newestBlock()), baseFeePerGas: toQuantity(parseUnits("1", "gwei")) };
    proxy.script = ({ method, params }) => {
      if (method === "eth_getBlockByNumber" && params[0] === "latest") return { result: block };
      if (method === "eth_maxPriorityFeePerGas") return { result: block.baseFeePerGas };
      return method === SEND && proxy.callsOf(SEND).length === 1 ? refusal("transaction underpriced") : undefined;
    };
    const pending = await enqueue(relayer);

    expect(outcomeOf(await mining(chain.node, collect(relayer, pending)))).to.equal("session");
  });

  for (const reason of ["exceeds block gas limit", "intrinsic gas too low"]) {
    it(`frees a key whose transaction met silence, and then always "${reason}"`, async () => {
      const relayer = await proxied();
      proxy.script = ({ method, params }) => {
        if (method !== SEND) return undefined;
        if (proxy.callsOf(SEND).length === 1) return "reset";
        const { nonce, data } = Transaction.from(params[0]);
        return nonce === 0 && data === Transaction.from(proxy.callsOf(SEND)[0].params[0]).data
          ? refusal(reason)
          : undefined;
      };
      const pending = await enqueue(relayer);

      expect(outcomeOf(await mining(chain.node, collect(relayer, pending)))).to.equal("session");
    });
  }

  it("keeps in the budget a transaction that it gave up on and that can still be mined", async () => {
    const relayer = await proxied({ AUTH_FINALITY_BLOCKS: "2" });
    const pending = await enqueue(relayer);
    await mempool(chain.node);
    const [raw] = proxy.callsOf(SEND)[0].params;
    const { privateKey } = await chain.node.fundedWallet();
    await relayer.restart({ AUTH_RELAYER_KEY: privateKey }, () => chain.node.rpc("anvil_dropAllTransactions"));
    relayer.clock.advance(2 * MINUTE);
    const { body } = await mining(chain.node, collect(relayer, pending));
    const closed = async () => (await rowsOf(relayer, "transactions")).every(({ status }) => status === "final");
    await mining(chain.node, until(closed));

    const late = await chain.node.rpc(SEND, raw);
    await chain.node.rpc("evm_mine");
    const receipts = await Promise.all(
      [late, body.txHash].map((hash) => chain.node.provider.getTransactionReceipt(hash)),
    );
    const booked = (await rowsOf(relayer, "budget_days")).reduce((sum, day) => sum + day.committed_gwei, 0);
    expect(booked).to.be.at.least(Number(receipts[0].fee + receipts[1].fee) / 1e9);
  });

  it("ends, after an hour, the session of an Authenticate that was reorganised away and cannot land", async () => {
    const relayer = await proxied();
    const session = await authenticate(relayer, randomWallet());
    proxy.script = ({ method }) => (method === SEND ? SWALLOWED : undefined);
    const { blockNumber } = await chain.node.provider.getTransactionReceipt(session.txHash);
    await chain.node.rpc("anvil_reorg", Number((await newestBlock()).number) - blockNumber + 1, []);
    await reaches(relayer, "sign_ins", "sent");
    expect(await rowsOf(relayer, "sessions")).to.have.length(1);

    relayer.clock.advance(HOUR + MINUTE);
    await until(async () => (await rowsOf(relayer, "sessions")).length === 0);
    expect(outcomeOf(await relayer.post("/v1/refresh", session))).to.equal("invalid_token");
  });

  it("gives no session to a request that slept while its sign-in failed and was accepted anew", async () => {
    const relayer = await proxied({ AUTH_SETTLE: "accepted" });
    const body = await signInBody(relayer, randomWallet());
    const presented = {
      ...body,
      address: body.user.toLowerCase(),
      signature: Buffer.from(body.signature.slice(2), "hex"),
    };
    const { intake, outcomes } = relayer.services.relay;
    const { signIn: current } = await intake.signIn(presented, undefined, {
      device: null,
      countSponsored: async () => {},
    });
    const earlier = { ...current, session_id: crypto.randomUUID() };
    const wait = { ms: 0, signal: new AbortController().signal };

    // A failure would end the session that the row names, and leave one with the earlier id standing.
    expect(await outcomes.await({ signIn: earlier }, wait).catch(({ code }) => code)).to.equal("stale_nonce");
    await outcomes.await({ signIn: current }, wait);
    expect((await rowsOf(relayer, "sessions")).map(({ id }) => id)).to.deep.equal([current.session_id]);
  });
});
