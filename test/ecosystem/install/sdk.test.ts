import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { dependencies } from "../../../package.json";
import { ROOT } from "../../support/processes";
import { APP_ORIGIN, startRelayer } from "../../support/relayer";
import { emptyProject, INSTALL_TIMEOUT_MS, npmInstall, pack, run } from "./project";

const importing = (names, from) => `import { ${names} } from "${from}";`;
const requiring = (names, from) => `const { ${names} } = require("${from}");`;

function app(load, relayerUrl, { verify }) {
  const options = JSON.stringify({ issuer: relayerUrl, audience: APP_ORIGIN });
  return `
    ${load("Wallet", "ethers")}
    ${load("createAuthClient", "wallet-authenticator-sdk")}
    ${verify ? load("verifyAccessToken", "wallet-authenticator-sdk/server") : ""}
    createAuthClient(${JSON.stringify({ relayerUrl, origin: APP_ORIGIN })})
      .signIn(Wallet.createRandom())
      ${verify ? `.then((session) => verifyAccessToken(session.accessToken, ${options}))` : ""}
      .then(({ address }) => console.log("signed in:", address));`;
}

const VITE_CONFIG = `export default {
  build: { modulePreload: false, rollupOptions: { output: { entryFileNames: "page.mjs" } } },
};`;

describe("wallet-authenticator-sdk, packed alone", function () {
  this.timeout(INSTALL_TIMEOUT_MS);
  let relayer: Awaited<ReturnType<typeof startRelayer>>;
  let cwd: string;

  async function expectSignIn(script) {
    const [, address] = /signed in: (0x\w{40})/.exec(await run(cwd, process.execPath, script));
    expect(await relayer.authenticator.getNonce(address)).to.equal(1n);
  }

  before(async () => {
    relayer = await startRelayer();
    cwd = emptyProject({
      "app.mjs": app(importing, relayer.url, { verify: true }),
      "app.cjs": app(requiring, relayer.url, { verify: true }),
      "page.js": app(importing, relayer.url, { verify: false }),
      "index.html": '<script type="module" src="/page.js"></script>',
      "vite.config.mjs": VITE_CONFIG,
    });
    await npmInstall(cwd, "--ignore-scripts", await pack(join(ROOT, "sdk")), `ethers@${dependencies.ethers}`, "vite@7");
  });
  after(() => relayer.stop());

  it("brings nothing of the server, and no React", () => {
    const unwanted = ["express", "kysely", "pg", "oidc-provider", "secp256k1", "react"];
    expect(unwanted.filter((name) => existsSync(join(cwd, "node_modules", name)))).to.deep.equal([]);
  });

  it("signs in from ESM", () => expectSignIn("app.mjs"));

  it("signs in from CommonJS", () => expectSignIn("app.cjs"));

  it("signs in from a Vite build that needs nothing of Node", async () => {
    const output = await run(cwd, "npx", "--no", "vite", "build");
    expect(output).not.to.contain("externalized for browser compatibility");
    await expectSignIn("dist/page.mjs");
  });
});
