import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { expect } from "chai";
import solc from "solc";
import { AUTHENTICATOR_ABI } from "../../../relayer/src/chain/contracts/artifacts";
import { asDotenv, productionSettings, startDev, startServe } from "../../cli/support";
import { runCli } from "../../support/cli";
import { randomWallet } from "../../support/nodes";
import { ROOT } from "../../support/processes";
import { program } from "../../support/programs";
import { signIn } from "../../support/sign-in";
import { emptyProject, INSTALL_TIMEOUT_MS, installed, npmInstall, pack, run } from "./project";

const MOUNT = `
import express from "express";
import { Wallet } from "ethers";

// All at once, as a framework loads its routes: the relayer must not require what another import is loading.
const entries = ["sdk/server", "relayer", "sdk"].map((entry) => import(\`wallet-authenticator/\${entry}\`));
const [{ verifyAccessToken }, { createRelayer }, { createAuthClient }] = await Promise.all(entries);

process.loadEnvFile();
const app = express();
const server = await new Promise((done) => { const listening = app.listen(0, "127.0.0.1", () => done(listening)); });
const issuer = \`http://127.0.0.1:\${server.address().port}/auth\`;
const relayer = await createRelayer({ env: { ...process.env, AUTH_PUBLIC_URL: issuer, AUTH_LOG_LEVEL: "silent" } });
app.use("/auth", relayer.router);
const audience = process.env.AUTH_ORIGINS;
const session = await createAuthClient({ relayerUrl: issuer, origin: audience }).signIn(Wallet.createRandom());
console.log("signed in by", (await verifyAccessToken(session.accessToken, { issuer, audience })).method);
await relayer.close();
server.close();
`;

describe("the tarball, in an empty folder and with no optional dependency", function () {
  this.timeout(INSTALL_TIMEOUT_MS);
  let cwd: string;
  let load: NodeRequire;

  before(async () => {
    cwd = emptyProject({ "mount.mjs": MOUNT });
    load = createRequire(join(cwd, "package.json"));
    await npmInstall(cwd, "--omit=optional", "--ignore-scripts", await pack(ROOT));
    writeFileSync(join(cwd, ".env"), asDotenv({ ...(await productionSettings()), AUTH_CONTRACT: "" }));
  });

  it("brings no Hardhat, compiler, chain or test contract", () => {
    const unwanted = [
      "hardhat",
      "solc",
      "esbuild",
      "viem",
      "@aws-sdk",
      "@foundry-rs/anvil",
      "wallet-authenticator/contracts/test",
    ];
    expect(unwanted.filter((name) => existsSync(join(cwd, "node_modules", name)))).to.deep.equal([]);
  });

  it("deploys, serves, and signs a wallet in", async () => {
    await run(cwd, "npx", "--no", "wallet-authenticator", "deploy");
    const relayer = await startServe(installed(cwd));
    expect((await signIn(relayer, randomWallet())).success).to.equal(true);
    expect((await relayer.get("/")).status).to.equal(200);
    expect((await relayer.get("/oidc/.well-known/openid-configuration")).status).to.equal(200);
    expect(await relayer.stop("SIGTERM")).to.equal(0);
  });

  for (const major of [20, 22, 24, 26]) {
    it(`runs its commands, and mounts in an Express app beside the SDK, on Node ${major}`, async () => {
      const node = process.versions.node.startsWith(`${major}.`)
        ? process.execPath
        : program("node", { conda: `nodejs=${major}` });
      expect(await run(cwd, node, "--version")).to.match(new RegExp(`^v${major}\\.`));
      expect(await run(cwd, node, "mount.mjs")).to.contain("signed in by sign-in");
      expect(await run(cwd, node, installed(cwd).program, "users", "list")).to.match(/0x[0-9a-f]{40}/i);
    });
  }

  it("says which client a key in a KMS needs", async () => {
    const env = { AUTH_KMS_KEY: "arn:aws:kms:eu-west-1:111122223333:alias/relayer", PORT: "0" };
    const { code, stderr } = await runCli(["serve"], { ...installed(cwd), env });
    expect([code, stderr.includes("npm install @aws-sdk/client-kms")]).to.deep.equal([3, true]);
  });

  it("offers the ABI, and Solidity sources that compile", () => {
    expect(load("wallet-authenticator/abi.json")).to.deep.equal(AUTHENTICATOR_ABI);
    const source = "wallet-authenticator/contracts/Authenticator.sol";
    const input = {
      language: "Solidity",
      sources: { "App.sol": { content: `import "${source}";` } },
      settings: { outputSelection: { "*": { "*": ["abi"] } } },
    };
    const read = (path) => ({ contents: readFileSync(load.resolve(path), "utf8") });
    const output = JSON.parse(solc.compile(JSON.stringify(input), { import: read }));
    expect(output.contracts?.[source].Authenticator.abi, JSON.stringify(output.errors)).to.deep.equal(
      AUTHENTICATOR_ABI,
    );
  });

  it("says what `dev` lacks, and runs it once that advice is taken", async () => {
    const { code, stderr } = await runCli(["dev", "--port", "0"], installed(cwd));
    expect(code).to.equal(3);
    expect(stderr).to.contain("npm install --include=optional");

    await npmInstall(cwd, "--include=optional", "--ignore-scripts");
    const dev = await startDev(installed(cwd));
    const { json } = await runCli(["login", "--json", "--url", dev.url], installed(cwd));
    expect(await dev.nonceOf(json.user.address)).to.equal(1);
    expect(await dev.stop("SIGINT")).to.equal(0);
  });
});
