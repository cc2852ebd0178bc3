import { writeFileSync } from "node:fs";
import { expect } from "chai";
import { mempool, mining, rowsOf } from "../relay/helpers";
import { failsWith, serve } from "../sdk/support";
import { deployGame } from "../support/calls";
import { runCli } from "../support/cli";
import { deployDouble } from "../support/doubles";
import { randomWallet } from "../support/nodes";
import { until } from "../support/processes";
import { APP_ORIGIN } from "../support/relayer";
import { accepted, callTo, gameOn, httpPlayer, player } from "./support";

const OTHER = "https://other.example";

describe("the policy for calls", () => {
  const game = gameOn();
  const increment = () => callTo(game.counter, "increment");
  const codeOf = (user) =>
    user.send(increment()).then(
      () => "ran",
      ({ code }) => code,
    );

  it("pays for nothing unless it is set", async () => {
    const user = await player(await game.relayer({ AUTH_SPONSORED_CALLS: "" }));
    expect((await failsWith("call_not_sponsored", user.send(increment()))).message).to.include("AUTH_SPONSORED_CALLS");
  });

  it("serves each origin by its own entry, and one app's empty budget holds up no other", async () => {
    const other = await deployGame(game.node, game.contract, { origin: OTHER });
    const relayer = await game.relayer({ AUTH_ORIGINS: `${APP_ORIGIN},${OTHER},https://third.example` });
    game.writePolicy({ dailyBudget: "0" }, [other.app]);
    await relayer.restart();
    const user = await player(relayer, { origin: OTHER });
    await failsWith("call_not_sponsored", user.send(increment()));
    await failsWith("sponsorship_unavailable", (await player(relayer)).send(increment()));
    await failsWith(
      "call_not_sponsored",
      (await player(relayer, { origin: "https://third.example" })).send(increment()),
    );
    await user.send(callTo(other.counter, "increment"));
    expect((await relayer.get(`/v1/calls/forwarder?origin=${OTHER}`)).body.forwarder).to.equal(other.forwarder.target);
  });

  it("follows its file, fails closed and says so while that is broken, and drops calls that lose their listing", async () => {
    const relayer = await game.relayer({ AUTH_WAIT_SECONDS: "1" });
    const user = await player(relayer);
    writeFileSync(game.policyPath, '{ "apps": [');
    await until(async () => (await codeOf(user)) === "sponsorship_unavailable");
    expect(JSON.stringify((await relayer.get("/readyz")).body))
      .to.include('"check":"calls"')
      .and.not.include(game.policyPath);
    await player(relayer);
    game.writePolicy();
    await until(async () => (await codeOf(user)) === "ran");

    await game.mineByItself(false);
    await accepted(user, increment());
    await mempool(game.node);
    const { outcome } = await accepted(user, increment());
    game.writePolicy({ contracts: [] });
    expect((await outcome).code).to.equal("call_not_sponsored");
  });

  it("stops the start at a mistake, and names it", async () => {
    const [contract] = game.app.contracts;
    const mistakes = [
      [{ dailyBudget: 0.05 }, "apps[0].dailyBudget"],
      [{ callsPerDay: 5 }, "callsPerDay"],
      [{ contracts: [{ ...contract, functions: ["increment"] }] }, "functions[0]: must be a function's signature"],
      [{ contracts: [contract, contract] }, "the same address twice"],
      [{ forwarder: game.counter.target }, "is not a CallForwarder"],
      [{ origin: OTHER }, "is for another origin"],
    ];
    for (const [policy, words] of mistakes) {
      expect((await game.relayer({}, { policy }).catch((error) => error)).message).to.include(words);
    }
  });

  it("asks the hook about each call, and sends none that it refuses or cannot be asked about", async () => {
    const asked = [];
    let answer = () => ({ allow: false, message: "Not your turn." });
    const hook = (request) => (request.type === "call" ? asked.push(request) && answer() : { allow: true });
    const relayer = await game.relayer({}, { hook });
    const user = await httpPlayer(relayer);
    const call = await user.sign(increment());
    expect((await user.submit(call))[0].error).to.eql({ code: "access_denied", message: "Not your turn." });
    expect(asked[0]).to.deep.include({ origin: APP_ORIGIN, call: { ...increment(), function: "increment()" } });
    answer = () => Promise.reject(new Error("down"));
    expect((await user.post("", { calls: [call] })).body.error.code).to.equal("overloaded");
    expect(await rowsOf(relayer, "calls")).to.eql([]);
  });

  it("shows operators the calls by app and function", async () => {
    const events = [];
    const receiver = await serve(async (request, response) => {
      events.push(JSON.parse(Buffer.concat(await request.toArray()).toString()));
      response.end();
    });
    const admin = randomWallet();
    const webhooks = { AUTH_WEBHOOK_URL: receiver.url, AUTH_WEBHOOK_SECRET: btoa("a".repeat(30)) };
    const relayer = await game.relayer({ ...webhooks, AUTH_ADMINS: admin.address });
    const [user, operator] = [
      await player(relayer),
      await player(relayer, { wallet: admin, origin: relayer.url, key: { method: "siwe" } }),
    ];
    const { id, txHash } = await user.send(increment());
    await game.mineByItself(false);
    const { outcome } = await accepted(user, increment());
    await mempool(game.node);

    const name = { origin: APP_ORIGIN, contract: game.counter.target, function: "increment()" };
    const [spending, queue] = await Promise.all(
      ["spending", "queue"].map((command) => runCli([command, "--json"], { env: relayer.env })),
    );
    expect(spending.json.calls[0]).to.include({ ...name, calls: 1, reverted: 0 });
    expect(Number(spending.json.calls[0].spent)).to.be.above(0);
    expect(queue.json.calls[0]).to.include({ ...name, status: "sent", calls: 1 });
    const overview = await relayer.get("/v1/admin/overview", { token: await operator.auth.getAccessToken() });
    expect(overview.body.calls[0]).to.include({ ...name, calls: 1, waiting: 1 });
    const labels = `origin="${APP_ORIGIN}",function="increment()"`;
    expect((await relayer.get("/metrics")).body)
      .to.include(`auth_calls_total{${labels},outcome="succeeded"} 1`)
      .and.include(`auth_calls_waiting{${labels},status="sent"} 1`);
    const { data } = await until(() => events.find(({ type }) => type === "call.succeeded"));
    expect(data).to.include({ id, txHash, address: user.address, userId: user.userId, function: "increment()" });
    await mining(game.node, outcome).finally(receiver.close);
  });

  it("has doctor find a contract that does not trust the forwarder, and warn of multicall", async () => {
    const deaf = await deployDouble(game.payer, "Counter", randomWallet().address);
    const contracts = [...game.app.contracts, { ...game.app.contracts[0], address: deaf.target }];
    const relayer = await game.relayer({}, { policy: { contracts } });
    await failsWith("call_not_sponsored", (await player(relayer)).send(callTo(deaf, "increment")));
    const env = { ...relayer.env, AUTH_ORIGINS: OTHER, AUTH_PUBLIC_URL: `${APP_ORIGIN}.org` };
    const [unlisted, ...findings] = (await runCli(["doctor", "--json"], { env })).json.findings.filter(
      ({ check }) => check === "sponsored",
    );
    expect(unlisted.message).to.include(`No one can sign in at ${APP_ORIGIN}.`);
    expect(findings.map(({ status }) => status)).to.eql(["ok", "warning", "ok", "failed"]);
    expect(findings[1].message).to.include("multicall(bytes[])");
    expect(findings[3].message).to.include(`${deaf.target} does not trust the forwarder`);
  });
});
