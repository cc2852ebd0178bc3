import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { parseEther } from "ethers";
import { readSettingsFile } from "../../relayer/src/settings/file";
import { readSettings } from "../../relayer/src/settings/read";
import { signInOffChain } from "../operations/support";
import { runCli, startCli } from "../support/cli";
import { randomWallet, sharedNode } from "../support/nodes";
import { tempDirectory, until } from "../support/processes";
import { APP_ORIGIN } from "../support/relayer";
import { signIn } from "../support/sign-in";
import { startServe } from "./support";

describe("init", () => {
  let [cwd, node] = [];
  const init = (...args) => runCli(["init", "--origin", APP_ORIGIN, ...args], { cwd });
  const written = () => readSettings(readSettingsFile(join(cwd, ".env")));

  beforeEach(async () => {
    [cwd, node] = [tempDirectory(), await sharedNode()];
  });

  it("leads from nothing to a healthy service, on the funds that it asks for", async () => {
    const { json, stdout } = await init("--chain", "localhost", "--rpc-url", `${node.url}/?key=a$b#c`, "--json");
    const settings = written();
    expect(settings).to.deep.include({
      checkedOrigin: "sensitive",
      contractVersion: 2,
      rpcUrls: [`${node.url}/?key=a$b#c`],
    });
    expect(statSync(join(cwd, ".env")).mode & 0o077).to.equal(0);
    for (const secret of [settings.secret, settings.metricsToken, settings.relayerKeys[0]])
      expect(stdout).not.to.contain(secret);

    await node.setBalance(json.address, parseEther(json.amount));
    expect((await runCli(json.next.split(" ").slice(2), { cwd })).code).to.equal(0);
    const relayer = await startServe({ cwd });
    expect((await signIn(relayer, randomWallet())).success).to.equal(true);
    expect((await relayer.get("/readyz?strict")).body.problems).to.deep.equal([]);
    expect((await relayer.get("/metrics")).status).to.equal(401);
    await relayer.stop("SIGTERM");
  });

  it("sets up a service with no node, contract or key", async () => {
    expect((await init("--chain", "none")).stdout).to.contain("wallet-authenticator serve");
    const relayer = await startServe({ cwd });
    expect((await signInOffChain(relayer)).success).to.equal(true);
    expect((await relayer.get("/v1/config")).body).to.include({ contract: null, chainId: 1 });
    expect((await relayer.get("/readyz?strict")).status).to.equal(200);
    await relayer.stop("SIGTERM");
  });

  it("asks on a terminal, and again after a wrong answer", async () => {
    const terminal = join(tempDirectory(), "terminal.js");
    writeFileSync(terminal, "process.stdin.isTTY = true;");
    const running = startCli(["init"], { cwd, env: { NODE_OPTIONS: `--require ${terminal}` }, stdio: "pipe" });
    for (const [prompt, answer] of [
      ["Which chain", "sepolya"],
      ["must be a chain's id", "31337"],
      ["node of Localhost", node.url],
      ["origin", APP_ORIGIN],
    ]) {
      await until(() => running.stderr().includes(prompt), prompt);
      running.child.stdin.write(`${answer}\n`);
    }
    running.child.stdin.end();
    expect(await running.exited).to.equal(0);
    expect(written().origins).to.deep.equal([APP_ORIGIN]);
  });

  it("writes nothing when a flag is missing or the node is wrong, and shows no credential", async () => {
    for (const [args, code, message] of [
      [["--chain", "base"], 2, "--rpc-url is needed"],
      [["--chain", "base", "--rpc-url", "node.example/rpc-key"], 2, "--rpc-url must be"],
      [["--chain", "base", "--rpc-url", `${node.url}/rpc-key`], 3, "No node"],
      [["--chain", "base", "--rpc-url", `${node.url}/?rpc-key`], 3, "is on Localhost (31337), not Base (8453)"],
    ]) {
      const result = await init(...args);
      expect(result.code, result.stderr).to.equal(code);
      expect(result.stderr).to.contain(message).and.not.contain("rpc-key");
    }
    expect(readdirSync(cwd)).to.deep.equal([]);
  });

  it("overwrites nothing", async () => {
    writeFileSync(join(cwd, ".env"), "MINE=1\n");
    expect((await init("--chain", "none")).stderr).to.contain(".env exists");
    expect(readFileSync(join(cwd, ".env"), "utf8")).to.equal("MINE=1\n");
  });
});
