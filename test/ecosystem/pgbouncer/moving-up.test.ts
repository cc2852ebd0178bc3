// The way of docs/guides/operating.md, through the command line alone.
import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { parseEther } from "ethers";
import { decodeJwt } from "jose";
import { startServe } from "../../cli/support";
import { runCli } from "../../support/cli";
import { randomWallet, sharedNode } from "../../support/nodes";
import { startPgBouncer } from "../../support/pgbouncer";
import { newDatabase, query } from "../../support/postgres";
import { tempDirectory } from "../../support/processes";
import { APP_ORIGIN } from "../../support/relayer";
import { signIn } from "../../support/sign-in";
import { keyWallet } from "../../support/wallets";
import { succeeded, tryLogin } from "../../wallets/messages";

describe("one service, from init on SQLite to two relayers behind PgBouncer", () => {
  const cwd = tempDirectory();
  const running = [];
  const wallet = randomWallet();
  let [first, session, relayers] = [];

  async function run(...args) {
    const result = await runCli([...args, "--json"], { cwd });
    expect(result.code, result.stderr + result.stdout).to.equal(0);
    return result.json;
  }
  async function serve() {
    const relayer = await startServe({ cwd, env: { PORT: "0" } });
    running.push(relayer);
    return { ...relayer, clock: Date };
  }
  async function expectSignedIn(relayer) {
    expect(succeeded(await relayer.get("/v1/me", { token: first.accessToken })).user.id).to.equal(first.user.id);
    session = succeeded(await relayer.post("/v1/refresh", { refreshToken: session.refreshToken }));
    expect(decodeJwt(session.accessToken).sid).to.equal(decodeJwt(first.accessToken).sid);
  }
  after(() => Promise.all(running.map((process) => process.stop())));

  it("starts from nothing, with the amount that init names", async () => {
    const node = await sharedNode();
    const choices = ["--chain", `${node.chainId}`, "--rpc-url", node.url, "--origin", APP_ORIGIN];
    const { address, amount } = await run("init", ...choices, "--public-url", "https://auth.example");
    await node.setBalance(address, parseEther(amount));
    await run("deploy");
    await run("doctor");
    const relayer = await serve();
    session = first = await signIn(relayer, wallet);
    await expectSignedIn(relayer);
  });

  it("moves through the pooler into a database that another application uses", async () => {
    const direct = await newDatabase("postgres");
    await query(direct, "create table users (name text); create table migrations (id int)");
    const pooler = await startPgBouncer(direct);
    expect(await running[0].stop("SIGTERM")).to.equal(0);
    running.push(pooler);

    const url = pooler.through(direct);
    expect((await run("database", "copy", "--to", url)).tables).to.include({ users: 1, sessions: 1 });
    appendFileSync(join(cwd, ".env"), `AUTH_DATABASE_URL=${url}\n`);
    await run("doctor");
    relayers = await Promise.all([serve(), serve()]);
    for (const relayer of [...relayers, ...relayers]) await expectSignedIn(relayer);
  });

  it("serves a crowd at both, on chain and off, with rate limits on", async () => {
    const logins = await Promise.all(
      Array.from({ length: 200 }, (_, index) => tryLogin(relayers[index % 2], keyWallet())),
    );
    expect(logins.filter(({ status }) => status !== 200).map(({ body }) => body)).to.deep.equal([]);
    for (const relayer of relayers) expect((await signIn(relayer, wallet)).user.id).to.equal(first.user.id);
    for (const relayer of relayers) {
      expect((await relayer.get("/readyz")).status).to.equal(200);
      expect(relayer.logs().filter(({ level, err }) => level >= 50 || err)).to.deep.equal([]);
    }
  });

  it("goes on when either is killed", async () => {
    await relayers[0].stop("SIGKILL");
    await expectSignedIn(relayers[1]);
    expect((await signIn(relayers[1], wallet)).user.id).to.equal(first.user.id);
  });
});
