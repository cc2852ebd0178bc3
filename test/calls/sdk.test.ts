import { expect } from "chai";
import { BrowserProvider } from "ethers";
import { ContractFunctionRevertedError, createWalletClient, custom, http, publicActions } from "viem";
import { foundry } from "viem/chains";
import { createConfig, injected } from "wagmi";
import { connect, writeContract } from "wagmi/actions";
import { MINUTE } from "../../relayer/src/support/clock";
import { createAuthClient, renewSessionKey, sendCall, sessionProvider } from "../../sdk/src";
import { createCookieAuth } from "../../sdk/src/server";
import { mining, rowsOf, stands } from "../relay/helpers";
import { failsWith } from "../sdk/support";
import { readDouble } from "../support/doubles";
import { randomWallet } from "../support/nodes";
import { until } from "../support/processes";
import { APP_ORIGIN } from "../support/relayer";
import { accepted, callTo, gameOn, KEY, player } from "./support";

describe("sendCall", () => {
  const game = gameOn();
  const increment = () => callTo(game.counter, "increment");

  it("sends the same signed call again when answers are lost, and it runs once", async () => {
    const [bodies, losses] = [[], { "/v1/calls": 2, "/v1/calls/prepare": 1, "/v1/calls/outcomes": 1 }];
    async function lossy(url, init) {
      const [answer, { pathname }] = [await fetch(url, init), new URL(url)];
      if (pathname === "/v1/calls") bodies.push(init.body);
      if (losses[pathname]-- > 0) throw new TypeError("fetch failed");
      return answer;
    }
    const user = await player(await game.relayer(), { fetch: lossy });
    await user.send(increment());
    expect([bodies.length, new Set(bodies).size, await game.counter.counts(user.address)]).to.eql([3, 1, 1n]);
  });

  it("keeps a call's place through a long outage, since a request that got no answer may yet arrive", async () => {
    const held = [];
    async function proxy(url, init) {
      if (!url.endsWith("/v1/calls") || held.length === 10) return fetch(url, init);
      held.push(() => fetch(url, { ...init, signal: null }));
      return new Response("Gateway Timeout", { status: 504, headers: { "Retry-After": "0.001" } });
    }
    const user = await player(await game.relayer(), { fetch: proxy });
    const first = user.send(callTo(game.target, "note", 1));
    await until(() => held.length > 0);
    const results = await Promise.allSettled([first, user.send(callTo(game.target, "note", 2))]);
    await held[0]();
    expect(results.map(({ reason }) => reason?.code)).to.eql([undefined, undefined]);
    expect((await game.target.queryFilter("Noted")).map(({ args }) => args.note)).to.eql([1n, 2n]);
  });

  it("asks what became of a call whose answer was cut short, though it cannot be sent again", async () => {
    let sent = 0;
    async function proxy(url, init) {
      if (!url.endsWith("/v1/calls")) return fetch(url, init);
      if (sent++ > 0) return new Response("Forbidden", { status: 403, headers: { "Retry-After": "0.001" } });
      return new Response((await (await fetch(url, init)).text()).slice(0, 9));
    }
    const user = await player(await game.relayer(), { fetch: proxy });
    expect(await user.send(increment())).to.have.property("txHash");
  });

  it("fails with the cause, having signed nothing, while the relayer is down", async () => {
    let isDown = false;
    const relayer = await game.relayer();
    const user = await player(relayer, {
      fetch: (...args) => (isDown ? Promise.reject(new TypeError()) : fetch(...args)),
    });
    isDown = true;
    await failsWith("network_error", user.send(increment()));
    isDown = false;
    await user.send(increment());
    expect(await game.counter.counts(user.address)).to.equal(1n);
  });

  it("never sends a call that was cancelled in the page, and only stops waiting for one that has left", async () => {
    const user = await player(await game.relayer());
    await game.mineByItself(false);
    const [early, late] = [new AbortController(), new AbortController()];
    const cancelled = failsWith("aborted", user.send({ ...increment(), signal: early.signal }));
    early.abort();
    const { outcome } = await accepted(user, { ...increment(), signal: late.signal });
    late.abort();
    expect((await outcome).code).to.equal("aborted");
    await mining(game.node, Promise.all([cancelled, user.send(increment())]));
    expect(await game.counter.counts(user.address)).to.equal(2n);
  });

  it("works on a device whose clock is an hour wrong", async () => {
    const { now } = Date;
    const relayer = await game.relayer({}, { clock: { now, elapsed: () => performance.now() } });
    const user = await player(relayer);
    for (const minutes of [-60, 60]) {
      Date.now = () => now() + minutes * MINUTE;
      await user.send(increment()).finally(() => Object.assign(Date, { now }));
    }
    expect(await game.counter.counts(user.address)).to.equal(2n);
  });

  it("refuses what is wrong before any request", async () => {
    const relayer = await game.relayer();
    const user = await player(relayer);
    for (const call of [{ to: "0x12" }, { data: "0x1" }, { data: undefined }, { data: `0x${"00".repeat(8193)}` }]) {
      await failsWith("invalid_argument", user.send({ ...increment(), ...call }));
    }
    await failsWith("call_not_sponsored", user.send({ ...increment(), value: 1n }));
    await failsWith("reauthentication_required", (await player(relayer, { key: {} })).send(increment()));
    await user.auth.signOut();
    await failsWith("not_signed_in", user.send(increment()));
    expect(relayer.logs.join()).not.to.include("/v1/calls");
  });

  it("splits calls with much data among requests", async () => {
    const user = await player(await game.relayer());
    const call = { ...increment(), data: increment().data.padEnd(2 + 2 * 8192, "0") };
    await Promise.all(Array.from({ length: 6 }, () => user.send(call)));
    expect(await game.counter.counts(user.address)).to.equal(6n);
  });

  it("goes through the app's own server in cookie mode", async () => {
    const relayer = await game.relayer();
    const { handler } = createCookieAuth({ relayerUrl: relayer.url, origin: APP_ORIGIN });
    const jar = new Map();
    async function browser(url, init) {
      const headers = { ...init.headers, "sec-fetch-site": "same-origin", cookie: [...jar.values()].join("; ") };
      const response = await handler(new Request(url, { ...init, headers }));
      for (const cookie of response.headers.getSetCookie()) jar.set(cookie.split("=")[0], cookie.split(";")[0]);
      return response;
    }
    const auth = createAuthClient({
      relayerUrl: `${APP_ORIGIN}/auth`,
      origin: APP_ORIGIN,
      storage: "cookie",
      fetch: browser,
    });
    const { address } = await auth.connect(randomWallet(), KEY);
    await auth.refresh();
    await sendCall(auth, increment());
    expect([await auth.getAccessToken(), await game.counter.counts(address)]).to.eql([null, 1n]);
  });

  it("renews an expired key for the same account only, and ends the session before", async () => {
    const relayer = await game.relayer();
    const { auth, wallet, send } = await player(relayer, { key: { sessionKey: { seconds: 60 } } });
    const before = auth.getSession();
    relayer.clock.advance(MINUTE);
    await failsWith("reauthentication_required", send(increment()));
    await failsWith("wallet_error", renewSessionKey(auth, { seconds: 600, wallet: randomWallet() }));
    await renewSessionKey(auth, { seconds: 600, wallet });
    await send(increment());
    expect(await stands(relayer, before)).to.equal(false);
  });
});

describe("sessionProvider", () => {
  const game = gameOn();
  const { abi } = readDouble("CallTarget");
  const viemOf = ({ auth, address }) =>
    createWalletClient({
      account: address,
      chain: foundry,
      transport: custom(sessionProvider(auth)),
      pollingInterval: 50,
    }).extend(publicActions);
  const note = (value, functionName = "note") => ({ address: game.target.target, abi, functionName, args: [value] });
  const codeOf = (provider, method, ...params) =>
    provider.request({ method, params }).then(
      () => "ok",
      ({ code }) => code,
    );

  it("lets viem write, decode the contract's error, and see only its own logs in a shared receipt", async () => {
    const user = await player(await game.relayer());
    const client = viemOf(user);
    const [hash, other] = await Promise.all([client.writeContract(note(1n)), viemOf(user).writeContract(note(2n))]);
    const { logs } = await client.waitForTransactionReceipt({ hash });
    expect([other, logs.map((log) => game.target.interface.parseLog(log).args.note)]).to.eql([hash, [1n]]);
    const error = await client.writeContract(note(3n, "refuse")).catch((thrown) => thrown);
    const { data } = error.walk((cause) => cause instanceof ContractFunctionRevertedError);
    expect([data.errorName, data.args]).to.eql(["Refused", [user.address, 3n]]);
  });

  it("lets ethers write, wait, and read the contract's error", async () => {
    const { auth, address } = await player(await game.relayer());
    const target = game.target.connect(await new BrowserProvider(sessionProvider(auth)).getSigner());
    const { logs } = await (await target.note(4)).wait();
    expect(logs.map(({ args }) => [...args])).to.eql([[address, 4n]]);
    const { code, data } = await target.refuse(5).catch((error) => error);
    expect([code, target.interface.parseError(data).name]).to.eql(["CALL_EXCEPTION", "Refused"]);
  });

  it("keeps the order of ethers' calls that name their gas, and gives the reason for one that the relayer refuses", async () => {
    const { auth } = await player(await game.relayer());
    const board = game.board.connect(await new BrowserProvider(sessionProvider(auth)).getSigner());
    const results = await Promise.allSettled([1, 2, 1].map((square) => board.take(square, { gasLimit: 1 })));
    const reasons = results.map(({ reason }) => reason && board.interface.parseError(reason.error.data).name);
    expect(reasons).to.eql([undefined, undefined, "AlreadyYours"]);
  });

  it("is a connector's provider for wagmi", async () => {
    const { auth, address } = await player(await game.relayer());
    const connector = injected({ target: { id: "session", name: "Session", provider: sessionProvider(auth) } });
    const config = createConfig({ chains: [foundry], transports: { [foundry.id]: http(game.node.url) } });
    // wagmi looks for an injected provider only in a page.
    globalThis.window = {};
    try {
      expect((await connect(config, { connector })).accounts).to.eql([address]);
      const hash = await writeContract(config, note(6n));
      expect((await game.node.provider.getTransactionReceipt(hash)).status).to.equal(1);
      await auth.signOut();
      expect(config.state.status).to.equal("disconnected");
    } finally {
      delete globalThis.window;
    }
  });

  it("speaks EIP-5792, and a batch's status outlives the provider", async () => {
    const user = await player(await game.relayer());
    const client = viemOf(user);
    const callsOf = (...names) => names.map((name) => ({ ...note(7n, name), to: game.target.target }));
    expect(await client.getCapabilities()).to.eql({ 31337: { atomic: { status: "unsupported" } } });
    await game.mineByItself(false);
    const whole = await client.sendCalls({ calls: callsOf("note", "note") });
    const part = await client.sendCalls({ id: "0x01", calls: callsOf("note", "refuse") });
    expect((await viemOf(user).getCallsStatus(whole)).statusCode).to.equal(100);
    const ended = await mining(
      game.node,
      Promise.all([whole, part].map(({ id }) => client.waitForCallsStatus({ id }))),
    );
    expect(ended.map(({ statusCode, receipts }) => [statusCode, receipts.map(({ logs }) => logs.length)])).to.eql([
      [200, [1, 1]],
      [600, [1]],
    ]);
    expect(
      (await client.sendCalls({ id: "0x01", calls: callsOf("note") }).catch((error) => error)).walk().code,
    ).to.equal(5720);
  });

  it("refuses what a session key cannot do, with the standard codes", async () => {
    const relayer = await game.relayer({ AUTH_PUBLIC_RPC_URL: "" });
    const { auth, address } = await player(relayer);
    const [provider, call] = [sessionProvider(auth), callTo(game.counter, "increment")];
    const cases = [
      [4200, "personal_sign", "0x00", address],
      [4200, "eth_signTypedData_v4", address, "{}"],
      [4200, "eth_blockNumber"],
      [4100, "eth_sendTransaction", { ...call, value: "0x1" }],
      [4100, "eth_sendTransaction", { ...call, from: randomWallet().address }],
      [-32602, "eth_sendTransaction", { data: call.data }],
      [4902, "wallet_switchEthereumChain", { chainId: "0x1" }],
      [5710, "wallet_sendCalls", { chainId: "0x1", calls: [call] }],
      [5760, "wallet_sendCalls", { atomicRequired: true, calls: [call, call] }],
      [5700, "wallet_sendCalls", { capabilities: { paymasterService: {} }, calls: [call] }],
      [5740, "wallet_sendCalls", { calls: Array(33).fill(call) }],
      [4100, "wallet_sendCalls", { calls: [call, { ...call, value: "0x1" }] }],
      [5730, "wallet_getCallsStatus", `0x${"11".repeat(32)}`],
    ];
    const codes = await Promise.all(cases.map(([, ...request]) => codeOf(provider, ...request)));
    expect([codes, await rowsOf(relayer, "calls")]).to.eql([cases.map(([code]) => code), []]);
    expect(await codeOf(sessionProvider(auth, { node: game.node.provider }), "eth_blockNumber")).to.equal("ok");
  });
});
