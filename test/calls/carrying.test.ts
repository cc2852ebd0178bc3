import { expect } from "chai";
import { parseEther, Wallet } from "ethers";
import { encodeCalls } from "../../relayer/src/chain/contracts/call-codec";
import { signedCallOf } from "../../relayer/src/relay/calls/records";
import { insertCalls } from "../../relayer/src/relay/calls/table";
import { MINUTE } from "../../relayer/src/support/clock";
import { sendCall } from "../../sdk/src";
import { callDigest } from "../../sdk/src/protocol/call";
import { keyOf, mempool, mining, rowsOf, sentBy } from "../relay/helpers";
import { failsWith } from "../sdk/support";
import { randomWallet } from "../support/nodes";
import { ENGINES } from "../support/postgres";
import { until } from "../support/processes";
import { signIn } from "../support/sign-in";
import { accepted, callTo, gameOn, httpPlayer, player } from "./support";

const twenty = (make) => Array.from({ length: 20 }, (_, index) => make(index));

for (const engine of ENGINES) {
  describe(`carrying calls, on ${engine}`, () => {
    const game = gameOn(engine);
    const increment = () => callTo(game.counter, "increment");
    const notesOf = async ({ address }) =>
      (await game.target.queryFilter("Noted"))
        .filter(({ args }) => args.user === address)
        .map(({ args }) => Number(args.note));

    it("runs two users' 20 calls from each of two tabs once each, and one tab's in order", async () => {
      const relayer = await game.relayer();
      const users = await Promise.all([player(relayer), player(relayer)]);
      const tabs = users.flatMap(({ auth, openTab }) => [auth, openTab()]);
      const results = await Promise.all(
        tabs.flatMap((auth, tab) =>
          twenty((index) => sendCall(auth, callTo(game.target, "note", 100 * (tab % 2) + index))),
        ),
      );
      for (const user of users) {
        const notes = await notesOf(user);
        expect(notes.filter((note) => note < 100)).to.eql(twenty((index) => index));
        expect(notes.filter((note) => note >= 100)).to.eql(twenty((index) => 100 + index));
      }
      const own = results.map(({ logs }) => logs.map((log) => Number(game.target.interface.parseLog(log).args.note)));
      expect(own.slice(0, 20)).to.eql(twenty((index) => [index]));
      expect(new Set(results.map(({ txHash }) => txHash)).size).to.be.below(10);
    });

    it("tries a call after its user's waiting ones, pays nothing for one that reverts, and goes on", async () => {
      const relayer = await game.relayer();
      const user = await player(relayer);
      await game.mineByItself(false);
      const first = await accepted(user, callTo(game.board, "take", 1));
      const error = await failsWith("call_reverted", user.send(callTo(game.board, "take", 1)));
      expect([game.board.interface.parseError(error.data).name, error.txHash]).to.eql(["AlreadyYours", undefined]);
      const refused = failsWith("call_reverted", user.send(callTo(game.target, "burn")));
      await mining(game.node, Promise.all([first.outcome, refused, user.send(callTo(game.board, "take", 2))]));
      expect((await rowsOf(relayer, "calls")).map(({ status }) => status)).to.eql(["succeeded", "succeeded"]);
    });

    it("gives the contract's reason and the transaction for a call that reverts only on chain, and counts it", async () => {
      const relayer = await game.relayer({}, { policy: { callsPerUserPerDay: 1 } });
      const user = await player(relayer, { wallet: await game.node.fundedWallet() });
      await game.mineByItself(false);
      const { outcome } = await accepted(user, callTo(game.board, "take", 3));
      await mempool(game.node);
      await game.board
        .connect(user.wallet)
        .take(3, { maxPriorityFeePerGas: 1e11, maxFeePerGas: 2e11, gasLimit: 200_000 });
      const { code, data, txHash } = await mining(game.node, outcome);
      expect([code, game.board.interface.parseError(data).name]).to.eql(["call_reverted", "AlreadyYours"]);
      expect((await game.node.provider.getTransactionReceipt(txHash)).status).to.equal(1);
      expect((await failsWith("rate_limited", user.send(increment()))).retryAfter).to.be.within(1, 86_400);
    });

    it("keeps a call across a restart, and tells its client", async () => {
      const relayer = await game.relayer();
      const user = await player(relayer);
      await game.mineByItself(false);
      const { outcome } = await accepted(user, increment());
      await relayer.restart({}, () => game.node.rpc("anvil_dropAllTransactions"));
      expect(await mining(game.node, outcome)).to.have.property("txHash");
      expect(await game.counter.counts(user.address)).to.equal(1n);
    });

    it("tells the true result when someone lands a copy of the batch first", async () => {
      const relayer = await game.relayer();
      const user = await player(relayer);
      await game.mineByItself(false);
      const { outcome } = await accepted(user, callTo(game.target, "note", 7));
      const [{ to, input }] = await mempool(game.node);
      const fees = { maxPriorityFeePerGas: 1e11, maxFeePerGas: 2e11, gasLimit: 1e6 };
      const copy = await game.payer.sendTransaction({ to, data: input, ...fees });
      const { txHash, logs } = await mining(game.node, outcome);
      expect([txHash, logs.length, await notesOf(user)]).to.eql([copy.hash, 1, [7]]);
    });

    it("sends a call again whose block was reorganised away, and books it once", async () => {
      const relayer = await game.relayer({ AUTH_FINALITY_BLOCKS: "5", AUTH_REVOCATION_SECONDS: "1" });
      const user = await player(relayer);
      await user.send(increment());
      await game.node.rpc("anvil_reorg", 1, []);
      expect(await game.counter.counts(user.address)).to.equal(0n);
      const isFinal = async () => (await rowsOf(relayer, "transactions")).every(({ status }) => status === "final");
      await mining(game.node, until(isFinal));
      expect(await game.counter.counts(user.address)).to.equal(1n);
      const { spent_gwei } = (await rowsOf(relayer, "transactions")).find(({ job }) => job === "calls");
      expect((await rowsOf(relayer, "call_days")).map((day) => [day.calls, day.spent_gwei])).to.eql([[1, spent_gwei]]);
      expect((await rowsOf(relayer, "app_budget_days"))[0].committed_gwei).to.equal(spent_gwei);
    });

    it("takes a call that comes five times at once as one, against the allowance too", async () => {
      const relayer = await game.relayer();
      const relayers = engine === "postgres" ? [relayer, await game.relayer(relayer.env)] : [relayer];
      const user = await httpPlayer(relayer);
      const body = { calls: [await user.sign(increment())] };
      const answers = await Promise.all(
        [0, 1, 2, 3, 4].map((n) => relayers[n % relayers.length].post("/v1/calls", body, user)),
      );
      const states = answers.map((answer) => answer.body.calls[0]);
      expect(states.map(({ status }) => status)).not.to.include("refused");
      expect((await user.outcome(states[0].id)).status).to.equal("succeeded");
      expect((await user.submit(...body.calls))[0].status).to.equal("succeeded");
      expect(await game.counter.counts(user.address)).to.equal(1n);
      expect((await rowsOf(relayer, "call_allowances")).map(({ calls }) => calls)).to.eql([1, 1]);
    });

    it("lets no more than the allowance through when tabs race for it", async () => {
      const relayer = await game.relayer({}, { policy: { callsPerUserPerDay: 25 } });
      const { auth, openTab, address } = await player(relayer);
      const results = await Promise.allSettled(
        [auth, openTab()].flatMap((tab) => twenty(() => sendCall(tab, increment()))),
      );
      expect(results.flatMap(({ reason }) => reason?.code ?? [])).to.eql(Array(15).fill("rate_limited"));
      expect(await game.counter.counts(address)).to.equal(25n);
    });

    it("stores as many calls in one commit as the queue holds", async () => {
      const relayer = await game.relayer();
      await (await player(relayer)).send(increment());
      const [row] = await rowsOf(relayer, "calls");
      const crowd = Array.from({ length: 5000 }, (_, index) => ({ ...row, digest: `${index}` }));
      expect(await insertCalls(relayer.services.db, crowd, "2000-01-01", 4999)).to.eql(crowd.slice(-1));
    });

    it("sends none of a banned user's calls that wait, and takes no more", async () => {
      const relayer = await game.relayer();
      const user = await player(relayer);
      await game.mineByItself(false);
      await accepted(user, increment());
      await mempool(game.node);
      const { id } = await accepted(user, increment());
      await relayer.services.users.ban(user.userId);
      await failsWith("not_signed_in", user.send(increment()));
      const row = await until(async () =>
        (await rowsOf(relayer, "calls")).find((call) => call.digest === id && call.failure),
      );
      expect(row).to.include({ status: "failed", failure: "no_live_key", broadcasts: 0 });
    });
  });
}

describe("the limits on calls", () => {
  const game = gameOn();
  const increment = () => callTo(game.counter, "increment");

  it("stops at the app's budget, which it never passes, while sign-ins go on", async () => {
    const relayer = await game.relayer({}, { policy: { dailyBudget: "0.0015" } });
    const user = await player(relayer);
    let refusal: { code: string } | undefined;
    for (let n = 0; n < 100 && !refusal; n++)
      refusal = await user.send(increment()).then(
        () => undefined,
        (error) => error,
      );
    expect(refusal?.code).to.equal("sponsorship_unavailable");
    expect(Number(await game.counter.counts(user.address))).to.be.above(1);
    expect((await rowsOf(relayer, "app_budget_days"))[0].committed_gwei).to.be.within(1, 1_500_000);
    await signIn(relayer, randomWallet());
  });

  it("leaves a key's last funds to sign-ins and key endings", async () => {
    const relayer = await game.relayer({ AUTH_PACE: "eager" });
    const user = await player(relayer);
    await game.node.setBalance(keyOf(relayer).address, parseEther("0.001"));
    await relayer.restart();
    await failsWith("sponsorship_unavailable", user.send(increment()));
    await signIn(relayer, randomWallet());
  });

  it("holds 64 of a user's calls, and the SDK sends the rest as there is room", async () => {
    const relayer = await game.relayer();
    const user = await player(relayer);
    await game.mineByItself(false);
    const all = Promise.all(Array.from({ length: 100 }, (_, index) => user.send(callTo(game.target, "note", index))));
    await until(() => relayer.logs.filter((line) => line.includes('"route":"/v1/calls"')).length >= 3);
    expect(await rowsOf(relayer, "calls")).to.have.length(64);
    const results = await mining(game.node, all);
    const places = results.map(({ blockNumber, logs }) => 1000 * blockNumber + Number(logs[0].logIndex));
    expect(places).to.eql(places.toSorted((a, b) => a - b));
  });

  it("refuses calls beyond AUTH_MAX_QUEUE for the moment", async () => {
    const relayer = await game.relayer({ AUTH_MAX_QUEUE: "2" });
    const user = await httpPlayer(relayer);
    await game.mineByItself(false);
    const states = await user.submit(
      await user.sign(increment()),
      await user.sign(increment()),
      await user.sign(increment()),
    );
    expect(states.map(({ error, status }) => error?.code ?? status)).to.eql(["pending", "pending", "overloaded"]);
  });

  it("names the cause of each bad call, and pays for none", async () => {
    const relayer = await game.relayer();
    const [user, sent] = [await httpPlayer(relayer), await sentBy(relayer)];
    const now = Math.floor(Date.now() / 1000);
    const cases = [
      ["call_not_sponsored", callTo(game.target, "noteGas")],
      ["call_not_sponsored", { to: game.contract, data: increment().data }],
      ["call_not_sponsored", { to: game.counter.target, data: "0x" }],
      ["call_not_sponsored", increment(), { gas: 200_001 }],
      ["call_reverted", increment(), { gas: 5000 }],
      ["expired", increment(), { deadline: now - 1 }],
      ["invalid_request", increment(), { deadline: now + 3600 }],
      ["invalid_request", increment(), { nonce: 2 ** 40 }],
      ["invalid_signature", increment(), { signer: randomWallet() }],
    ];
    const codes = [];
    for (const [, call, changes] of cases)
      codes.push((await user.submit(await user.sign(call, changes)))[0].error?.code);
    expect(codes).to.eql(cases.map(([code]) => code));

    const good = await user.sign(increment());
    const bodies = [
      {},
      { calls: [] },
      { calls: Array(33).fill(good) },
      { calls: [{ ...good, data: `0x${"00".repeat(8193)}` }] },
    ];
    for (const body of [...bodies, { calls: [{ ...good, nonce: -1 }] }, { calls: [{ ...good, value: "1" }] }]) {
      expect((await user.post("", body)).body.error?.code, JSON.stringify(body).slice(0, 300)).to.equal(
        "invalid_request",
      );
    }
    expect((await relayer.post("/v1/calls", { calls: [good] })).status).to.equal(401);
    expect([await rowsOf(relayer, "calls"), await sentBy(relayer)]).to.eql([[], sent]);
  });

  it("shows a call to its own user alone", async () => {
    const relayer = await game.relayer();
    const [user, stranger] = [await httpPlayer(relayer), await httpPlayer(relayer)];
    const [{ id }] = await user.submit(await user.sign(increment()));
    expect((await stranger.outcome(id)).error.code).to.equal("not_found");
  });

  it("signs again when the user's own transaction has taken the nonce, and runs the call once", async () => {
    const relayer = await game.relayer();
    const user = await player(relayer);
    await user.send(increment());
    const [row] = await rowsOf(relayer, "calls");
    const key = new Wallet(user.auth.getSession().keySecret);
    const own = [1, 2, 3].map((nonce) => {
      const call = { ...signedCallOf(row), nonce };
      const digest = callDigest({ chainId: relayer.chainId, contract: game.forwarder.target }, call);
      return { ...call, signature: key.signingKey.sign(digest).compactSerialized };
    });
    await (await game.payer.sendTransaction({ to: game.forwarder.target, data: encodeCalls(own) })).wait();
    await Promise.all([0, 1, 2, 3, 4].map((note) => user.send(callTo(game.target, "note", note))));
    const events = (await game.target.queryFilter("Noted")).filter(({ args }) => args.user === user.address);
    expect(events.map(({ args }) => Number(args.note))).to.eql([0, 1, 2, 3, 4]);
  });

  // Last, since it moves the chain's clock.
  it("fails a call that was broadcast only once the chain has passed its deadline", async () => {
    const relayer = await game.relayer({ AUTH_BUMP_SECONDS: "3600" });
    const user = await player(relayer);
    await game.mineByItself(false);
    const { outcome } = await accepted(user, increment());
    await mempool(game.node);
    relayer.clock.advance(6 * MINUTE);
    await until(async () => (await rowsOf(relayer, "calls"))[0].status === "disputed");
    await game.node.rpc("evm_increaseTime", 360);
    expect((await mining(game.node, outcome)).code).to.equal("expired");
    expect(await game.counter.counts(user.address)).to.equal(0n);
  });
});
