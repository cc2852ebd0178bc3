import { join } from "node:path";
import { expect } from "chai";
import { buildSync } from "esbuild";
import express from "express";
import { createCookieAuth } from "../../sdk/src/server";
import { newApp } from "../oidc/support";
import { startPasskeyRelayer } from "../passkeys/support";
import { serve } from "../sdk/support";
import { CookieJar } from "../stack/support";
import { closeVisitors } from "../support/browser";
import { randomWallet } from "../support/nodes";
import { addVirtualAuthenticator } from "../support/passkeys";
import { freePort, ROOT } from "../support/processes";
import {
  button,
  choose,
  comeBack,
  confirm,
  expectWellMade,
  press,
  section,
  sees,
  titled,
  visit,
  walletOn,
} from "./support";

const APP = `
  import { createRoot } from "react-dom/client";
  import { createAuthClient } from "./client/auth-client";
  import * as passkey from "./passkey";
  import { AuthProvider, ConnectWallet } from "./react";
  const auth = createAuthClient({ relayerUrl: "/api/auth", storage: "cookie" });
  passkey.offerPasskey(auth);
  Object.assign(window, { auth, passkey });
  createRoot(document.querySelector("main")).render(
    <AuthProvider client={auth}><ConnectWallet sessionKey={{ seconds: 600 }} /></AuthProvider>,
  );`;

describe("passkeys in a browser", () => {
  let [relayer, site, home, app] = [];
  before(async () => {
    const stdin = { contents: APP, loader: "tsx", resolveDir: join(ROOT, "sdk/src") };
    const script = buildSync({ stdin, bundle: true, write: false, jsx: "automatic" }).outputFiles[0].text;
    const routes = express();
    const port = await freePort();
    site = await serve(routes);
    // Chromium takes every name under localhost for this machine, and for a secure one.
    [home, app] = [`http://auth.site.localhost:${port}`, site.url.replace("127.0.0.1", "app.site.localhost")];
    const env = { AUTH_PUBLIC_URL: home, AUTH_ORIGINS: app, AUTH_PASSKEY_DOMAIN: "site.localhost" };
    relayer = await startPasskeyRelayer({ port, env });
    routes
      .use("/api/auth", createCookieAuth({ relayerUrl: relayer.url, issuer: home, origin: app }).middleware)
      .get("/page.js", (_request, response) => response.type("js").send(script))
      .use((_request, response) => response.send(`<!doctype html><main></main><script src="/page.js"></script>`));
  });
  afterEach(closeVisitors);
  after(() => Promise.all([relayer.stop(), site.close()]));

  async function arrive(url, { wallet, ...options } = {}) {
    const page = await visit(url, wallet);
    return { page, device: await addVirtualAuthenticator(page, options) };
  }
  const sessionIn = (page) => page.evaluate(() => auth.getSession());

  it("creates an account on /account, adds a wallet, removes the passkey, and recovers with the wallet", async () => {
    const wallet = walletOn(relayer);
    const { page, device } = await arrive(`${home}/account`, { wallet });
    await button(page, /^Continue with a passkey/).waitFor();
    await expectWellMade(page, "passkey-sign-in");
    await choose(page, "Create an account");
    const owners = section(page, "Owners");
    await sees(owners, "Add a second owner");
    await sees(owners, "Not backed up");
    const address = await section(page, "Wallets").locator("code").textContent();
    expect([await button(owners, /^Remove/).count(), await button(page, "Revoke").count()]).to.eql([0, 0]);
    await expectWellMade(page, "passkey-owners");

    await page.reload();
    await press(owners, "Add a wallet");
    await choose(page.getByRole("dialog"));
    await sees(owners, wallet.address.slice(0, 6));
    expect(await owners.getByText("Add a second owner").count()).to.equal(0);
    await confirm(owners, /^Remove Passkey/, "Remove");
    await titled(page, "Sign in");
    expect(device.prompts).to.eql(["create", "get", "get", "get"]);

    await choose(page, "Continue with a passkey");
    await sees(page, "not an owner of any account");
    await press(page, "Choose another wallet");
    await press(page, /Recover with a wallet/);
    await expectWellMade(page, "passkey-recovery");
    await choose(page);
    await sees(section(page, "Wallets"), address);

    await page.reload();
    await confirm(owners, "Add a passkey");
    await confirm(owners, /^Remove Passkey/, "Remove");
    await owners.getByText("Not backed up").waitFor({ state: "detached" });
    await sees(section(page, "Sessions"), "This session");
  });

  it("explains a prompt that gave nothing, and goes on from a button", async () => {
    const { page, device } = await arrive(`${home}/account`, {
      defaultBackupEligibility: true,
      defaultBackupState: true,
    });
    await choose(page, "Continue with a passkey");
    await titled(page, "No passkey was used");
    await sees(page, "or this device has none for this site");
    expect(await device.credentials()).to.eql([]);

    await press(page, "Choose another wallet");
    await page.route("**/v1/nonce/*", (route) => device.setVerifying(false).then(() => route.continue()), { times: 1 });
    await choose(page, "Create an account");
    await titled(page, "No passkey was used");
    await device.setVerifying(true);
    await press(page, "Try again");
    await sees(section(page, "Owners"), /^Backed up/);
    expect([(await device.credentials()).length, await page.getByText("Add a second owner").count()]).to.eql([1, 0]);
  });

  it("asks for no passkey while the node does not answer", async () => {
    const { page } = await arrive(`${home}/account`);
    await choose(page, "Create an account");
    await sees(page, "Add a second owner");
    const error = { code: "chain_unavailable", message: "No node." };
    await page.route("**/v1/nonce/*", (route) => route.fulfill({ status: 503, json: { error } }));
    await press(page, "Add a passkey");
    await sees(page.getByRole("dialog"), "is not answering");
    expect(await page.getByRole("dialog").getByRole("button").allInnerTexts()).to.eql(["Cancel"]);
    await press(page, "Cancel");
    await press(page, "Sign out");
    await sees(page, "a passkey cannot be used");
    expect(await button(page, /passkey/).count()).to.equal(0);
  });

  it("lists wallets while the passkey script fails to load, and then passkeys too", async () => {
    const page = await visit(home, walletOn(relayer), (context) =>
      context.route("**/page-assets/passkeys-*", (route) => route.abort()),
    );
    await button(page, /^Test Wallet/).waitFor();
    expect(await button(page, /^Create an account/).count()).to.equal(0);
    await page.context().unrouteAll();
    await comeBack(page);
    await button(page, /^Create an account/).waitFor();
  });

  it("offers no passkey in a browser that has no WebAuthn", async () => {
    const withoutWebAuthn = (context) => context.addInitScript("delete Navigator.prototype.credentials");
    const page = await visit(home, undefined, withoutWebAuthn);
    await sees(page, "open this page in your usual browser");
    expect(await button(page, /^Create an account/).count()).to.equal(0);
  });

  it("is one user in ConnectWallet with cookies, and at an OpenID app in a clean browser", async () => {
    const { page, device } = await arrive(app);
    const pick = async (name) => {
      await page.locator("[aria-expanded]").click();
      await press(page, name);
      await button(page, "Sign out").waitFor();
    };
    await pick("Create an account");
    const { user, sessionKey, accessToken } = await sessionIn(page);
    expect([Boolean(sessionKey), accessToken]).to.eql([true, ""]);
    await page.reload();
    expect(await page.evaluate(async () => (await passkey.listOwners(auth)).length)).to.equal(1);
    await press(page, "Sign out");
    await pick("Continue with a passkey");
    expect([(await sessionIn(page)).user, device.prompts]).to.eql([user, ["create", "get", "get"]]);

    const send = (url, init) => fetch(url.replace(home, relayer.url), init);
    const client = await newApp(relayer, { redirectUris: [`${site.url}/back`], send });
    const login = await client.request({ redirect_uri: `${site.url}/back` });
    const clean = await arrive(login.url.href, { credentials: await device.credentials() });
    await choose(clean.page, "Continue with a passkey");
    await clean.page.waitForURL(`${site.url}/back*`);
    expect((await login.redeem(new URL(clean.page.url()))).claims().sub).to.equal(user.id);
    expect(clean.device.prompts).to.eql(["get", "get"]);
  });

  it("lets a new account through forward-auth, until its passkey is removed", async () => {
    const jar = new CookieJar();
    async function open(uri) {
      const headers = { accept: "text/html", "x-forwarded-uri": uri, cookie: jar.header() };
      return jar.take(await relayer.get(`/v1/forward-auth?origin=${app}`, { headers }));
    }
    const login = (await open("/wiki")).headers.get("location");
    const { page } = await arrive(login, { wallet: walletOn(relayer) });
    await choose(page, "Create an account");
    await page.waitForURL(`${app}/wiki?*`);
    await open(page.url().slice(app.length));
    const address = (await open("/wiki")).headers.get("x-auth-address");

    await page.goto(`${home}/account`);
    await choose(page, "Continue with a passkey");
    await sees(section(page, "Wallets"), address);
    const owners = section(page, "Owners");
    await press(owners, "Add a wallet");
    await choose(page.getByRole("dialog"));
    await confirm(owners, /^Remove Passkey/, "Remove");
    await titled(page, "Sign in");
    expect((await open("/wiki")).status).to.equal(303);
  });

  it("offers ConnectWallet's user a sign-in with no key when the relayer cannot pay", async () => {
    await relayer.restart({ AUTH_RELAYER_KEY: randomWallet().privateKey });
    const { page, device } = await arrive(app);
    await page.locator("[aria-expanded]").click();
    await press(page, "Create an account");
    await press(page, "Sign in without a transaction");
    await button(page, "Sign out").waitFor();
    expect(device.prompts).to.eql(["create", "get", "get"]);
  });
});
