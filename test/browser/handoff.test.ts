import { once } from "node:events";
import { createServer } from "node:http";
import { expect } from "chai";
import { decodeJwt } from "jose";
import { calculatePKCECodeChallenge, randomPKCECodeVerifier } from "openid-client";
import { DAY } from "../../relayer/src/support/clock";
import { newApp } from "../oidc/support";
import { closeVisitors } from "../support/browser";
import { startRelayer } from "../support/relayer";
import { installSolanaWallet } from "../support/solana-wallet";
import {
  button,
  choose,
  comeBack,
  expectWellMade,
  holdPrompt,
  openTab,
  press,
  sees,
  titled,
  visit,
  walletOn,
} from "./support";

describe("the sign-in page, acting for another app", () => {
  const site = createServer((_request, response) => response.end("Back at the app"));
  let relayer: Awaited<ReturnType<typeof startRelayer>>;
  let origin = "";
  before(async () => {
    await once(site.listen(0, "127.0.0.1"), "listening");
    origin = `http://localhost:${site.address().port}`;
    relayer = await startRelayer({ env: { AUTH_ORIGINS: origin } });
  });
  after(async () => {
    site.close();
    await relayer.stop();
  });
  afterEach(closeVisitors);

  async function arrival(page) {
    await sees(page, "Back at the app");
    return new URL(page.url());
  }

  async function cancel(page) {
    await page.getByRole("link", { name: "Cancel and go back" }).click();
    return Object.fromEntries((await arrival(page)).searchParams);
  }

  it("sends an oauth-code back with the app's state, bound by PKCE if asked, or access_denied on cancelling", async () => {
    const request = { response_type: "code", redirect_uri: `${origin}/back?tab=1`, state: `"><a b='&=+` };
    const url = `${relayer.url}/oauth/authorize?${new URLSearchParams(request)}`;
    const wallet = walletOn(relayer);
    const page = await visit(url, wallet, installSolanaWallet);
    await titled(page, `Sign in to ${new URL(origin).host}`);
    expect(await button(page, /Solana/).count()).to.equal(0);
    expect(await cancel(page)).to.deep.equal({ tab: "1", error: "access_denied", state: request.state });

    await page.goto(url);
    await choose(page);
    const { code, ...rest } = Object.fromEntries((await arrival(page)).searchParams);
    expect(rest).to.deep.equal({ tab: "1", state: request.state });
    const { body } = await relayer.post("/oauth/token", { grant_type: "authorization_code", code });
    expect(decodeJwt(body.access_token)).to.include({ address: wallet.address, aud: origin });

    const code_verifier = randomPKCECodeVerifier();
    await page.goto(
      `${url}&code_challenge_method=S256&code_challenge=${await calculatePKCECodeChallenge(code_verifier)}`,
    );
    await choose(page);
    const bound = { grant_type: "authorization_code", code: (await arrival(page)).searchParams.get("code") };
    expect((await relayer.post("/oauth/token", bound)).body.error).to.equal("invalid_grant");
    expect((await relayer.post("/oauth/token", { ...bound, code_verifier })).status).to.equal(200);
  });

  it("logs in and out by OpenID Connect, and keeps no session in storage", async () => {
    const redirect_uri = `${origin}/callback`;
    const app = await newApp(relayer, { name: "Team <Wiki>", redirectUris: [redirect_uri] });
    const wallet = walletOn(relayer);
    const page = await visit((await app.request({ redirect_uri })).url.href, wallet);
    await titled(page, "Sign in to Team <Wiki>");
    await sees(page, new URL(origin).host);
    await expectWellMade(page, "oidc");
    expect(await cancel(page)).to.include({ error: "access_denied" });

    const { url, redeem } = await app.request({ redirect_uri });
    await page.goto(url.href);
    await choose(page);
    const tokens = await redeem(await arrival(page));
    expect(tokens.claims()).to.include({ address: wallet.address });
    expect((await page.context().storageState()).origins).to.deep.equal([]);

    const logout = app.logoutUrl({ id_token_hint: tokens.id_token, post_logout_redirect_uri: `${origin}/` }).href;
    await page.goto(logout);
    await expectWellMade(page, "logout");
    await page.getByRole("link", { name: "Stay signed in" }).click();
    await arrival(page);
    const second = await openTab(page.context(), logout);
    await page.goto(logout);
    await press(page, "Sign out");
    await arrival(page);
    // The same request as the second half of a double click.
    await press(second, "Sign out");
    await titled(second, "Signed out");
    expect(await app.refresh(tokens).catch(({ error }) => error)).to.equal("invalid_grant");
  });

  async function loginPage(wallet) {
    const redirect_uri = `${origin}/callback`;
    const app = await newApp(relayer, { redirectUris: [redirect_uri] });
    const page = await visit((await app.request({ redirect_uri })).url.href, wallet);
    await titled(page, "Sign in to");
    return page;
  }

  it("asks for no signature once the app's request has lapsed, and leads back to the app", async () => {
    const wallet = walletOn(relayer);
    const page = await loginPage(wallet);
    await page.waitForFunction(() => performance.getEntriesByName(location.href, "resource").length > 0);
    await page.context().clearCookies();
    await choose(page);
    await titled(page, "This sign-in has expired");
    expect(wallet.prompts).to.deep.equal([]);
    await expectWellMade(page, "lapsed");
    await page.getByRole("link", { name: /^Back to/ }).click();
    await arrival(page);
  });

  it("leaves no session behind when the request lapses during the prompt", async () => {
    const wallet = walletOn(relayer);
    const page = await loginPage(wallet);
    const sign = holdPrompt(wallet, "personal_sign");
    await choose(page);
    await sees(page, "Read the request");
    await page.context().clearCookies();
    await Promise.all([page.waitForResponse("**/v1/sign-out"), sign()]);
    await titled(page, "This sign-in has expired");
    const [user] = await relayer.services.users.list({ query: wallet.address, limit: 1 });
    expect(await relayer.services.sessions.list(user.id)).to.deep.equal([]);
  });

  it("says that a login behind a proxy has lapsed, as soon as the user comes back to it", async () => {
    const headers = { accept: "text/html", "x-forwarded-uri": "/" };
    const begun = await relayer.get(`/v1/forward-auth?origin=${origin}`, { headers });
    const page = await visit(begun.headers.get("location"), walletOn(relayer));
    await titled(page, "Sign in to");
    relayer.clock.jump(DAY);
    try {
      await comeBack(page);
      await titled(page, "This sign-in has expired");
    } finally {
      relayer.clock.jump(-DAY);
    }
  });
});
