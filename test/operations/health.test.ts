import { expect } from "chai";
import { parseEther, toQuantity, Wallet } from "ethers";
import { readQueue } from "../../relayer/src/relay/reports";
import { MINUTE } from "../../relayer/src/support/clock";
import { startScriptedNode } from "../chain/scripted-node";
import { randomWallet, startAnvil } from "../support/nodes";
import { startPostgres } from "../support/postgres";
import { until } from "../support/processes";
import { startRelayer } from "../support/relayer";
import { signIn, signInBody } from "../support/sign-in";
import { signInOffChain } from "./support";

const TOKEN = "a token for the scraper, and for no one else";

describe("health and metrics", () => {
  let node: Awaited<ReturnType<typeof startAnvil>>;
  let proxy: Awaited<ReturnType<typeof startScriptedNode>>;
  let relayer: Awaited<ReturnType<typeof startRelayer>>;

  async function start(env) {
    proxy = await startScriptedNode(node);
    relayer = await startRelayer({ node, env: { AUTH_RPC_URL: `${proxy.url}/rpc-key-123`, ...env } });
  }

  /** Waits until exactly these checks fail, and returns that answer. */
  function failing(...checks) {
    return until(async () => {
      relayer.clock.advance(5001);
      const answer = await relayer.get("/readyz");
      expect(answer.body.problems.map(({ check }) => check)).to.deep.equal(checks);
      return answer;
    });
  }

  async function scrape() {
    const { status, body } = await relayer.get("/metrics", { token: TOKEN });
    expect(status).to.equal(200);
    const samples = body.split("\n").filter((line) => /^\w/.test(line));
    return Object.fromEntries(samples.map((line) => [line.replace(/ \S+$/, ""), Number(line.split(" ").at(-1))]));
  }

  before(async () => {
    node = await startAnvil();
  });
  afterEach(() => {
    proxy.stop();
    return relayer.stop();
  });
  after(() => node.stop());

  it("is ready on a quiet chain, and measures a sign-in", async () => {
    await start({ AUTH_METRICS_TOKEN: TOKEN });
    const { txHash } = await signIn(relayer, randomWallet());
    await relayer.post("/v1/refresh", {});
    relayer.clock.advance(10 * MINUTE);
    expect((await failing()).body).to.deep.equal({ ok: true, ready: true, problems: [] });
    expect((await relayer.get("/readyz?strict")).status).to.equal(200);

    const { address } = new Wallet(relayer.env.AUTH_RELAYER_KEY);
    const metrics = await scrape();
    expect(metrics).to.include({
      auth_node_up: 1,
      auth_database_up: 1,
      auth_sponsoring: 1,
      auth_budget_ether: 10,
      auth_gas_used_total: Number((await node.provider.getTransactionReceipt(txHash)).gasUsed),
      'auth_queue_size{status="queued"}': 0,
      'auth_sessions_issued_total{method="sign-in"}': 1,
      'auth_errors_total{code="invalid_request"}': 1,
      'auth_request_seconds_count{route="/v1/sign-in"}': 1,
    });
    expect(metrics[`auth_balance_ether{address="${address}"}`]).to.be.within(99.9, 100);
    expect(metrics.auth_block_age_seconds).to.be.above(500);
    expect(metrics).to.include.keys("auth_budget_used_ether", "process_resident_memory_bytes");
    for (const token of [undefined, "wrong", `${TOKEN}!`]) {
      expect((await relayer.get("/metrics", { token })).status).to.equal(401);
    }
  });

  it("stays in service while the node hangs, names no host, and asks it no more for being asked often", async () => {
    await start();
    proxy.script = () => "hang";
    const { status, body } = await failing("node");
    expect([status, body.ready, body.ok]).to.deep.equal([200, true, false]);
    expect((await relayer.get("/readyz?strict=true")).status).to.equal(503);
    const metrics = await scrape();
    expect(metrics).to.include({ auth_node_up: 0, auth_database_up: 1 }).and.not.include.keys("auth_block_number");
    expect(JSON.stringify([body, metrics])).not.to.match(/127\.0\.0\.1|rpc-key/);
    await signInOffChain(relayer);

    proxy.script = () => undefined;
    await failing();
    const now = relayer.clock.now();
    relayer.clock.now = () => now;
    const readings = [];
    relayer.services.relay.status = async () => readings.push("status");
    await Promise.all(Array.from({ length: 20 }, (_, index) => relayer.get(index % 2 ? "/readyz" : "/metrics")));
    expect(readings).to.have.length(0);
  });

  it("names low funds, no funds, high fees and a spent budget, and recovers from each", async () => {
    // At a public chain's pace, a balance is believed for five minutes of real time.
    await start({ AUTH_PACE: "eager" });
    const { address } = new Wallet(relayer.env.AUTH_RELAYER_KEY);
    await node.setBalance(address, parseEther("0.04"));
    expect((await failing("funds")).body.problems[0].message).to.include(address);
    await node.setBalance(address, 0);
    expect((await failing("sponsorship", "funds")).status).to.equal(200);
    await node.setBalance(address, parseEther("1"));

    async function setBaseFee(wei) {
      await node.rpc("anvil_setNextBlockBaseFeePerGas", toQuantity(wei));
      await node.rpc("evm_mine");
    }
    await setBaseFee(10 ** 12);
    expect((await failing("sponsorship")).body.problems[0].message).to.include("AUTH_MAX_FEE_GWEI");
    await setBaseFee(10 ** 9);
    await failing();
    await relayer.restart({ AUTH_DAILY_BUDGET: "0.000000001" });
    expect((await failing("sponsorship")).body.problems[0].message).to.include("AUTH_DAILY_BUDGET");
  });

  it("tells a stalled chain by the sign-ins that wait on it", async () => {
    await start({ AUTH_WAIT_SECONDS: "0" });
    await node.rpc("evm_setAutomine", false);
    try {
      expect((await relayer.post("/v1/sign-in", await signInBody(relayer, randomWallet()))).status).to.equal(202);
      await failing();
      relayer.clock.advance(6 * MINUTE);
      await failing("chain", "queue");
      // Past its deadline the sign-in is no longer queued, and its transaction still holds up every later one.
      relayer.clock.advance(60 * MINUTE);
      await until(async () => (await readQueue(relayer.services.db)).waitingSince === null);
      await failing("chain", "queue");
    } finally {
      await node.rpc("evm_setAutomine", true);
      await node.rpc("evm_mine");
    }
    await failing();
  });

  it("names a job that keeps failing and one that hangs, at a relayer that runs neither", async () => {
    await start();
    const other = await startRelayer({ node, env: relayer.env, clock: relayer.clock });
    let mended = false;
    const { leases } = other.services;
    leases.run("failing", async () => (mended ? 1000 : Promise.reject(new Error("no"))));
    leases.run("hanging", () => until(() => mended).then(() => 1000));
    leases.run("resting", async () => 60 * MINUTE);
    try {
      const { body } = await until(async () => {
        const answer = await failing("jobs");
        return /"failing".*"hanging"/.test(answer.body.problems[0].message) && answer;
      });
      expect(body.problems[0].message).not.to.contain("resting");
      expect((await relayer.get("/readyz?strict")).status).to.equal(503);
      const metrics = await scrape();
      expect(metrics['auth_job_lag_seconds{name="failing"}']).to.be.above(30);
      expect(metrics).to.include({ 'auth_job_lag_seconds{name="resting"}': 0, 'auth_check_failing{check="jobs"}': 1 });
      expect(metrics).to.include.keys('auth_job_last_success_timestamp_seconds{name="resting"}');
      expect(metrics).not.to.include.keys('auth_job_last_success_timestamp_seconds{name="failing"}');
      mended = true;
      await failing();
    } finally {
      mended = true;
      await other.stop();
    }
  });

  for (const [what, env] of [
    ["with a contract", {}],
    ["with a node and no contract", { AUTH_METHODS: "siwe", AUTH_CONTRACT: "", AUTH_RELAYER_KEY: "" }],
  ]) {
    it(`starts again ${what} while its node is down, serves what needs none, and recovers`, async () => {
      await start(env);
      const { refreshToken } = await signInOffChain(relayer);
      const config = (await relayer.get("/v1/config")).body;
      proxy.script = () => ({ status: 502 });
      await relayer.restart();
      expect((await relayer.get("/v1/config")).body).to.deep.equal(config);
      expect((await relayer.post("/v1/refresh", { refreshToken })).status).to.equal(200);
      expect((await relayer.get("/.well-known/jwks.json")).body.keys).not.to.be.empty;
      await signInOffChain(relayer);
      expect((await failing("node")).status).to.equal(200);

      proxy.script = () => undefined;
      await failing();
      if (config.contract) expect((await signIn(relayer, randomWallet())).success).to.equal(true);
    });
  }

  it("leaves service while the database is down, answers 503, and recovers with no restart", async () => {
    const postgres = await startPostgres();
    await start({ AUTH_DATABASE_URL: await postgres.createDatabase(), AUTH_RATE_LIMIT: "on" });
    const { accessToken: token, refreshToken } = await signInOffChain(relayer);
    await postgres.stop();

    const { status, body } = await failing("database");
    expect([status, body.ready]).to.deep.equal([503, false]);
    expect(await scrape()).to.include({ auth_database_up: 0, auth_node_up: 1 });
    for (const path of ["/healthz", "/v1/config"]) expect((await relayer.get(path)).status).to.equal(200);
    for (const answer of [
      await relayer.get("/v1/me", { token }),
      await relayer.post("/v1/refresh", { refreshToken }),
    ]) {
      expect([answer.status, answer.body.error.code]).to.deep.equal([503, "overloaded"]);
      expect(answer.headers.get("retry-after")).to.equal("2");
    }

    await postgres.start();
    await failing();
    expect((await relayer.post("/v1/refresh", { refreshToken })).status).to.equal(200);
    await relayer.stop();
    await postgres.stop();
  });
});
