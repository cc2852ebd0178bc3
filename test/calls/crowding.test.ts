import { expect } from "chai";
import { mempool, mining } from "../relay/helpers";
import { failsWith } from "../sdk/support";
import { deployGame } from "../support/calls";
import { deployDouble } from "../support/doubles";
import { until } from "../support/processes";
import { APP_ORIGIN } from "../support/relayer";
import { accepted, callTo, gameOn, httpPlayer, player } from "./support";

const OTHER = "https://other.example";
const many = (length, make) => Array.from({ length }, (_, index) => make(index));

describe("calls that are many, long or dear", () => {
  const game = gameOn();
  const increment = () => callTo(game.counter, "increment");
  let slow: Awaited<ReturnType<typeof deployDouble>>;
  function withSlowGame(gas, options = {}) {
    const contracts = [{ address: slow.target, functions: ["think(uint256)", "move()", "claim()"], gas }];
    return game.relayer({}, { ...options, policy: { contracts } });
  }
  before(async () => {
    slow = await deployDouble(game.payer, "SlowGame", game.forwarder.target);
  });

  it("runs in order a user's calls that together need more gas than the node tries at once", async () => {
    const user = await player(await withSlowGame(4_000_000));
    await Promise.all(many(10, (index) => user.send(callTo(slow, "think", index))));
    const notes = (await slow.queryFilter("Noted")).map(({ args }) => Number(args.note));
    expect(notes).to.eql(many(10, (index) => index));
  });

  it("holds no more of a user's data than one trial takes, and lets no short call overtake", async () => {
    const user = await httpPlayer(await game.relayer());
    await game.mineByItself(false);
    const long = { ...increment(), data: increment().data.padEnd(2 + 2 * 8192, "0") };
    let states = [];
    let held = 0;
    do {
      states = await user.submit(await user.sign(long), await user.sign(long), await user.sign(increment()));
      held += states.slice(0, 2).filter(({ status }) => status === "pending").length;
    } while (states[1].status === "pending");
    expect(held * 8192).to.be.within(64_000, 128 * 1024);
    expect(states.slice(1).map(({ error }) => error.code)).to.eql(["overloaded", "overloaded"]);
  });

  it("tries a call in the next block on a local node, which makes none while it is idle", async () => {
    const user = await player(await withSlowGame(200_000));
    await user.send(callTo(slow, "move"));
    await user.send(callTo(slow, "move"));
    const twice = await Promise.allSettled(many(2, () => user.send(callTo(slow, "move"))));
    expect(twice.map(({ reason }) => reason && slow.interface.parseError(reason.data).name)).to.eql([
      undefined,
      "TooSoon",
    ]);
  });

  it("refuses no one for what another user's refused call did in their shared trial", async () => {
    const asked = [];
    // It holds the calls, so that they reach the trial together.
    const hook = ({ call }) => new Promise((answer) => (call ? asked.push(answer) : answer({ allow: true })));
    const relayer = await withSlowGame(200_000, { hook });
    const [spoiler, user] = [await httpPlayer(relayer), await httpPlayer(relayer)];
    const claim = callTo(slow, "claim");
    const spoilt = spoiler.submit(await spoiler.sign(claim, { nonce: 2 ** 40 }), await spoiler.sign(claim));
    await until(() => asked.length === 2);
    const own = user.submit(await user.sign(claim));
    await until(() => asked.length === 3);
    for (const answer of asked) answer({ allow: true });
    expect([...(await spoilt), ...(await own)].map(({ status }) => status)).to.eql(["refused", "refused", "pending"]);
  });

  it("refuses an app that has no budget while another app's transaction is in flight", async () => {
    const other = await deployGame(game.node, game.contract, { origin: OTHER, dailyBudget: "0" });
    const relayer = await game.relayer({ AUTH_ORIGINS: `${APP_ORIGIN},${OTHER}` });
    game.writePolicy({}, [other.app]);
    await relayer.restart();
    const [rich, poor] = [await player(relayer), await player(relayer, { origin: OTHER })];
    await game.mineByItself(false);
    const { outcome } = await accepted(rich, increment());
    await mempool(game.node);
    await failsWith("sponsorship_unavailable", accepted(poor, callTo(other.counter, "increment")));
    await mining(game.node, outcome);
  });

  it("fails a call that the budget cannot hold, though a cheaper one of its kind waits behind it", async () => {
    const contracts = [{ ...game.app.contracts[0], gas: 5_000_000 }];
    const user = await httpPlayer(await game.relayer({}, { policy: { contracts, dailyBudget: "0.004" } }));
    await game.mineByItself(false);
    await user.submit(await user.sign(increment()));
    await mempool(game.node);
    const states = await user.submit(await user.sign(increment(), { gas: 5_000_000 }), await user.sign(increment()));
    const ends = await mining(game.node, Promise.all(states.map(({ id }) => user.outcome(id))));
    expect(ends.map(({ error, status }) => error?.code ?? status)).to.eql(["sponsorship_unavailable", "succeeded"]);
  });

  it("gives a wallet no new allowance for deleting its account", async () => {
    const relayer = await game.relayer({}, { policy: { callsPerUserPerDay: 2 } });
    const first = await player(relayer);
    await first.send(increment());
    await relayer.services.users.delete(first.userId);
    const again = await player(relayer, { wallet: first.wallet });
    const results = await Promise.allSettled(many(2, () => again.send(increment())));
    expect(results.map(({ reason }) => reason?.code)).to.eql([undefined, "rate_limited"]);
  });
});
