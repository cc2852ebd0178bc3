import { inspect } from "node:util";
import { gzipSync } from "node:zlib";
import { expect } from "chai";
import { Chain } from "../../relayer/src/chain/chain";
import { connectChains } from "../../relayer/src/chain/chains";
import { checkContract } from "../../relayer/src/chain/deploy/find-contract";
import { createLogger } from "../../relayer/src/support/log";
import { Metrics } from "../../relayer/src/support/metrics";
import { failureOf } from "../sessions/support";
import { sharedNode } from "../support/nodes";
import { until } from "../support/processes";
import { bor, credits, refusal, TOO_MANY_REQUESTS } from "../support/providers";
import { startScriptedNode } from "./scripted-node";

const BALANCE = 10n ** 18n;
const gzipped = (answer) => ({ headers: { "content-encoding": "gzip" }, text: gzipSync(JSON.stringify(answer)) });
const HALF_AN_ANSWER = 'HTTP/1.1 200 OK\r\ncontent-length: 99\r\n\r\n{"id":';

describe("chain access", () => {
  let node: Awaited<ReturnType<typeof sharedNode>>;
  let first: Awaited<ReturnType<typeof startScriptedNode>>;
  let second: typeof first;
  let address: string;
  const connect = (proxies, options) =>
    Chain.connect(
      proxies.map(({ url }) => url),
      { timeoutMs: 30_000, ...options },
    );

  before(async () => {
    node = await sharedNode();
    ({ address } = await node.fundedWallet("1"));
  });
  beforeEach(async () => {
    [first, second] = [await startScriptedNode(node), await startScriptedNode(node)];
  });
  afterEach(() => [first, second].map((proxy) => proxy.stop()));

  for (const [fault, answer] of Object.entries({
    "drops the connection": "reset",
    "answers 502": { status: 502, text: "<html>Bad gateway</html>" },
    "answers 401 with a JSON-RPC error": { status: 401, ...refusal("no") },
    "answers 429": { status: 429, text: "" },
    "answers with a web page": { text: "<html>Welcome</html>" },
    "answers with nothing": { text: "" },
    "answers with null": { text: "null" },
    "answers with half of its JSON": { text: '{"jsonrpc":"2.0","id":' },
    "has pruned the state, as geth says it": refusal("missing trie node 1f2e (path )"),
    "has pruned the state, as Anvil says it": refusal("BlockOutOfRangeError: block height is 9 but requested was 8"),
    "answers another call": { id: 999, result: "0x1" },
    "answers with no result": {},
    "answers with a number": { result: 5 },
    "answers with more than 256 bits": { result: `0x1${"0".repeat(64)}` },
    "answers with over 16 MiB": { result: "0x1", padding: " ".repeat(17 * 1024 * 1024) },
    "switches protocols": { status: 101, headers: { connection: "upgrade", upgrade: "websocket" }, text: "" },
    "answers with gzip that is not": { headers: { "content-encoding": "gzip" }, result: "0x1" },
    "is behind, as reth says it": refusal("block not found: 0x186a0", -32001),
    "has used up its day's credits": { status: 402, ...refusal("Payment Required", 402) },
    "lacks the block": refusal("header not found"),
    "fails inside": refusal("Internal error", -32603),
    "reports a rate limit with status 200": refusal("daily request count exceeded", -32005),
  })) {
    it(`moves to the next URL, and stays, when one ${fault}`, async () => {
      const chain = await connect([first, second]);
      first.script = () => answer;
      expect([await chain.balance(address), await chain.balance(address)]).to.deep.equal([BALANCE, BALANCE]);
      expect(first.callsOf("eth_getBalance")).to.have.length(1);
    });
  }

  it("gives up on a URL that does not answer in time", async () => {
    const chain = await until(() => connect([first], { timeoutMs: 150 }));
    first.script = () => "hang";
    const error = await failureOf(chain.balance(address));
    expect([error.code, error.cause.message]).to.deep.equal([
      "chain_unavailable",
      `${first.host}: it did not answer in time`,
    ]);
    first.script = () => undefined;
    expect(await until(() => chain.balance(address))).to.equal(BALANCE);
  });

  it("begins no try after 20 s, however many URLs are left, and goes on with those at the next call", async () => {
    const chain = await connect([...Array(6).fill(first), second], { timeoutMs: 10_000 });
    const now = performance.now.bind(performance);
    first.script = ({ method }) => (method === "eth_getBalance" ? "reset" : undefined);
    performance.now = () => now() + first.callsOf("eth_getBalance").length * 5000;
    try {
      expect((await failureOf(chain.balance(address))).code).to.equal("chain_unavailable");
      expect(first.callsOf("eth_getBalance")).to.have.length(4);
      expect(await chain.balance(address)).to.equal(BALANCE);
    } finally {
      delete performance.now;
    }
  });

  it("gives up on an answer that stalls or breaks off after its headers", async () => {
    const chain = await until(() => connect([first], { timeoutMs: 150 }));
    for (const [how, reason] of Object.entries({ write: "it did not answer in time", end: "ECONNRESET" })) {
      first.script = (_, { socket }) => {
        socket[how](HALF_AN_ANSWER);
        return "hang";
      };
      expect((await failureOf(chain.balance(address))).cause.message).to.include(`${first.host}: ${reason}`);
    }
  });

  it("reads on when the node has closed the connection that was kept for it", async () => {
    const chain = await connect([first]);
    const sockets = new Set();
    first.script = (_, { socket }) => void sockets.add(socket);
    await Promise.all([1, 2, 3].map(() => chain.balance(address)));
    for (const socket of sockets) socket.destroy();
    expect(await chain.balance(address)).to.equal(BALANCE);
  });

  it("reads a gzipped answer, unless it unpacks to over 16 MiB", async () => {
    const chain = await connect([first]);
    first.script = ({ id }) => gzipped({ id, result: "0x7" });
    expect(await chain.balance(address)).to.equal(7n);
    expect(first.calls[0].headers["accept-encoding"]).to.equal("gzip");
    first.script = ({ id }) => gzipped({ id, result: "0x7", padding: " ".repeat(17 * 1024 * 1024) });
    expect((await failureOf(chain.balance(address))).cause.message).to.include("over 16 MiB");
  });

  it("sends a password with a bare percent sign as it is written", async () => {
    await connect([{ url: `http://operator:100%sure@${first.host}` }]);
    expect(first.calls[0].headers.authorization).to.equal(`Basic ${btoa("operator:100%sure")}`);
  });

  it("follows no redirect", async () => {
    const chain = await connect([first]);
    first.script = () => ({ status: 307, headers: { location: second.url }, text: "" });
    expect((await failureOf(chain.balance(address))).cause.message).to.include("HTTP 307");
    expect(second.calls).to.have.length(0);
  });

  it("waits out a rate limit that comes with status 200", async () => {
    const chain = await connect([first]);
    for (const words of ["You have exceeded the RPS limit of your plan", "quota hit", "request throttled"]) {
      const answers = [refusal(words, -32005)];
      first.script = () => answers.pop();
      expect(await chain.balance(address), words).to.equal(BALANCE);
    }
  });

  it("waits out a short 429, also when a crowd gets it at once", async () => {
    const chain = await connect([first]);
    const crowd = () => first.callsOf("eth_getBalance");
    first.script = () =>
      crowd().length > 20 ? undefined : until(() => crowd().length >= 20).then(() => ({ status: 429 }));
    const balances = await Promise.all(Array.from({ length: 20 }, () => chain.balance(address)));
    expect(balances).to.deep.equal(Array(20).fill(BALANCE));
    expect(crowd()[20].at - crowd()[19].at).to.be.above(90);
  });

  it("leaves a URL alone for as long as Retry-After asks", async () => {
    const chain = await connect([first]);
    first.script = () => ({ status: 429, headers: { "retry-after": "30" } });
    for (const _ of [1, 2, 3])
      expect((await failureOf(chain.balance(address))).cause.message).to.include("rate-limiting");
    expect(first.callsOf("eth_getBalance")).to.have.length(1);
  });

  it("does not take a contract's revert for a fault of the URL", async () => {
    const chain = await connect([first, second]);
    for (const words of ["rate limit", "unauthorized"]) {
      first.script = () => refusal(`execution reverted: ${words}`);
      expect((await failureOf(chain.call({ to: address, data: "0x" }))).cause.name).to.equal("NodeError");
    }
    expect(second.calls).to.have.length(0);
  });

  it("never reads from a URL on another chain, nor lets it crowd out the right one", async () => {
    second.script = ({ method }) => ({ result: method === "eth_chainId" ? "0x1" : "0x0" });
    const chain = await connect([first, second]);
    first.script = () => (first.callsOf("eth_getBalance").length === 1 ? "reset" : undefined);
    expect(await chain.balance(address)).to.equal(BALANCE);
    first.script = () => "reset";
    expect((await failureOf(chain.balance(address))).cause.message).to.include("it is on chain 1, not 31337");
    expect(second.callsOf("eth_getBalance")).to.have.length(0);
  });

  it("takes another block or receipt than the one asked for as no answer", async () => {
    const sent = await (await node.fundedWallet()).sendTransaction({ to: `0x${"11".repeat(20)}` });
    const { blockNumber } = await sent.wait();
    const chain = await connect([first]);
    first.script = async () => ({ result: await node.rpc("eth_getTransactionReceipt", sent.hash) });
    expect((await chain.receipt(sent.hash)).blockNumber).to.equal(blockNumber);
    expect((await failureOf(chain.receipt(`0x${"22".repeat(32)}`))).code).to.equal("chain_unavailable");
    first.script = async () => ({ result: await node.rpc("eth_getBlockByNumber", "0x0", false) });
    expect((await failureOf(chain.block(blockNumber))).code).to.equal("chain_unavailable");
  });

  it("asks the next URL for a receipt while geth is still indexing", async () => {
    const chain = await connect([first, second]);
    first.script = () => refusal("transaction indexing is in progress");
    expect(await chain.receipt(`0x${"22".repeat(32)}`)).to.equal(null);
  });

  it("passes a URL over for the one kind of call that it refuses", async () => {
    const chain = await connect([first, second]);
    first.script = (call) => bor()(call, () => undefined);
    for (const _ of [1, 2]) {
      expect(await chain.call({ to: address, data: "0x" }, "pending")).to.equal("0x");
      await chain.call({ to: address, data: "0x" });
    }
    const tags = (proxy) => proxy.callsOf("eth_call").map(({ params }) => params[1]);
    expect(tags(first)).to.deep.equal(["pending", "latest", "latest"]);
    expect([tags(second), chain.unserved()]).to.deep.equal([["pending", "pending"], []]);
  });

  it("names a kind of call that every URL refuses, until one serves it", async () => {
    const chain = await connect([first]);
    first.script = ({ params }) => (params.includes("pending") ? refusal("pending state is not available") : undefined);
    await failureOf(chain.call({ to: address, data: "0x" }, "pending"));
    expect(await chain.transactionCount(address, "pending")).to.equal(0);
    expect(chain.unserved()).to.deep.equal(["eth_call on the pending block"]);
    first.script = () => undefined;
    await chain.call({ to: address, data: "0x" }, "pending");
    expect(chain.unserved()).to.deep.equal([]);
  });

  it("makes a crowd wait under a plan's limit, and fails none of it", async () => {
    const chain = await connect([first]);
    const plan = credits(2000);
    first.script = (call) => plan(call, () => undefined);
    const balances = await Promise.all(Array.from({ length: 40 }, () => chain.balance(address)));
    expect(balances).to.deep.equal(Array(40).fill(BALANCE));
    expect(first.callsOf("eth_getBalance").length).to.be.below(80);
  });

  it("ends the calls that wait for their turn when it is closed", async () => {
    const chain = await connect([first]);
    first.script = () => TOO_MANY_REQUESTS;
    const waiting = failureOf(chain.balance(address));
    await until(() => first.callsOf("eth_getBalance").length > 0);
    chain.rpc.close();
    expect((await waiting).cause.message).to.include("rate-limiting");
    expect(first.callsOf("eth_getBalance").length).to.be.below(4);
  });

  it("starts from a remembered chain id while the node is down, and then takes no other chain", async () => {
    first.script = () => "reset";
    const { home, homeId } = await connectChains({ rpcUrls: [first.url], rpcTimeoutMs: 30_000 }, undefined, 8453);
    expect([homeId, home.profile.name]).to.deep.equal([8453, "Base"]);
    first.script = () => undefined;
    expect((await failureOf(home.balance(address))).cause.message).to.include("it is on chain 31337, not 8453");
    expect(await connectChains({ rpcTimeoutMs: 1 })).to.include({ home: undefined, homeId: 1 });
  });

  it("sends a URL's credentials, and shows them in no error, log or metric", async () => {
    const url = `http://operator:pass%40SECRET1@${first.host}/v2/SECRET2path?key=SECRET3%2Bquery`;
    const metrics = new Metrics();
    const settings = { rpcUrls: [url], rpcTimeoutMs: 30_000 };
    const { home } = await connectChains(settings, metrics);
    const basic = Buffer.from("operator:pass@SECRET1").toString("base64");
    expect(first.calls[0].headers.authorization).to.equal(`Basic ${basic}`);
    expect(first.calls[0].path).to.equal("/v2/SECRET2path?key=SECRET3%2Bquery");

    let shown = inspect(home, { depth: null });
    const log = createLogger("debug", { write: (line) => (shown += line) });
    const echo = `${url} ${decodeURIComponent(url)} ${basic}`;
    for (const answer of [refusal(echo), refusal(`bad API key ${echo}`), { status: 403, text: echo }, "reset"]) {
      first.script = () => answer;
      for (const attempt of [home.balance(address), connectChains(settings), checkContract(home, address)].map(
        failureOf,
      )) {
        const err = await attempt;
        log.warn({ err });
        shown += inspect(err, { depth: null });
      }
    }
    expect(shown).to.include(first.host).and.not.include("SECRET").and.not.include(basic);
    expect(await metrics.registry.metrics())
      .to.include('auth_rpc_failures_total{chain="home",url="1"}')
      .and.not.include(first.host);
  });

  it("says at the start what is wrong with the node or the contract", async () => {
    const chain = await connect([first]);
    const contract = await node.deploy();
    expect(await checkContract(chain, contract)).to.equal(2);
    expect((await failureOf(checkContract(chain, address))).message).to.include("There is no contract");
    first.script = () => ({ result: "0x6001" });
    expect((await failureOf(checkContract(chain, contract))).message).to.include("is not an Authenticator");
    first.stop();
    const error = await failureOf(connectChains({ rpcUrls: [first.url], rpcTimeoutMs: 30_000 }));
    expect(error.name).to.equal("SetupError");
    expect(error.message).to.include("No node of AUTH_RPC_URL answers");
  });
});
