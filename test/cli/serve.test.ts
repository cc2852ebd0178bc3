import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { parseEther, Wallet } from "ethers";
import { developmentAccounts } from "../../relayer/src/transactions/keys";
import { runCli } from "../support/cli";
import { randomWallet, startAnvil } from "../support/nodes";
import { freePort, tempDirectory, until } from "../support/processes";
import { signInBody } from "../support/sign-in";
import { asDotenv, productionSettings, startServe } from "./support";

describe("deploy and serve, on a node with Sepolia's chain id", () => {
  let node: Awaited<ReturnType<typeof startAnvil>>;
  let env: Record<string, string>;

  before(async () => {
    node = await startAnvil({ chainId: 11155111 });
    env = { ...(await productionSettings(node)), AUTH_CONTRACT: "" };
  });
  after(() => node.stop());

  it("deploys once, serves from the record, and stops without losing a waiting sign-in", async () => {
    const cwd = tempDirectory();
    writeFileSync(join(cwd, ".env"), asDotenv({ ...env, PORT: await freePort() }));
    const { json: record } = await runCli(["deploy", "--json"], { cwd });
    expect(record).to.include({ chainId: 11155111, network: "sepolia" });
    const again = await runCli(["deploy"], { cwd });
    expect(again.stdout).to.contain(`already at ${record.address}`);
    expect(await node.provider.getBlockNumber()).to.equal(record.blockNumber);

    const first = await startServe({ cwd });
    expect(first.contract).to.equal(record.address);
    await node.rpc("evm_setAutomine", false);
    const waiting = first.post("/v1/sign-in", await signInBody(first, randomWallet()));
    await until(async () => Number((await node.rpc("txpool_status")).pending) === 1);
    expect(await first.stop("SIGTERM")).to.equal(0);
    const { status, body } = await waiting;
    expect(status).to.equal(202);
    expect(first.logs().at(-1).msg).to.equal("stopped");

    await node.rpc("evm_setAutomine", true);
    await node.rpc("evm_mine");
    const elsewhere = await runCli(["serve"], { cwd, env: { AUTH_CONTRACT: await node.deploy() } });
    expect(elsewhere.code).to.equal(3);
    expect(elsewhere.stderr).to.contain("unfinished sign-ins");

    const second = await startServe({ cwd });
    expect((await second.post("/v1/collect", { ticket: body.ticket })).body.success).to.equal(true);
    expect(await second.stop("SIGINT")).to.equal(0);
  });

  it("lets --salt override AUTH_DEPLOY_SALT, and AUTH_DEPLOYER_KEY pay", async () => {
    const deployer = await node.fundedWallet();
    const salted = { ...env, AUTH_DEPLOYER_KEY: deployer.privateKey, AUTH_DEPLOY_SALT: "one" };
    const { json: first } = await runCli(["deploy", "--json", "--network", "staging"], { env: salted });
    const { json: second } = await runCli(["deploy", "--json", "--salt", "two"], { env: salted });
    expect(first).to.include({ create2: true, network: "staging" });
    expect(second.address).not.to.equal(first.address);
    expect(await deployer.getNonce()).to.equal(2);
  });

  it("says in one line that the deployer has too little", async () => {
    const key = randomWallet();
    await node.setBalance(key.address, parseEther("0.000000000001"));
    const { code, stderr } = await runCli(["deploy"], { env: { ...env, AUTH_RELAYER_KEY: key.privateKey } });
    expect(code).to.equal(1);
    expect(stderr).to.equal(`error: The deployer ${key.address} has too little to pay for gas. Send it more.\n`);
  });

  it("keeps the credentials of a silent node's URL out of the message", async () => {
    const AUTH_RPC_URL = `http://user:the-password@127.0.0.1:${await freePort()}/v2/the-api-key`;
    const { code, stderr } = await runCli(["deploy"], { env: { ...env, AUTH_RPC_URL } });
    expect(code).to.equal(3);
    expect(stderr)
      .to.contain("AUTH_RPC_URL")
      .and.not.match(/the-password|the-api-key/);
  });

  it("refuses a well-known development key, also as one of several", async () => {
    const { privateKey } = developmentAccounts()[3];
    const AUTH_RELAYER_KEY = `${env.AUTH_RELAYER_KEY},${privateKey.slice(2)}`;
    const { code, stderr } = await runCli(["serve"], { env: { ...env, AUTH_RELAYER_KEY } });
    expect(code).to.equal(3);
    expect(stderr).to.contain(`${new Wallet(privateKey).address} is a well-known development key`);
  });

  it("names every setting that is wrong or misspelt", async () => {
    const { code, stderr } = await runCli(["serve"], {
      env: { AUTH_SECRET: "short", AUTH_ORIGIN: "https://a.example" },
    });
    expect(code).to.equal(3);
    for (const words of ["AUTH_SECRET must", "AUTH_ORIGINS is not set", "Did you mean AUTH_ORIGINS?"]) {
      expect(stderr).to.contain(words);
    }
  });
});
