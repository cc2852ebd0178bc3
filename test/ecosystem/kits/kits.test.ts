import { join } from "node:path";
import { ed25519 } from "@noble/curves/ed25519";
import { base58 } from "@scure/base";
import { expect } from "chai";
import { build } from "esbuild";
import { Wallet } from "ethers";
import express from "express";
import { decodeJwt } from "jose";
import { createAuthClient } from "../../../sdk/src";
import { createAppKitAuth } from "../../../sdk/src/appkit";
import { lockSeen, press, visit, walletOn } from "../../browser/support";
import { startPasskeyRelayer } from "../../passkeys/support";
import { serve } from "../../sdk/support";
import { stayOnLoopback } from "../../stack/support";
import { closeVisitors, installWallet } from "../../support/browser";
import { randomWallet } from "../../support/nodes";
import { installPackages } from "../../support/packages";
import { addVirtualAuthenticator } from "../../support/passkeys";
import { ROOT, tempDirectory, until } from "../../support/processes";
import { APP_ORIGIN, type startRelayer } from "../../support/relayer";
import { signIn as signInElsewhere } from "../../support/sign-in";
import { asRabby, asRainbow } from "../../support/wallet-behaviours/leaving";
import { alter, silent } from "../../support/wallet-behaviours/mocks";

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
    relayer = await startPasskeyRelayer({ env: { AUTH_ORIGINS: [site.url, APP_ORIGIN, byName()].join() } });
  });
  after(() => Promise.all([relayer.stop(), site.close()]));
  afterEach(closeVisitors);

  /** Passkeys need a host name. */
  const byName = () => site.url.replace("127.0.0.1", "localhost");

  async function withNoWallet(name) {
    const page = await visit(`${byName()}/${name}`, undefined, stayOnLoopback);
    await page.waitForFunction("config.connectors.length === 2");
    return { page, device: await addVirtualAuthenticator(page) };
  }

  function pageOf(name, source = name, packages = __dirname) {
    before(() => bundle(source, packages, name, join(folder, "files")));
    return async (imitate = asRabby) => {
      const keys = [randomWallet().privateKey, randomWallet().privateKey];
      // On a chain that the relayer does not know, and with no way to the relayer's.
      const wallet = imitate(walletOn(relayer, { keys, chainId: BASE, chains: { 1: undefined } }), keys[0]);
      // Another extension, which knows the site from an earlier visit.
      const other = Object.assign(walletOn(relayer, { chainId: BASE, connected: true }), { locked: true });
      const page = await visit(`${site.url}/${name}`, wallet, async (context) => {
        await stayOnLoopback(context);
        await installWallet(context, other, { name: "Other Wallet" });
      });
      return { wallet, other, page };
    };
  }

  const shows = (page, text) =>
    page.locator("output", { hasText: new RegExp(`^${text}$`) }).waitFor({ state: "attached" });
  const sessionIn = (page) => page.evaluate(() => JSON.parse(localStorage.getItem(`authenticator:${relayerUrl}`)));
  const isOver = ({ accessToken: token }) =>
    until(async () => (await relayer.get("/v1/me", { token })).status === 401, "the session to end");

  async function expectStanding(page, session) {
    expect((await sessionIn(page))?.accessToken).to.equal(session.accessToken);
    expect((await relayer.get("/v1/me", { token: session.accessToken })).status).to.equal(200);
  }
  const wagmiIsOn = (page, { address }) =>
    page.waitForFunction((on) => config.state.connections.get(config.state.current)?.accounts[0] === on, address);

  /** The rule, which is the same in each kit. `signedIn` opens a page, and signs in there in the kit's own way. */
  function itKeepsTheRule(signedIn) {
    it("keeps the session through a lock and a reload, and ends it when the wallet disconnects the site", async () => {
      const { page, wallet } = await signedIn();
      const session = await sessionIn(page);
      await lockSeen(page, wallet, () => wallet.lock());
      await expectStanding(page, session);
      await lockSeen(page, wallet, () => page.reload());
      await expectStanding(page, session);
      wallet.unlock();
      wallet.disconnect();
      await isOver(session);
    });

    it("ends the session on a disconnection that the wallet only announces", async () => {
      const { page, wallet } = await signedIn(asRainbow);
      const session = await sessionIn(page);
      wallet.disconnect();
      await isOver(session);
    });

    it("signs in though another device takes the nonce during the prompt", async () => {
      const outrunOnce = (wallet, key) => {
        wallet.approve = async (method) => {
          if (method !== "personal_sign") return true;
          wallet.approve = () => true;
          return Boolean(await signInElsewhere(relayer, new Wallet(key)));
        };
        return wallet;
      };
      const { wallet } = await signedIn(outrunOnce);
      expect(await relayer.authenticator.getNonce(wallet.address)).to.equal(2n);
    });
  }

  /** What both hooks over wagmi do besides. */
  function itFollowsTheSigner(signedIn) {
    it("follows the connector that signed, whatever another extension does", async () => {
      const { page, wallet, other } = await signedIn();
      const session = await sessionIn(page);
      other.unlock();
      other.emit("connect", { chainId: "0x2105" });
      await wagmiIsOn(page, other);
      await page.reload();
      await page.waitForFunction("config.state.status === 'connected' && config.state.connections.size === 2");
      other.disconnect();
      await page.waitForFunction("config.state.connections.size === 1");
      await expectStanding(page, session);

      other.connected = true;
      other.unlock();
      await wagmiIsOn(page, other);
      await expectStanding(page, session);
      wallet.selectAccount(1);
      await isOver(session);
    });

    it("signs out with no wallet connected", async () => {
      const { page, wallet } = await signedIn();
      const session = await sessionIn(page);
      await lockSeen(page, wallet, () => wallet.lock());
      await page.waitForFunction("config.state.status === 'disconnected'");
      await press(page, "Sign out");
      await isOver(session);
    });
  }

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

      async function signedIn(imitate) {
        const opened = await open(imitate);
        await press(opened.page, "Connect");
        await signIn(opened.page, opened.wallet);
        return opened;
      }

      itKeepsTheRule(signedIn);
      itFollowsTheSigner(signedIn);

      it("signs in while wagmi waits for an extension that never answers, whichever it asks first", async () => {
        const { page, wallet, other } = await open();
        await press(page, "Connect");
        await wagmiIsOn(page, wallet);
        alter(other, { eth_accounts: silent });
        for (const isAskedFirst of [false, true]) {
          if (isAskedFirst) {
            await page.evaluate(() => config.storage.setItem("recentConnectorId", config.connectors[1].id));
          }
          await page.reload();
          await page.getByTitle("reconnecting").waitFor();
          await press(page, "Sign in");
          await shows(page, `signed-in ${wallet.address}`);
          await press(page, "Sign out");
          await shows(page, "signed-out");
        }
      });

      it("signs out on the app's disconnect, when the wallet answers it as it would a lock", async () => {
        const { page } = await signedIn((wallet) =>
          alter(wallet, {
            wallet_getPermissions: silent,
            wallet_revokePermissions: () => Promise.resolve(wallet.disconnect()).then(silent),
          }),
        );
        const session = await sessionIn(page);
        await press(page, "Disconnect");
        await isOver(session);
      });

      it("follows a session that an earlier release stored, which names no connector", async () => {
        const { page, wallet } = await signedIn();
        const { walletId: _, ...session } = await sessionIn(page);
        await page.evaluate(
          (kept) => localStorage.setItem(`authenticator:${relayerUrl}`, kept),
          JSON.stringify(session),
        );
        await page.reload();
        await page.getByTitle("connected", { exact: true }).waitFor();
        await expectStanding(page, session);
        wallet.selectAccount(1);
        await isOver(session);
      });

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

      it("signs in by a passkey, and out on a disconnect", async () => {
        const { page, device } = await withNoWallet(`wagmi${version}`);
        await press(page, "Create");
        await page.getByTitle("connected", { exact: true }).waitFor();
        await press(page, "Sign in");
        await shows(page, "signed-in 0x.*");
        const session = await sessionIn(page);
        expect(await device.credentials()).to.have.length(1);
        await press(page, "Disconnect");
        await isOver(session);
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
    async function connect(imitate) {
      const { page, wallet, other } = await open(imitate);
      await press(page, "Connect Wallet");
      await press(page, /Test Wallet/);
      await press(page, "Sign message");
      return { page, wallet, other };
    }
    async function signedIn(imitate) {
      const opened = await connect(imitate);
      await shows(opened.page, "authenticated");
      return opened;
    }

    itKeepsTheRule(signedIn);
    itFollowsTheSigner(signedIn);

    it("signs in while wagmi waits for an extension that never answers", async () => {
      const { page, other } = await signedIn();
      await press(page, "Sign out");
      alter(other, { eth_accounts: silent });
      await page.reload();
      await press(page, "Connect Wallet");
      await press(page, "Sign message");
      await shows(page, "authenticated");
      expect(await page.evaluate("config.state.status")).to.equal("reconnecting");
    });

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

    it("creates a passkey account in its own dialog, keeps it through a reload, and continues with it", async () => {
      const { page, device } = await withNoWallet("rainbowkit");
      async function enter(way) {
        await press(page, "Connect Wallet");
        await press(page, way);
        await press(page, "Sign message");
        await shows(page, "authenticated");
        return sessionIn(page);
      }
      const { user } = await enter(/Create an account/);
      await page.reload();
      await wagmiIsOn(page, user);
      await page.waitForFunction("config.state.status === 'connected'");
      await press(page, "Sign out");
      await page.waitForFunction("config.state.status === 'disconnected'");
      expect((await enter(/Continue with a passkey/)).user).to.eql(user);
      expect(device.prompts).to.eql(["create", "get", "get"]);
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

    async function signedIn(imitate) {
      const opened = await open(imitate);
      const { page, wallet } = opened;
      await page.evaluate("kit.open()");
      await page.getByText("Test Wallet").click();
      await page.getByTestId("w3m-connecting-siwe-sign").click();
      await shows(page, wallet.address);
      return opened;
    }

    itKeepsTheRule(signedIn);

    it("signs out with no wallet connected", async () => {
      const { page, wallet } = await signedIn();
      const session = await sessionIn(page);
      await lockSeen(page, wallet, () => wallet.lock());
      await page.waitForFunction("!kit.getAddress()");
      await page.evaluate("kit.disconnect()");
      await isOver(session);
    });

    it("signs out when AppKit itself disconnects the signer, to make room for another extension", async () => {
      const { page, wallet, other } = await signedIn();
      const session = await sessionIn(page);
      other.unlock();
      await isOver(session);
      expect(wallet.requests.map(({ method }) => method)).to.include("wallet_revokePermissions");
    });

    it("signs in on chain in its own dialog, follows the account, and signs out on a disconnect", async () => {
      const { page, wallet } = await signedIn();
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
