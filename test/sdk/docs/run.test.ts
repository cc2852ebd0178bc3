import { expect } from "chai";
import { buildSync } from "esbuild";
import express from "express";
import type { Page } from "playwright-core";
import { privateKeyToAccount } from "viem/accounts";
import * as sdk from "../../../sdk/src";
import * as server from "../../../sdk/src/server";
import { closeVisitors, installWallet, newVisitor } from "../../support/browser";
import type { TestWallet } from "../../support/eip1193-wallet";
import { until } from "../../support/processes";
import { APP_ORIGIN, startRelayer } from "../../support/relayer";
import { createStandardWallet } from "../../support/standard-wallet";
import { clientOf, failsWith, type Relayer, type Served, serve, walletOn } from "../support";
import { EXAMPLES, toFunction } from "./examples";

const MODULES = { express, "wallet-authenticator-sdk": sdk, "wallet-authenticator-sdk/server": server };

describe("the SDK's examples, run", () => {
  const claimed = new Set();
  let relayer: Relayer;
  let site: Served;
  const pages = express();
  /** One tab serves every example, since a new one takes a second. */
  let page: Page;
  /** The addresses whose tokens reached the site's `/api/orders`. */
  const customers = [];

  before(async () => {
    const entryPoints = [require.resolve("./page")];
    const define = { "process.env.NODE_ENV": '"production"' };
    const script = buildSync({ entryPoints, bundle: true, write: false, define }).outputFiles[0].text;
    site = await serve(pages);
    relayer = await startRelayer({ env: { AUTH_ORIGINS: `${site.url},${APP_ORIGIN}` } });
    pages.get("/", (_, response) => response.send('<!doctype html><main></main><script src="/page.js"></script>'));
    pages.get("/page.js", (_, response) => response.type("js").send(script));
    pages.all("/api/orders", server.requireSession({ issuer: relayer.url, audience: site.url }), ({ auth }, response) =>
      response.json(customers.push(auth.address)),
    );
  });
  after(() => Promise.all([relayer.stop(), site.close()]));

  /** The one example that contains `text`. */
  function example(text) {
    const found = EXAMPLES.filter(({ code }) => code.includes(text));
    expect(found, text).to.have.length(1);
    claimed.add(found[0]);
    const source = (result) => {
      const urls = {
        "https://auth.example.com": relayer.url,
        "http://localhost:3000": relayer.url,
        "https://app.example.com": APP_ORIGIN,
        "http://localhost:5173": site.url,
        "listen(4000": "listen(0",
      };
      return toFunction(found[0], urls, result);
    };
    return {
      inNode: (given, result = "undefined") =>
        new Function(`return ${source(result)}`)()({ require: (name) => MODULES[name], ...given }),
      inPage: (result) => page.evaluate(`(${source(result)})(window.given)`),
    };
  }

  describe("in a page", () => {
    let wallet: TestWallet;
    before(async () => {
      const context = await newVisitor();
      wallet = walletOn(relayer);
      await installWallet(context, wallet);
      page = await context.newPage();
    });
    beforeEach(async () => {
      customers.length = 0;
      await page.goto(site.url);
    });
    after(closeVisitors);

    const press = (name) => page.getByRole("button", { name }).click();

    for (const [text, signedIn] of [
      ["await auth.signOut()", false],
      ['createAuthClient({ relayerUrl: "http://localhost:3000" })', true],
    ]) {
      const signingIn = example(text);
      it(`signs in and calls an API${signedIn ? "" : ", then signs out"}`, async () => {
        expect(await signingIn.inPage("auth.getSession() !== null")).to.equal(signedIn);
        expect(customers).to.eql([wallet.address]);
      });
    }

    const watching = example("watchWallets(");
    it("lists wallets", async () => {
      const [logged] = await Promise.all([page.waitForEvent("console"), watching.inPage("stop()")]);
      expect(logged.text()).to.match(/ Test Wallet data:image.* ethereum$/);
    });

    const verifying = example("verifyWallet(");
    it("verifies a wallet", async () => {
      expect(await verifying.inPage("address")).to.equal(wallet.address);
    });

    const greeting = example("<Greeting />");
    it("greets in React", async () => {
      await greeting.inPage("render(exports.App)");
      await press("Connect wallet");
      expect(await page.getByText("Hello").textContent()).to.equal(`Hello, ${wallet.address}`);
    });

    const [guideApp, guideServer] = [example("<WhoAmI />"), example("app.listen(")];
    it("follows the React guide", async () => {
      const [api, listening] = await guideServer.inNode({}, "[app, exports.server]");
      listening.close();
      pages.use(api);
      await guideApp.inPage("render(exports.default)");
      await press("Connect wallet");
      await press("Ask the API");
      expect(await page.getByText("The API knows").textContent()).to.equal(`The API knows you as ${wallet.address}.`);
    });

    const expiry = example("<Expiry />");
    it("shows the token of oauth-code", async () => {
      await expiry.inPage("render(exports.App)");
      await press("Connect wallet");
      expect(await page.getByText("Your token").textContent()).to.equal("Your token lasts 900 seconds.");
    });
  });

  describe("in Node", () => {
    async function signedIn(wallet = walletOn(relayer)) {
      const { auth } = clientOf(relayer);
      await auth.signInWithEthereum(wallet);
      return { auth, wallet };
    }

    async function onChain() {
      const signer = await relayer.node.fundedWallet();
      const { chainId, contract, node } = relayer;
      const wallet = walletOn(relayer, { keys: [signer.privateKey] });
      const wallets = { signer, wallet, ethereum: wallet, viemAccount: privateKeyToAccount(signer.privateKey) };
      return { chainId, contract, provider: node.provider, address: signer.address, ...wallets };
    }

    const progress = example("onProgress");
    it("reports progress", async () => {
      const [{ auth }, wallet, steps] = [clientOf(relayer), walletOn(relayer), []];
      await progress.inNode({ auth, wallet, console: { log: (step) => steps.push(step) } });
      expect(steps.slice(0, 3)).to.eql(["connecting", "signing", "submitting"]);
      expect(auth.getSession().address).to.equal(wallet.address);
    });

    const account = example("setUsername");
    it("keeps an account", async () => {
      const { auth } = await signedIn((await signedIn()).wallet);
      const user = await account.inNode({ auth, otherWallet: createStandardWallet() }, "user");
      expect([user.username, user.wallets.length]).to.eql(["ada", 2]);
      expect(await auth.account.sessions()).to.have.length(1);
    });

    const errors = example("isAuthError(");
    it("passes over a refusal, and no other failure", async () => {
      const [{ auth }, wallet] = [clientOf(relayer), Object.assign(walletOn(relayer), { approve: () => false })];
      await errors.inNode({ auth, wallet });
      await failsWith("no_wallet", errors.inNode({ auth, wallet: undefined }));
    });

    const prepared = example("prepareMessage(");
    it("prepares a message", async () => {
      const given = { ...(await onChain()), auth: clientOf(relayer).auth };
      expect(await prepared.inNode(given, "session.address")).to.equal(given.address);
    });

    const direct = example("createContractClient(");
    it("submits to the contract", async () => {
      const given = await onChain();
      const { nonce, txHash } = await direct.inNode(given, "{ nonce, txHash }");
      expect([nonce, (await given.provider.getTransactionReceipt(txHash)).status]).to.eql([0n, 1]);
      expect(await relayer.authenticator.isAuthenticated(given.address)).to.equal(false);
    });

    const typed = example("buildAuthenticate(");
    it("signs typed data with any library", async () => {
      const given = await onChain();
      await typed.inNode(given);
      await until(async () => (await relayer.authenticator.getNonce(given.address)) === 1n);
    });
  });

  it("are all that the docs have", () => {
    expect(EXAMPLES.filter((found) => !claimed.has(found))).to.eql([]);
  });
});
