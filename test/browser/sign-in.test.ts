import { once } from "node:events";
import { createServer } from "node:http";
import { expect } from "chai";
import { parseEther, Wallet } from "ethers";
import express from "express";
import { assembleRelayer } from "../../relayer/src/assemble";
import { readSettings } from "../../relayer/src/settings/read";
import { closeVisitors, installWallet } from "../support/browser";
import { startAnvil } from "../support/nodes";
import { newDatabase } from "../support/postgres";
import { startRelayer } from "../support/relayer";
import { signIn } from "../support/sign-in";
import { installSolanaWallet } from "../support/solana-wallet";
import { button, choose, expectWellMade, holdPrompt, press, sees, titled, visit, walletOn } from "./support";

const MARKUP = `<img src=x onerror="reportFault('markup ran')">`;

describe("the sign-in page", () => {
  let relayer: Awaited<ReturnType<typeof startRelayer>>;
  before(async () => {
    relayer = await startRelayer({ node: await startAnvil(), env: { AUTH_EXPLORER_URL: "https://explorer.example" } });
  });
  after(async () => {
    await relayer.stop();
    await relayer.node.stop();
  });
  afterEach(closeVisitors);

  it("shows each step of a sign-in through the contract, then the account", async () => {
    const wallet = walletOn(relayer);
    const page = await visit(relayer.url, wallet, installSolanaWallet);
    const step = page.locator("[aria-current=step]");
    await sees(page, `A one-time message for ${new URL(relayer.url).host}`);
    await sees(page, "recorded publicly on Localhost");
    await sees(page, "If your wallet warns");
    expect(
      await button(page, /^Test Wallet/)
        .locator("img")
        .evaluate((icon) => icon.decode().then(() => true)),
    ).to.equal(true);
    await expectWellMade(page, "sign-in");

    const sign = holdPrompt(wallet, "personal_sign");
    await choose(page);
    await sees(step, "Read the request in your wallet");
    await expectWellMade(page, "waiting");

    await relayer.node.rpc("evm_setAutomine", false);
    try {
      sign();
      await sees(step, "is waiting for a block");
      const [pending] = (await relayer.node.rpc("eth_getBlockByNumber", "pending", false)).transactions;
      expect(await step.getByRole("link").getAttribute("href")).to.equal(`https://explorer.example/tx/${pending}`);
      await expectWellMade(page, "confirming");
    } finally {
      await relayer.node.rpc("evm_setAutomine", true);
      await relayer.node.rpc("evm_mine");
    }

    await titled(page, "You’re signed in");
    await sees(page, wallet.address);
    expect(await relayer.authenticator.getNonce(wallet.address)).to.equal(1n);
    await expectWellMade(page, "signed-in");
  });

  it("works by keyboard alone, and stays signed in across a reload until signing out", async () => {
    const page = await visit(relayer.url, walletOn(relayer));
    const type = async (...keys) => {
      for (const key of keys) await page.keyboard.press(key);
    };
    await titled(page, "Sign in to Authenticator");
    await type("Tab", "Enter");
    await sees(page.locator("h1:focus"), "You’re signed in");

    await page.reload();
    await titled(page, "You’re signed in");
    await type("Tab", "Tab", "Tab", "Enter");
    await sees(page.locator("h1:focus"), "Sign in to Authenticator");
  });

  it("keeps a sign-in off the chain when asked", async () => {
    const wallet = walletOn(relayer, { chainId: 1 });
    const page = await visit(relayer.url, wallet);
    await page.getByLabel("Keep my sign-in off the blockchain").check();
    await sees(page, "nothing is recorded");
    await choose(page);
    await titled(page, "You’re signed in");
    expect(wallet.prompts).to.deep.equal(["eth_requestAccounts", "personal_sign"]);
    expect(await relayer.authenticator.getNonce(wallet.address)).to.equal(0n);
  });

  it("signs in a Wallet Standard wallet, after it has declined once", async () => {
    let address = "";
    const page = await visit(relayer.url, undefined, async (context) => {
      address = await installSolanaWallet(context);
    });
    await page.evaluate("solanaWallet.approve = () => solanaWallet.prompts.length > 1; 0");
    await choose(page, "Test Solana Wallet");
    await titled(page, "Request declined");
    await press(page, "Try again");
    await sees(page, address);
  });

  it("shows a wallet's name as text, and fetches no remote icon", async () => {
    const info = { name: MARKUP.repeat(3), icon: `${relayer.url}/icon.png` };
    const page = await visit(relayer.url, undefined, (context) => installWallet(context, walletOn(relayer), info));
    await sees(page, MARKUP);
    expect(await page.locator("main img").count()).to.equal(0);
    await expectWellMade(page, "long-name");
  });

  it("runs no inline script, and these tests notice a blocked one or a fault of accessibility", async () => {
    const page = await visit(relayer.url);
    await page.evaluate(() => {
      const blocked = new Promise((seen) => addEventListener("securitypolicyviolation", () => seen()));
      document.body.append(Object.assign(document.createElement("script"), { text: "window.ran = true" }));
      document.querySelector("main").append(document.createElement("button"));
      return blocked;
    });
    expect(await page.evaluate("window.ran")).to.equal(undefined);
    expect(await expectWellMade(page, "spoilt").catch(String)).to.include("button-name");
    expect(await closeVisitors().catch(String)).to.include("The CSP blocked inline");
  });

  it("refuses to be framed", async () => {
    const framer = express().use((_request, response) => response.send(`<iframe src="${relayer.url}"></iframe>`));
    const server = framer.listen(0, "127.0.0.1");
    await once(server, "listening");
    const page = await visit(`http://127.0.0.1:${server.address().port}`).finally(() => server.close());
    expect(page.frames()[1].url()).to.match(/^chrome-error:/);
  });

  it("lets a newcomer finish under dev with no extension, shows the nonce rise, and opens the operator's page", async () => {
    const dev = await startRelayer({ development: true });
    await dev.node.setBalance(new Wallet(dev.env.AUTH_RELAYER_KEY).address, parseEther("9999.9991"));
    try {
      const page = await visit(dev.url);
      await titled(page, "Sign in");
      await expectWellMade(page, "dev");
      await choose(page, "Throw-away wallet");
      await sees(page, "0 → 1");
      await expectWellMade(page, "dev-signed-in");
      await press(page, "Sign out");
      await choose(page, "Throw-away wallet");
      await sees(page, "1 → 2");
      expect(await dev.authenticator.getNonce(await page.locator("dd code").first().innerText())).to.equal(2n);

      const key = await page.evaluate(() => localStorage.getItem("authenticator-throw-away-key"));
      await signIn(dev, new Wallet(key), { origin: dev.url });
      await page.reload();
      await sees(page, "1 → 2");

      await page.setViewportSize({ width: 390, height: 800 });
      await page.goto(`${dev.url}/admin`);
      const linesOfCurrency = await page.locator(".figures .value", { hasText: "ETH" }).evaluate(({ firstChild }) => {
        const range = document.createRange();
        range.selectNodeContents(firstChild);
        range.setStart(firstChild, firstChild.length - 3);
        return range.getClientRects().length;
      });
      expect(linesOfCurrency).to.equal(1);
      await expectWellMade(page, "dev-admin");
    } finally {
      await dev.stop();
    }
  });

  it("works under a sub-path of another app, with its name and a pale colour", async () => {
    const app = express();
    const server = createServer(app).listen(0, "127.0.0.1");
    await once(server, "listening");
    const url = `http://127.0.0.1:${server.address().port}/auth`;
    const changes = { AUTH_PUBLIC_URL: url, AUTH_NAME: "<b>Tom & Co", AUTH_COLOR: "#fe0", AUTH_LOG_LEVEL: "silent" };
    const own = { AUTH_DATABASE_URL: await newDatabase("sqlite"), AUTH_METHODS: "siwe" };
    const mounted = await assembleRelayer(readSettings({ ...relayer.env, ...changes, ...own }));
    app.use("/auth", mounted.router);
    try {
      const page = await visit(url, walletOn(relayer));
      await titled(page, "Sign in to <b>Tom & Co");
      await choose(page);
      await titled(page, "You’re signed in");
      await expectWellMade(page, "branded");
      const link = page.getByRole("link", { name: "Manage account" });
      expect(await link.evaluate((element) => getComputedStyle(element).backgroundColor)).to.equal("rgb(255, 238, 0)");
      await link.click();
      await titled(page, "Your account");
    } finally {
      await mounted.close();
      server.close();
    }
  });
});
