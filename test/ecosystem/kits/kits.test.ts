import { join } from "node:path";
import { ed25519 } from "@noble/curves/ed25519";
import { base58 } from "@scure/base";
import { expect } from "chai";
import { build } from "esbuild";
import express from "express";
import { decodeJwt } from "jose";
import { createAuthClient } from "../../../sdk/src";
import { createAppKitAuth } from "../../../sdk/src/appkit";
import { press, visit, walletOn } from "../../browser/support";
import { serve } from "../../sdk/support";
import { stayOnLoopback } from "../../stack/support";
import { closeVisitors } from "../../support/browser";
import { randomWallet } from "../../support/nodes";
import { installPackages } from "../../support/packages";
import { ROOT, tempDirectory, until } from "../../support/processes";
import { APP_ORIGIN, startRelayer } from "../../support/relayer";

const BASE = 8453;

/** The page and the SDK both take React and wagmi from `packages`, as they would in an app. */
function bundle(page, packages, name, outdir) {
  const fromPackages = {
    name: "from-packages",
    setup: ({ onResolve, resolve }) =>
      onResolve({ filter: /^(react|react-dom|wagmi|@tanstack\/react-query)(\/|$)/ }, ({ path, kind, resolveDir }) =>
        resolveDir === packages || resolveDir.includes("node_modules")
          ? undefined
          : resolve(path, { kind, resolveDir: packages }),
      ),
  };
  return build({
    entryPoints: { [name]: join(__dirname, `pages/${page}.tsx`) },
    outdir,
    splitting: true,
    bundle: true,
    format: "esm",
    jsx: "automatic",
    define: { "process.env.NODE_ENV": '"development"' },
    plugins: [fromPackages],
    logLevel: "error",
  });
}

describe("the kits", () => {
  const folder = tempDirectory();
  let relayer: Awaited<ReturnType<typeof startRelayer>>;
  let site: Awaited<ReturnType<typeof serve>>;

  before(async function () {
    this.timeout(600_000);
    await installPackages(__dirname);
    const app = express().use(express.static(folder));
    app.get("/:name", ({ params: { name } }, response) =>
      response.send(`<!doctype html><link rel="stylesheet" href="/files/${name}.css"><main></main>
        <script>relayerUrl = "${relayer.url}"</script><script type="module" src="/files/${name}.js"></script>`),
    );
    site = await serve(app);
    relayer = await startRelayer({ env: { AUTH_ORIGINS: `${site.url},${APP_ORIGIN}` } });
  });
  after(() => Promise.all([relayer.stop(), site.close()]));
  afterEach(closeVisitors);

  function pageOf(name, source = name, packages = __dirname) {
    before(() => bundle(source, packages, name, join(folder, "files")));
    return async () => {
      const keys = [randomWallet().privateKey, randomWallet().privateKey];
      // On a chain that the relayer does not know, and with no way to the relayer's.
      const wallet = walletOn(relayer, { keys, chainId: BASE, chains: { 1: undefined } });
      return { wallet, page: await visit(`${site.url}/${name}`, wallet, stayOnLoopback) };
    };
  }

  const shows = (page, text) =>
    page.locator("output", { hasText: new RegExp(`^${text}$`) }).waitFor({ state: "attached" });
  const sessionIn = (page) => page.evaluate(() => JSON.parse(localStorage.getItem(`authenticator:${relayerUrl}`)));
  const isOver = ({ accessToken: token }) =>
    until(async () => (await relayer.get("/v1/me", { token })).status === 401, "the session to end");

  async function expectOnChainByText(page, wallet) {
    const session = await sessionIn(page);
    expect(decodeJwt(session.accessToken)).to.include({ method: "sign-in", originChecked: true });
    expect(await relayer.authenticator.getNonce(wallet.address)).to.equal(1n);
    expect(wallet.prompts.filter((method) => /sign/i.test(method))).to.eql(["personal_sign"]);
    expect(wallet.chainId).to.equal(BASE);
    return session;
  }

  for (const [version, packages] of Object.entries({ 2: __dirname, 3: ROOT })) {
    describe(`wagmi ${version}`, () => {
      const open = pageOf(`wagmi${version}`, "wagmi", packages);
      async function signIn(page, wallet) {
        await page.getByTitle("connected", { exact: true }).waitFor();
        await press(page, "Sign in");
        await shows(page, `signed-in ${wallet.address}`);
      }

      it("signs in with the connected wallet, survives a reload, and signs out on a disconnect", async () => {
        expect(require(join(packages, "node_modules/wagmi/package.json")).version).to.match(RegExp(`^${version}\\.`));
        const { page, wallet } = await open();
        await press(page, "Sign in");
        await shows(page, "signed-out no_wallet");
        await press(page, "Connect");
        await signIn(page, wallet);
        const session = await expectOnChainByText(page, wallet);

        await page.reload();
        await page.getByTitle("connected", { exact: true }).waitFor();
        await shows(page, `signed-in ${wallet.address}`);
        await press(page, "Disconnect");
        await shows(page, "signed-out");
        await isOver(session);
        expect(await page.evaluate("changes")).to.eql([null]);
      });

      it("follows the account, also when it changed while the page was closed", async () => {
        const { page, wallet } = await open();
        await press(page, "Connect");
        await signIn(page, wallet);
        wallet.selectAccount(1);
        await shows(page, "signed-out");
        await signIn(page, wallet);
        const [session, url] = [await sessionIn(page), page.url()];
        await page.goto("about:blank");
        wallet.selectAccount(0);
        await page.goto(url);
        await isOver(session);
      });
    });
  }

  describe("RainbowKit", () => {
    const open = pageOf("rainbowkit");
    async function connect() {
      const { page, wallet } = await open();
      await press(page, "Connect Wallet");
      await press(page, /Test Wallet/);
      await press(page, "Sign message");
      return { page, wallet };
    }

    it("signs in on chain in its own dialog, and out when the account changes but not when it repeats", async () => {
      const { page, wallet } = await connect();
      await shows(page, "authenticated");
      const session = await expectOnChainByText(page, wallet);
      wallet.selectAccount(0);
      await page.reload();
      await page.getByTestId("rk-account-button").waitFor();
      await shows(page, "authenticated");
      wallet.selectAccount(1);
      await shows(page, "unauthenticated");
      await isOver(session);
    });

    it("tries again with no transaction when the relayer will not pay", async () => {
      await relayer.restart({ AUTH_DAILY_BUDGET: "0.000000001" });
      const { page } = await connect();
      await page.waitForFunction("failures.length > 0");
      await press(page, "Sign message");
      await shows(page, "authenticated");
      expect(await page.evaluate("failures")).to.eql(["sponsorship_unavailable"]);
      expect(decodeJwt((await sessionIn(page)).accessToken).method).to.equal("siwe");
      await relayer.restart({ AUTH_DAILY_BUDGET: "10" });
    });
  });

  describe("Reown AppKit", () => {
    const open = pageOf("appkit");

    it("signs in on chain in its own dialog, follows the account, and signs out on a disconnect", async () => {
      const { page, wallet } = await open();
      await page.evaluate("kit.open()");
      await page.getByText("Test Wallet").click();
      await page.getByTestId("w3m-connecting-siwe-sign").click();
      await shows(page, wallet.address);
      const first = await expectOnChainByText(page, wallet);

      await page.reload();
      await page.waitForFunction("kit.getAddress()");
      await shows(page, wallet.address);
      wallet.selectAccount(1);
      await isOver(first);
      await page.getByTestId("w3m-connecting-siwe-sign").click();
      await shows(page, wallet.address);
      const second = await sessionIn(page);
      await page.evaluate("kit.disconnect()");
      await isOver(second);
    });

    // These paths need Reown's service, so the calls are those of SIWXUtil in @reown/appkit-controllers 1.8.
    describe("with no browser", () => {
      function adapter() {
        const auth = createAuthClient({ relayerUrl: relayer.url, origin: APP_ORIGIN });
        return { auth, siwx: createAppKitAuth(auth) };
      }

      it("takes a one-click message, as WalletConnect writes it", async () => {
        const { createEncodedRecap, formatMessage } = require("@walletconnect/utils");
        const [{ auth, siwx }, wallet] = [adapter(), randomWallet()];
        const asked = await siwx.createMessage({ chainId: "eip155:1", accountAddress: "" });
        const resources = [createEncodedRecap("eip155", "request", ["personal_sign"])];
        const request = { ...asked, aud: asked.uri, iat: asked.issuedAt, exp: asked.expirationTime, resources };
        const signed = [1, BASE].map((chainId) => {
          const message = formatMessage({ ...request }, `did:pkh:eip155:${chainId}:${wallet.address}`);
          return { message, signature: wallet.signMessageSync(message) };
        });
        await siwx.setSessions(signed);
        expect(auth.getSession().address).to.equal(wallet.address);
      });

      it("gives an embedded wallet a message with room for its address", async () => {
        const [{ auth, siwx }, wallet] = [adapter(), randomWallet()];
        const asked = await siwx.createMessage({ chainId: "eip155:1", accountAddress: "<<AccountAddress>>" });
        const message = asked.toString().replace("<<AccountAddress>>", wallet.address);
        await siwx.addSession({ message, signature: wallet.signMessageSync(message) });
        expect(auth.getSession().address).to.equal(wallet.address);
      });

      it("signs in a Solana wallet", async () => {
        const [{ auth, siwx }, key] = [adapter(), ed25519.utils.randomPrivateKey()];
        const [chainId, accountAddress] = [
          "solana:5eykt4UsFv8P8NJdTREpY1vzqKqZKvdp",
          base58.encode(ed25519.getPublicKey(key)),
        ];
        const message = (await siwx.createMessage({ chainId, accountAddress })).toString();
        await siwx.addSession({ message, signature: base58.encode(ed25519.sign(Buffer.from(message), key)) });
        expect(auth.getSession().address).to.equal(accountAddress);
      });
    });
  });
});
