import { expect } from "chai";
import { createElement } from "react";
import { renderToString } from "react-dom/server";
import { ConnectWallet } from "../../sdk/src/react";
import { verifyAccessToken } from "../../sdk/src/server";
import { randomWallet } from "../support/nodes";
import { until } from "../support/processes";
import { startRelayer } from "../support/relayer";
import { checkBehaviour, WALLET_BEHAVIOURS } from "../support/wallet-behaviours";
import { App } from "./react/app";
import { type Stage, startStage } from "./react/stage";
import { holdPrompt } from "./support";

describe("React kit", () => {
  let stage: Stage;
  before(async () => {
    stage = await startStage();
  });
  afterEach(() => stage.clear());
  after(() => stage.stop());

  const claimsOf = (token) => verifyAccessToken(token, { issuer: stage.relayer.url, audience: stage.url });

  it("renders on a server as loading, also with a relayer at a path, and asks for its provider", () => {
    expect(renderToString(createElement(App, { relayerUrl: "/auth" }))).to.include('data-status="loading"');
    expect(() => renderToString(createElement(ConnectWallet))).to.throw("need an <AuthProvider>");
  });

  it("signs in, restores after a reload, and then signs out once when the account changes", async () => {
    const { wallet, open, posts, context } = await stage.visitor();
    const tab = await open();
    const { token, address, user } = await tab.signIn();
    expect(await claimsOf(token)).to.include({ address: wallet.address, sub: user.id, method: "sign-in" });
    expect([address, await context.cookies()]).to.eql([wallet.address, []]);

    await tab.page.reload();
    expect(await tab.reaches("signed-in")).to.deep.include({ token, statuses: ["loading", "signed-in"] });
    await tab.page.evaluate((same) => window.accountsChanged([same]), wallet.address);
    expect(await tab.page.evaluate(() => window.auth.client.getSession().accessToken)).to.equal(token);
    wallet.selectAccount(1);
    await tab.reaches("signed-out");
    await until(async () => (await stage.relayer.get("/v1/me", { token })).status === 401);
    expect(posts.filter((path) => path !== "/v1/collect")).to.eql(["/v1/sign-in", "/v1/sign-out"]);
    expect(wallet.prompts).to.have.length(1);
  });

  it("meets every wallet of the table", async function () {
    this.timeout(180_000);
    const { open, use } = await stage.visitor();
    const tab = await open();
    for (const behaviour of WALLET_BEHAVIOURS) {
      const wallet = await behaviour.create(stage.relayer);
      use(wallet);
      await tab.reaches("signed-out");
      await tab.page.evaluate(() => window.auth.connect());
      const { address, error } = await tab.reaches(({ address, error }) => address || error);
      expect(error, behaviour.name).to.equal(behaviour.error);
      await checkBehaviour(behaviour, wallet, address).catch(({ message }) =>
        expect.fail(`${behaviour.name}: ${message}`),
      );
      await tab.page.evaluate(() => window.auth.disconnect());
      await tab.reaches(({ error }) => !error);
    }
  });

  it("offers the throw-away wallet when the relayer is in development, and keeps its key through a reload", async () => {
    const dev = await startRelayer({ development: true });
    try {
      const tab = await (await stage.visitor({ relayerUrl: dev.url, installed: [] })).open();
      const { address, wallets } = await tab.signIn();
      expect(wallets.map(({ id }) => id)).to.eql(["throw-away"]);
      await tab.press("Sign out");
      await tab.page.reload();
      expect((await tab.signIn()).address).to.equal(address);
    } finally {
      await dev.stop();
    }
  });

  it("shares sign-in, one refresh and sign-out between three tabs", async () => {
    const { open, posts } = await stage.visitor({ method: "siwe" });
    const tabs = await Promise.all([open(), open(), open()]);
    const all = (goal) => Promise.all(tabs.map((tab) => tab.reaches(goal)));
    const first = await tabs[0].signIn();
    await all("signed-in");
    await tabs[0].expireIn(30_000);
    const renewed = await all(({ token }) => token !== first.token);
    expect(new Set(renewed.map(({ status, token }) => `${status} ${token}`)).size).to.equal(1);
    expect(posts.filter((path) => path === "/v1/refresh")).to.have.length(1);
    await tabs[2].press("Sign out");
    await all("signed-out");
  });

  it("says that a sign-out is unconfirmed, in a new tab too, until it is delivered", async () => {
    const { open, context } = await stage.visitor({ method: "siwe" });
    const tab = await open();
    const { token } = await tab.signIn();
    const notice = tab.page.getByText("has not confirmed");
    await context.route("**/v1/sign-out", (route) => route.abort());
    await tab.press("Sign out");
    await notice.waitFor();
    const other = await open();
    await other.page.waitForFunction(() => window.auth?.signOutPending);
    await context.unrouteAll();
    await notice.waitFor({ state: "detached" });
    expect(await tab.reaches("signed-out")).to.include({ error: undefined });
    expect((await stage.relayer.get("/v1/me", { token })).status).to.equal(401);
  });

  it("renews an expired token on restoring, rides out an outage, and notices an ended session", async () => {
    const { open, context } = await stage.visitor({ method: "siwe" });
    const tab = await open();
    await tab.signIn();
    await context.route("**/v1/refresh", (route) => route.abort());
    await tab.expireIn(-1);
    await tab.page.reload();
    expect(await tab.reaches("signed-in")).to.include({ token: null, error: "network_error" });

    await context.unrouteAll();
    await tab.page.evaluate(() => dispatchEvent(new Event("online")));
    const { token } = await tab.reaches(({ token, error }) => token && !error);
    await stage.relayer.delete(`/v1/sessions/${(await claimsOf(token)).sid}`, { token });
    await tab.expireIn(-1);
    await tab.page.reload();
    expect((await tab.reaches("signed-out")).statuses).to.eql(["loading", "signed-out"]);
  });

  it("says when there is no wallet, then lists those that load late, as text and with no remote icon", async () => {
    const tab = await (await stage.visitor({ installed: [] })).open();
    await tab.reaches("signed-out");
    await tab.press("Connect wallet");
    expect(await tab.page.getByRole("alert").textContent()).to.include("No wallet was found");
    await tab.page.evaluate(() => [window.install.eip6963("https://tracker.example/i.png"), window.install.solana()]);
    const { wallets } = await tab.reaches(({ wallets }) => wallets.length === 2);
    expect(wallets[0]).to.eql({ id: "example.wallet", icon: undefined });
    await tab.press("Connect wallet");
    expect(await tab.page.getByRole("listitem").allTextContents()).to.eql([
      "<b>Fox</b>",
      "Test Solana Wallet (Solana)",
    ]);
    await tab.press("Test Solana Wallet");
    expect((await claimsOf((await tab.reaches("signed-in")).token)).method).to.equal("solana");
    expect(await tab.page.evaluate(() => document.activeElement.textContent)).to.equal("Sign out");
  });

  it("lets no wallet take the place of an earlier one, and lists none twice", async () => {
    const { wallet, open } = await stage.visitor();
    const tab = await open();
    await tab.reaches(({ wallets }) => wallets.length === 1);
    await tab.page.evaluate(() => {
      window.install.eip6963();
      for (const rdns of ["example.wallet", "example.other"]) {
        const detail = { info: { uuid: "mimic", rdns, name: "Fox" }, provider: { request: () => Promise.reject() } };
        dispatchEvent(new CustomEvent("eip6963:announceProvider", { detail }));
      }
    });
    const { wallets } = await tab.reaches(({ wallets }) => wallets.length > 1);
    expect(wallets.map(({ id }) => id)).to.eql(["example.wallet", "mimic"]);
    await tab.press("Own button");
    expect((await tab.reaches("signed-in")).address).to.equal(wallet.address);
  });

  it("goes on after a refusal and a cancellation, with window.ethereum and onClick={connect}", async () => {
    const { wallet, open, posts } = await stage.visitor({ installed: ["injected"], method: "siwe" });
    const tab = await open();
    await tab.reaches("signed-out");
    wallet.approve = () => false;
    await tab.press("Own button");
    await tab.reaches(({ error }) => error === "user_rejected");

    const held = holdPrompt(wallet, "personal_sign");
    await tab.press("Own button");
    const answer = await held;
    await tab.press("Own button");
    expect(await tab.page.getByRole("status").textContent()).to.equal("Sign in your wallet…");
    await tab.press("Cancel");
    expect((await tab.reaches("signed-out")).error).to.equal(undefined);
    answer(true);
    await tab.signIn();
    expect([wallet.prompts.length, posts.filter((path) => path === "/v1/siwe").length]).to.eql([3, 1]);
  });

  it("offers the user's own transaction when the relayer will not pay", async () => {
    const broke = await startRelayer({ env: { AUTH_ORIGINS: stage.url, AUTH_RELAYER_KEY: randomWallet().privateKey } });
    try {
      const { wallet, open } = await stage.visitor({ relayerUrl: broke.url });
      await broke.node.setBalance(wallet.address, 10n ** 18n);
      const tab = await open();
      await tab.reaches("signed-out");
      await tab.press("Connect wallet");
      await tab.press("Pay the network fee myself");
      await tab.reaches("signed-in");
      expect(wallet.prompts.at(-1)).to.equal("eth_sendTransaction");
    } finally {
      await broke.stop();
    }
  });

  it("runs on oauth-code, where the token is the token endpoint's answer", async () => {
    const { wallet, open } = await stage.visitor({ dialect: "oauth-code", installed: ["eip6963", "solana"] });
    const tab = await open();
    const { token, address } = await tab.signIn();
    expect(token).to.have.keys("access_token", "token_type", "expires_in", "refresh_token");
    expect(await claimsOf(token.access_token)).to.include({ address, method: "oauth-code" });
    expect(address).to.equal(wallet.address);
    await tab.expireIn(-1);
    await tab.page.reload();
    const renewed = (await tab.reaches("signed-in")).token;
    expect(renewed.refresh_token).not.to.equal(token.refresh_token);
    await tab.press("Sign out");
    await until(async () => (await stage.relayer.get("/v1/me", { token: renewed.access_token })).status === 401);
  });

  it("redeems the hosted page's code once, and only with the state that this tab sent", async () => {
    const { open, posts } = await stage.visitor({ dialect: "oauth-code", redirectUri: "/back" });
    const tab = await open();
    await tab.reaches("signed-out");
    await Promise.all([tab.page.waitForURL("**/oauth/authorize?*"), tab.press("Connect wallet")]);
    const { state, redirect_uri } = Object.fromEntries(new URL(tab.page.url()).searchParams);

    const key = randomWallet();
    const query = new URLSearchParams({ address: key.address, redirect_uri });
    const { message } = (await stage.relayer.get(`/oauth/eth-get-message?${query}`)).body;
    const code = Buffer.from(JSON.stringify({ message, signature: await key.signMessage(message) })).toString(
      "base64url",
    );
    await tab.page.goto(`${redirect_uri}?code=${code}&state=forged`);
    await tab.reaches("signed-out");
    await tab.page.goto(`${redirect_uri}?code=${code}&state=${state}`);
    expect((await tab.reaches("signed-in")).address).to.equal(key.address);
    expect([tab.page.url(), posts]).to.eql([`${stage.url}/back`, ["/oauth/token"]]);
  });
});
