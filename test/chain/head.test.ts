import { once } from "node:events";
import { inspect } from "node:util";
import { expect } from "chai";
import { Contract } from "ethers";
import fc from "fast-check";
import { WebSocket, WebSocketServer } from "ws";
import { Chain } from "../../relayer/src/chain/chain";
import { CONTRACTS } from "../../relayer/src/chain/contracts/artifacts";
import { BlockTiming } from "../../relayer/src/chain/rpc/block-timing";
import { failureOf } from "../sessions/support";
import { startAnvil } from "../support/nodes";
import { until } from "../support/processes";

describe("polling by the block time", () => {
  const POLL_MS = 150;

  /** Follows 100 blocks in simulated time. Block n is stamped n periods in, and can be read `delayOf(n)` later. */
  function follow(periodMs, delayOf, startAt) {
    const timing = new BlockTiming(periodMs);
    const arrival = (number) => number * periodMs + delayOf(number);
    let [number, polls, latest] = [5, 0, 0];
    for (let now = arrival(5) + startAt; number < 105; now += timing.pauseMs(now, POLL_MS)) {
      while (arrival(number + 1) <= now) latest = Math.max(latest, now - arrival(++number));
      timing.note({ number, timestamp: (number * periodMs) / 1000 }, now, now);
      polls++;
    }
    return { pollsPerBlock: polls / 100, latest };
  }

  it("sees each block within one poll of its coming, in few polls, whatever the clocks' difference", () => {
    const [period, delay, start] = [fc.constantFrom(1000, 2000, 5000, 12_000), fc.integer(), fc.nat(999)];
    const property = fc.property(period, delay, start, (periodMs, delayMs, startAt) => {
      const { pollsPerBlock, latest } = follow(periodMs, () => delayMs % 5000, startAt);
      expect(latest).to.be.at.most(POLL_MS);
      expect(pollsPerBlock).to.be.below(2 + periodMs / 3000);
    });
    fc.assert(property, { seed: 1 });
  });

  it("is not made late by a block that is", () => {
    expect(follow(2000, (number) => (number % 10 === 0 ? 1800 : 300), 0).latest).to.be.at.most(POLL_MS);
  });

  it("predicts nothing where blocks come on demand", () => {
    const timing = new BlockTiming(12_000);
    for (const [number, timestamp] of [3, 5, 12, 13, 21].entries()) {
      timing.note({ number, timestamp }, timestamp * 1000, timestamp * 1000);
      expect(timing.pauseMs(timestamp * 1000, POLL_MS)).to.equal(POLL_MS);
    }
  });
});

describe("a WebSocket endpoint", () => {
  let node: Awaited<ReturnType<typeof startAnvil>>;
  let server: WebSocketServer;
  let chain: Chain;
  let seen: { methods: string[]; authorization?: string };
  let gate: (done) => void;
  let url: string;
  /** Connections on which the gateway still answers pings, and passes on no such message from the node. */
  const muted = new WeakMap<WebSocket, RegExp>();

  before(async () => {
    node = await startAnvil();
  });
  after(() => node.stop());
  beforeEach(async () => {
    seen = { methods: [] };
    gate = (done) => done(true);
    server = new WebSocketServer({ host: "127.0.0.1", port: 0, verifyClient: (_, done) => gate(done) });
    server.on("connection", (client, { headers }) => {
      seen.authorization = headers.authorization;
      const upstream = new WebSocket(node.url.replace("http", "ws")).on("error", () => {});
      const opened = once(upstream, "open").catch(() => {});
      upstream.on("message", (data) => muted.get(client)?.test(data) || client.send(String(data)));
      client.on("close", () => upstream.terminate());
      client.on("message", (data) => {
        seen.methods.push(JSON.parse(data).method);
        opened.then(() => upstream.send(String(data)));
      });
    });
    await once(server, "listening");
    url = `ws://operator:SECRET1@127.0.0.1:${server.address().port}/v2/SECRET2`;
    chain = await Chain.connect([url], { timeoutMs: 30_000 });
  });
  afterEach(() => {
    chain.rpc.close();
    server.close();
  });
  const disconnect = () => {
    for (const client of server.clients) client.terminate();
  };

  it("pushes each block, with no call for it, and again after the connection was lost", async () => {
    const pushed = [];
    chain.head.onBlock(({ number }) => pushed.push(number));
    for (const count of [1, 2]) {
      await until(() => chain.head.subscribed);
      await node.rpc("evm_mine");
      await until(() => pushed.length === count);
      expect(pushed.at(-1)).to.equal(await node.provider.getBlockNumber());
      disconnect();
      await until(() => !chain.head.subscribed);
    }
    expect(seen.methods).not.to.include("eth_getBlockByNumber");
    await node.rpc("evm_mine");
    expect((await chain.head.get(0)).number).to.equal(await node.provider.getBlockNumber());
  });

  it("replaces a connection that answers pings and no calls, and subscribes again", async () => {
    chain.rpc.close();
    chain = await until(() => Chain.connect([url], { timeoutMs: 500 }));
    let pushed = 0;
    chain.head.onBlock(() => pushed++);
    await until(() => chain.head.subscribed);
    for (const client of server.clients) muted.set(client, /./);
    expect(await until(() => chain.gasPrice())).to.be.a("bigint");
    await until(() => node.rpc("evm_mine").then(() => pushed > 0));
  });

  it("replaces a connection that answers calls and has stopped pushing", async () => {
    chain.head.onBlock(() => {});
    await until(() => chain.head.subscribed);
    const [first] = server.clients;
    muted.set(first, /eth_subscription/);
    await until(async () => {
      await node.rpc("evm_mine");
      await chain.head.get(0);
      return !server.clients.has(first);
    });
    await until(() => chain.head.subscribed);
  });

  it("tells of a matching log", async () => {
    const address = await node.deploy();
    let told = false;
    chain.subscribeLogs({ address, topics: [] }, () => (told = true));
    const contract = new Contract(address, CONTRACTS[1].abi, await node.fundedWallet());
    await until(async () => (await contract.revoke(1)).wait().then(() => told));
  });

  it("sends the URL's credentials, and shows them nowhere", async () => {
    expect(seen.authorization).to.equal(`Basic ${btoa("operator:SECRET1")}`);
    chain.head.onBlock(() => {});
    await until(() => chain.head.subscribed);
    const whileOpen = inspect(chain, { depth: null });
    gate = (done) => done(false, 401);
    disconnect();
    await until(() => !chain.head.subscribed);
    const error = await failureOf(chain.gasPrice());
    expect(error.cause.message).to.include("HTTP 401");
    expect(whileOpen + inspect(error, { depth: null })).not.to.include("SECRET");
  });

  it("waits out a 429 on connecting", async () => {
    let refusals = 2;
    gate = (done) => done(refusals-- <= 0, 429);
    disconnect();
    expect(await chain.gasPrice()).to.be.a("bigint");
  });
});
