import { once } from "node:events";
import { createServer } from "node:http";
import { expect } from "chai";
import { newApp } from "../oidc/support";
import { closeVisitors } from "../support/browser";
import { startRelayer } from "../support/relayer";
import { choose, expectWellMade, openTab, press, sees, titled, visit, walletOn } from "./support";
import { startRelay } from "./wallet-connect-relay";

const hrefOf = (page, name) => page.getByRole("link", { name, exact: true }).getAttribute("href");

/** What each wallet app opens, by its makers' documentation. */
const OPENED_BY = {
  MetaMask: (link) => `http://${link.replace("https://link.metamask.io/dapp/", "")}`,
  "Coinbase Wallet": (link) => new URL(link).searchParams.get("cb_url"),
  "Trust Wallet": (link) => new URL(link).searchParams.get("url"),
  Phantom: (link) => decodeURIComponent(new URL(link).pathname.replace("/ul/browse/", "")),
};

async function advisedBy(page) {
  const urls = new Set();
  for (const [name, opened] of Object.entries(OPENED_BY)) urls.add(opened(await hrefOf(page, name)));
  expect(urls.size).to.equal(1);
  return [...urls][0];
}

describe("the sign-in page, on a phone with no wallet in its browser", () => {
  let relayer;
  let app;
  let origin;
  const logins = [];

  /** As real apps do, it keeps a login's state and PKCE verifier for the browser that began it. */
  const site = createServer(async (request, response) => {
    const url = new URL(request.url, origin);
    if (url.pathname === "/wiki/") {
      const login = await app.request({ redirect_uri: `${origin}/wiki/callback` });
      return response
        .writeHead(302, { location: login.url.href, "set-cookie": `login=${logins.push(login) - 1}` })
        .end();
    }
    const login = logins[/\blogin=(\d+)/.exec(request.headers.cookie)?.[1]];
    const tokens = url.pathname === "/wiki/callback" && (await login?.redeem(url).catch(() => {}));
    response.end(tokens ? `Welcome, ${tokens.claims().address}` : "Not signed in");
  });

  before(async () => {
    await once(site.listen(0, "127.0.0.1"), "listening");
    origin = `http://localhost:${site.address().port}`;
    relayer = await startRelayer({ env: { AUTH_ORIGINS: origin } });
    const uris = { redirectUris: [`${origin}/wiki/callback`], postLogoutRedirectUris: [`${origin}/wiki/`] };
    app = await newApp(relayer, { name: "Wiki", ...uris });
  });
  after(async () => {
    site.close();
    await relayer.stop();
  });
  afterEach(closeVisitors);

  it("links to itself in the wallets' browsers, or to the app that sent the user", async () => {
    const page = await visit(`${relayer.url}/account`);
    expect(await advisedBy(page)).to.equal(`${relayer.url}/account`);
    await page.goto(`${relayer.url}/oauth/authorize?response_type=code&state=secret&redirect_uri=${origin}/back`);
    expect(await advisedBy(page)).to.equal(`${origin}/`);
  });

  it("leads from an OpenID login to one that ends in the wallet's browser", async () => {
    const safari = await visit(`${origin}/wiki/`);
    const advised = await advisedBy(safari);
    await expectWellMade(safari, "phone-oidc");
    const wallet = walletOn(relayer);
    const inWallet = await visit(advised, wallet);
    await choose(inWallet);
    await sees(inWallet, `Welcome, ${wallet.address}`);
  });

  it("lets no one finish a login that a stranger began, and shows them where to begin their own", async () => {
    const stranger = await visit(`${origin}/wiki/`);
    const wallet = walletOn(relayer);
    const victim = await visit(stranger.url(), wallet);
    await titled(victim, "Start again at Wiki");
    await expectWellMade(victim, "start-again");
    await victim.getByRole("link").click();
    await choose(victim);
    await sees(victim, `Welcome, ${wallet.address}`);
    await stranger.reload();
    await titled(stranger, "Sign in to Wiki");
  });

  describe("with a WalletConnect project", () => {
    let relay;
    before(async () => {
      relay = await startRelay();
      await relayer.restart({ AUTH_WALLETCONNECT_PROJECT_ID: "project1" });
    });
    after(() => relay.stop());

    it("loads nothing of it until it is chosen, then finishes an OpenID login with a wallet on another chain", async () => {
      const scripts = [];
      const page = await visit(`${origin}/wiki/`, undefined, (context) => {
        context.on("request", (request) => request.resourceType() === "script" && scripts.push(request.url()));
        return relay.serve(context);
      });
      await titled(page, "Sign in to Wiki");
      await expectWellMade(page, "walletconnect-offered");
      expect([scripts.length, relay.asked.length]).to.deep.equal([1, 0]);

      await choose(page, "WalletConnect");
      const uri = await hrefOf(page, "Another wallet");
      expect(new URL(await hrefOf(page, "MetaMask")).searchParams.get("uri")).to.equal(uri);
      await expectWellMade(page, "walletconnect");
      const wallet = walletOn(relayer, { chainId: 1 });
      await relay.scan(uri, wallet);
      await sees(page, `Welcome, ${wallet.address}`);
      expect(wallet.prompts).to.deep.equal(["eth_requestAccounts", "personal_sign"]);

      const policy = (await relayer.get("/")).headers.get("content-security-policy");
      for (const url of relay.asked) expect(policy).to.include(new URL(url).origin);
      expect(new URL(relay.asked.find((url) => url.startsWith("wss:"))).searchParams.get("projectId")).to.equal(
        "project1",
      );

      // The next person at this browser gets a code of their own, and not the last one's wallet.
      const next = await openTab(page.context(), relayer.url);
      await choose(next, "WalletConnect");
      expect(await hrefOf(next, "Another wallet")).not.to.equal(uri);
      await press(next, "Back to the wallets");
      await sees(next, "Or go to your wallet app");
    });
  });
});
