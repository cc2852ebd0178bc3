import { cpSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect } from "chai";
import { startDev } from "../../cli/support";
import { runCli } from "../../support/cli";
import { ROOT, tempDirectory } from "../../support/processes";
import { emptyProject, INSTALL_TIMEOUT_MS, installed, npmInstall, projectFiles, run } from "./project";

/** The working tree as a repository of its own, so that changes not yet committed are tried too. */
async function snapshot() {
  const repository = tempDirectory();
  for (const path of await projectFiles()) cpSync(join(ROOT, path), join(repository, path));
  const author = ["-c", "user.name=Test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"];
  await run(repository, "git", "init", "--quiet");
  await run(repository, "git", "add", "--all");
  await run(repository, "git", ...author, "commit", "--quiet", "--no-verify", "--message", "Snapshot");
  return repository;
}

describe("a git URL, in an empty folder", function () {
  this.timeout(INSTALL_TIMEOUT_MS);

  it("builds from the sources, runs `dev`, and signs a wallet in", async () => {
    const cwd = emptyProject();
    await npmInstall(cwd, `git+${pathToFileURL(await snapshot())}`);
    const dev = await startDev(installed(cwd));
    const { json } = await runCli(["login", "--json", "--url", dev.url], installed(cwd));
    expect(await dev.nonceOf(json.user.address)).to.equal(1);
    expect(await dev.stop("SIGINT")).to.equal(0);
    const entry = 'typeof require("wallet-authenticator/sdk").createAuthClient';
    expect(await run(cwd, process.execPath, "--print", entry)).to.contain("function");
  });
});
