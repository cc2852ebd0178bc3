import { copyFileSync, existsSync, readFileSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect } from "chai";
import { JsonRpcProvider } from "ethers";
import { deployAuthenticator } from "../../relayer/src/chain/deploy/deploy";
import { developmentAccounts } from "../../relayer/src/transactions/keys";
import { serve } from "../sdk/support";
import { runCli } from "../support/cli";
import { randomWallet, sharedNode, startAnvil, startHardhatNode } from "../support/nodes";
import { tempDirectory, until } from "../support/processes";
import { signIn } from "../support/sign-in";
import { asDotenv, isListening, productionSettings, startDev } from "./support";

const signInTo = (dev, wallet) => signIn(dev, wallet, { origin: "http://localhost:5173" });
const me = (dev, session) => dev.get("/v1/me", { token: session.accessToken });

describe("dev", () => {
  let dev: Awaited<ReturnType<typeof startDev>>;
  const restart = async (...args) => {
    dev = await startDev({ cwd: dev.cwd, port: dev.port, args });
  };
  const stateFile = (name) => join(dev.cwd, ".authenticator", name);

  describe("on its own chain", () => {
    const wallet = randomWallet();
    let session: Awaited<ReturnType<typeof signIn>>;

    before(async () => {
      dev = await startDev();
      session = await signInTo(dev, wallet);
    });
    after(() => dev.stop("SIGTERM"));

    it("needs no setting, and has every method and dialect on", async () => {
      expect(await dev.nonceOf(wallet.address)).to.equal(1);
      const { body } = await dev.get("/v1/config");
      expect(body.methods).to.have.members(["sign-in", "authenticate", "siwe", "solana"]);
      expect(body.passkeys).to.have.keys("factory");
      expect((await dev.post("/graphql", { query: "{ __typename }" })).status).to.equal(200);
      expect(dev.stderr()).to.equal("");
    });

    it("lends its database to the other commands", async () => {
      const { json, stderr } = await runCli(["users", "list", "--json"], { cwd: dev.cwd });
      expect(json.map(({ id }) => id)).to.deep.equal([session.user.id]);
      expect(stderr).to.contain("database of `dev`");
    });

    it("keeps a second one out of its folder", async () => {
      const { code, stderr } = await runCli(["dev", "--reset", "--port", "0"], { cwd: dev.cwd });
      expect(code).to.equal(3);
      expect(stderr).to.contain("Another `dev`");
      expect((await me(dev, session)).status).to.equal(200);
    });

    for (const [signal, exitCode] of [
      ["SIGINT", 0],
      ["SIGKILL", null],
    ]) {
      it(`leaves no chain behind after ${signal}, and goes on where it was`, async () => {
        const before = await dev.nonceOf(wallet.address);
        await signInTo(dev, wallet);
        const { contract, rpcUrl } = dev;
        expect(await dev.stop(signal)).to.equal(exitCode);
        await until(async () => !(await isListening(rpcUrl)), "the chain to end");

        await restart();
        expect(dev.contract).to.equal(contract);
        expect(await dev.nonceOf(wallet.address)).to.equal(before + 1);
        expect((await me(dev, session)).status).to.equal(200);
        const history = await runCli(["queue", "--json", "--dev"], { cwd: dev.cwd });
        expect(history.json.transactions).to.have.length(before + 1);
      });
    }

    it("stops if its chain is killed, and sends again what the chain had not saved", async () => {
      const before = await dev.nonceOf(wallet.address);
      await until(() => {
        copyFileSync(stateFile("chain.json"), stateFile("saved.json"));
        return JSON.parse(readFileSync(stateFile("saved.json"), "utf8"));
      });
      const unsaved = await signInTo(dev, wallet);
      process.kill(Number(readFileSync(stateFile("chain.pid"), "utf8")), "SIGKILL");
      expect(await dev.exited).to.equal(1);
      expect(dev.stderr()).to.contain("The embedded chain has stopped");
      copyFileSync(stateFile("saved.json"), stateFile("chain.json"));

      await restart();
      await until(async () => (await dev.nonceOf(wallet.address)) === before + 1);
      expect((await me(dev, unsaved)).status).to.equal(200);
      await signInTo(dev, wallet);
      expect(await dev.nonceOf(wallet.address)).to.equal(before + 2);
    });

    it("starts a new chain if the saved one was cut short, and keeps the users", async () => {
      await dev.stop("SIGTERM");
      truncateSync(stateFile("chain.json"), 1000);
      await restart();
      expect(await dev.nonceOf(wallet.address)).to.equal(0);
      expect((await signInTo(dev, wallet)).user.id).to.equal(session.user.id);
    });

    it("forgets both chain and database with --reset", async () => {
      await dev.stop("SIGTERM");
      await restart("--reset");
      expect(await dev.nonceOf(wallet.address)).to.equal(0);
      expect((await me(dev, session)).status).to.equal(401);
      expect((await signInTo(dev, wallet)).user.id).not.to.equal(session.user.id);
    });

    it("goes on with a saved chain whose contract is version 1, and says what that lacks", async () => {
      const provider = new JsonRpcProvider(dev.rpcUrl, dev.chainId, { staticNetwork: true, pollingInterval: 25 });
      const options = {
        signer: developmentAccounts()[0].connect(provider),
        directory: stateFile(""),
        contractVersion: 1,
      };
      const { record } = await deployAuthenticator(options).finally(() => provider.destroy());
      await dev.stop("SIGTERM");
      await restart();
      expect((await dev.get("/v1/config")).body).to.include({ contract: record.address, contractVersion: 1 });
      await signInTo(dev, wallet);
      expect(dev.stderr()).to.contain("version 1");
    });
  });

  it("takes no key, node or database from .env or the environment", async () => {
    const cwd = tempDirectory();
    const node = await sharedNode();
    const production = { ...(await productionSettings(node)), AUTH_DATABASE_URL: "production.sqlite" };
    writeFileSync(join(cwd, ".env"), asDotenv({ ...production, AUTH_METHODS: "solana" }));
    const height = await node.provider.getBlockNumber();

    dev = await startDev({ cwd, env: { ...production, AUTH_NAME: "Mine" } });
    await signInTo(dev, randomWallet());
    expect((await dev.get("/v1/config")).body.name).to.equal("Mine");
    await dev.stop("SIGTERM");

    expect(await node.provider.getBlockNumber()).to.equal(height);
    expect(existsSync(join(cwd, "production.sqlite"))).to.equal(false);
    expect(dev.stderr()).to.contain("does not read .env").and.contain("AUTH_RELAYER_KEY");
    expect(dev.output()).not.to.contain(production.AUTH_RELAYER_KEY.slice(2));
  });

  it("uses a running Hardhat node in place of its own chain", async () => {
    const node = await startHardhatNode();
    try {
      const wallet = randomWallet();
      dev = await startDev({ args: ["--rpc-url", node.url] });
      await signInTo(dev, wallet);
      expect(await dev.nonceOf(wallet.address)).to.equal(1);
      expect(existsSync(stateFile("chain.pid"))).to.equal(false);
      expect(await dev.stop("SIGTERM")).to.equal(0);
      expect(await isListening(node.url)).to.equal(true);
    } finally {
      await node.stop();
    }
  });

  it("uses a node with a real chain's id and its own accounts, also once that has started afresh", async () => {
    const [wallet, cwd] = [randomWallet(), tempDirectory()];
    for (const earlierBlocks of [500, 1]) {
      const node = await startAnvil({ chainId: 8453, args: ["--mnemonic-random"] });
      try {
        await node.rpc("hardhat_mine", `0x${earlierBlocks.toString(16)}`, "0x0");
        dev = await startDev({ args: ["--rpc-url", node.url], cwd });
        await signInTo(dev, wallet);
        expect([dev.chainId, await dev.nonceOf(wallet.address)]).to.deep.equal([8453, 1]);
        expect(await dev.stop("SIGTERM")).to.equal(0);
      } finally {
        await node.stop();
      }
    }
    expect(existsSync(join(cwd, "deployments"))).to.equal(false);
  });

  it("refuses a local port that leads to a real chain, and sends it nothing", async () => {
    const node = await startAnvil({ chainId: 11155111 });
    const tunnel = await serve(async (request, response) => {
      const body = (await text(request)).replace(/"(hardhat|anvil)_/g, '"absent_');
      const answer = await fetch(node.url, { method: "POST", headers: { "content-type": "application/json" }, body });
      response.end(await answer.text());
    });
    const { code, stderr } = await runCli(["dev", "--port", "0", "--rpc-url", tunnel.url]);
    const height = await node.provider.getBlockNumber();
    await Promise.all([node.stop(), tunnel.close()]);
    expect([code, height]).to.deep.equal([3, 0]);
    expect(stderr).to.contain("not a development chain");
  });

  for (const [flag, other, advice] of [
    ["--port", "--chain-port", "is in use"],
    ["--chain-port", "--port", "is taken"],
  ]) {
    it(`says so if ${flag} is taken`, async () => {
      const { port } = new URL((await sharedNode()).url);
      const { code, stderr } = await runCli(["dev", flag, port, other, "0"]);
      expect(code).to.equal(3);
      expect(stderr).to.contain(`${port} ${advice}`);
    });
  }
});
