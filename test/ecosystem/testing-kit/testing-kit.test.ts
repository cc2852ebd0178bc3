// The files of docs/guides/testing.md, and those of ./project, in a folder that has only the packed SDK.
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { expect } from "chai";
import { startDev } from "../../cli/support";
import { randomWallet } from "../../support/nodes";
import { freePort, ROOT, startProcess, tempDirectory } from "../../support/processes";
import { program } from "../../support/programs";
import { signIn } from "../../support/sign-in";
import { INSTALL_TIMEOUT_MS, pack, run } from "../install/project";

const GUIDE = readFileSync(join(ROOT, "docs/guides/testing.md"), "utf8");

describe("a team's own project", function () {
  this.timeout(INSTALL_TIMEOUT_MS);
  const cwd = tempDirectory();
  let node: string;
  const inProject = (...command) => run(cwd, "env", `PATH=${dirname(node)}${delimiter}${process.env.PATH}`, ...command);

  before(async () => {
    node = program("node", { conda: "nodejs=22" });
    cpSync(join(__dirname, "project"), cwd, { recursive: true });
    for (const [, code, name] of GUIDE.matchAll(/```\w+\n((?:\/\/|#) ([\w./]+).*?)```/gs)) {
      writeFileSync(join(cwd, name), code);
    }
    const flags = ["--ignore-scripts", "--prefer-offline", "--no-audit", "--no-fund"];
    await inProject("npm", "install", ...flags, await pack(join(ROOT, "sdk")));
  });

  it("passes its tests under Hardhat 3, in JavaScript and in Solidity", async () => {
    const output = await inProject("npx", "--no", "hardhat", "test");
    expect(output).to.contain("scores for the user").and.contain("testScoresForTheUser");
    expect(output).to.match(/\b7 passing/);
  });

  it("passes its tests under Foundry", async () => {
    const platform = `${process.platform}-${process.arch === "x64" ? "amd64" : process.arch}`;
    const forge = join(cwd, `node_modules/@foundry-rs/forge-${platform}/bin/forge`);
    const output = await inProject(forge, "test", "--offline", "--use", join(cwd, "solc.cjs"));
    expect(output).to.contain("4 tests passed, 0 failed");
  });

  it("runs `dev` on its Hardhat node, under its own chain id", async () => {
    const port = await freePort();
    const args = ["node", "--network", "own", "--hostname", "127.0.0.1", "--port", `${port}`];
    const chain = startProcess(node, ["node_modules/.bin/hardhat", ...args], { cwd });
    try {
      await chain.ready(() => chain.output().includes("Account #19"));
      const dev = await startDev({ cwd, args: ["--rpc-url", `http://127.0.0.1:${port}`] });
      const wallet = randomWallet();
      await signIn(dev, wallet, { origin: "http://localhost:5173" });
      expect([dev.chainId, await dev.nonceOf(wallet.address), await dev.stop("SIGINT")]).to.deep.equal([4242, 1, 0]);
    } finally {
      await chain.stop();
    }
  });
});
