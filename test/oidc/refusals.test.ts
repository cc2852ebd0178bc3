import { expect } from "chai";
import fc from "fast-check";
import * as openid from "openid-client";
import { Clients } from "../../relayer/src/oidc/clients";
import { MINUTE } from "../../relayer/src/support/clock";
import { admit, failureOf } from "../sessions/support";
import { APP_ORIGIN, startRelayer } from "../support/relayer";
import { CALLBACK, handoffOf, newApp, newBrowser } from "./support";

// PostgreSQL is the stricter about what text it takes.
describe("What OpenID Connect refuses", () => {
  let relayer;
  let app;
  let browser;

  before(async () => {
    relayer = await startRelayer({ engine: "postgres" });
    app = await newApp(relayer);
  });
  beforeEach(() => {
    browser = newBrowser(relayer.url);
  });
  after(() => relayer.stop());

  const loginPage = async () => browser.visit((await app.request()).url);
  const ownSession = (changes) => admit(relayer, { origin: relayer.url, ...changes });

  async function authorizeWith(changes) {
    const { url } = await app.request();
    for (const [name, value] of Object.entries(changes)) url.searchParams.set(name, value);
    return browser.visit(url);
  }

  for (const [what, changes, error] of [
    ["a request with no PKCE", { code_challenge: "", code_challenge_method: "" }, "invalid_request"],
    ["plain PKCE", { code_challenge_method: "plain" }, "invalid_request"],
    ["the implicit flow", { response_type: "id_token" }, "unsupported_response_type"],
    ["a request by reference", { request_uri: "https://tool.example/request" }, "request_uri_not_supported"],
  ]) {
    it(`tells the app of ${what}`, async () => {
      expect((await authorizeWith(changes)).url.href).to.match(new RegExp(`^${CALLBACK}[?#]error=${error}&`));
    });
  }

  it("never redirects to a URI that is not registered letter for letter", async () => {
    const uris = ["", `${CALLBACK}/`, `${CALLBACK}?a=1`, "https://tool.example.org/callback", `${APP_ORIGIN}/`];
    const pages = [
      await authorizeWith({ client_id: "<script>" }),
      await browser.visit(app.logoutUrl({ post_logout_redirect_uri: `${APP_ORIGIN}/` })),
    ];
    for (const uri of uris) pages.push(await authorizeWith({ redirect_uri: uri }));
    for (const { status, html, headers } of pages) {
      expect(status).to.equal(400);
      expect(html).to.include("The request was refused").and.not.include("<script>");
      expect(headers.get("content-security-policy")).to.include("frame-ancestors 'none'");
    }
  });

  it("names what is wrong with a posted request", async () => {
    for (const [body, words] of [
      [{ state: "a".repeat(8000) }, "8,000 characters"],
      [{ state: {} }, "state: must be text"],
    ]) {
      const answer = await relayer.post("/oidc/authorize", body);
      expect([answer.status, answer.body.error]).to.deep.equal([400, "invalid_request"]);
      expect(answer.body.error_description).to.include(words);
    }
  });

  it("refuses a wrong verifier, a wrong secret and the secret's stored hash", async () => {
    const { redeem } = await app.authorize();
    const refusal = await failureOf(redeem({ pkceCodeVerifier: openid.randomPKCECodeVerifier() }));
    expect(refusal.error).to.equal("invalid_grant");
    const { secretHash } = await new Clients(relayer.services).find(app.clientId);
    for (const clientSecret of ["wrong", secretHash]) {
      const impostor = await newApp(relayer, { credentials: { clientId: app.clientId, clientSecret } });
      expect((await failureOf(impostor.introspect("token"))).status).to.equal(401);
    }
  });

  for (const [what, changes, words] of [
    ["for another site", { origin: APP_ORIGIN }, "another site"],
    ["by Authenticate, which names no site", { method: "authenticate" }, "does not name this site"],
    ["by a dialect", { method: "user-nonce" }, "does not name this site"],
  ]) {
    it(`does not finish with a session made ${what}`, async () => {
      const page = await loginPage();
      const { status, body } = await browser.finish(page, (await ownSession(changes)).refreshToken);
      expect(status).to.equal(403);
      expect(body.error.message).to.include(words);
    });
  }

  it("does not finish with a session from before the request", async () => {
    const { refreshToken } = await ownSession();
    relayer.clock.advance(1);
    expect((await browser.finish(await loginPage(), refreshToken)).body.error.message).to.include("older");
  });

  it("lends a session to one request, which may ask twice", async () => {
    const [first, second] = [await loginPage(), await loginPage()];
    const { refreshToken } = await ownSession();
    const finished = await browser.finish(first, refreshToken);
    expect(finished.status).to.equal(200);
    expect(await browser.finish(first, refreshToken)).to.deep.equal(finished);
    expect((await browser.finish(second, refreshToken)).status).to.equal(401);
  });

  it("holds a login to the browser that began it, for 15 minutes", async () => {
    const page = await loginPage();
    const { refreshToken } = await ownSession();
    const stranger = newBrowser(relayer.url);
    expect((await stranger.visit(page.url)).html).to.include("Start again at tool.example");
    expect((await stranger.finish(page, refreshToken)).status).to.equal(400);
    const { redirectTo } = (await browser.finish(page, refreshToken)).body;
    expect((await stranger.visit(redirectTo)).html).to.include("began in another browser");
    relayer.clock.advance(15 * MINUTE);
    expect((await browser.visit(redirectTo)).html).to.include("has expired");
  });

  it("tells the app when the user cancels", async () => {
    const { url, redeem } = await app.request();
    const callback = await browser.visit(handoffOf(await browser.visit(url)).cancelUrl);
    expect((await failureOf(redeem(callback.url))).error).to.equal("access_denied");
  });

  it("answers no odd parameter with a server error", async () => {
    const { url } = await app.request();
    const good = {
      ...Object.fromEntries(url.searchParams),
      client_secret: app.clientSecret,
      grant_type: "refresh_token",
    };
    const extra = ["code", "token", "refresh_token", "id_token_hint", "max_age", "prompt", "xsrf", "login_hint"];
    const odd = fc.oneof(
      fc.constantFrom("\0", "e30.e30.e30", "a".repeat(4000), "-1", "%"),
      fc.string({ unit: "binary" }),
    );
    const changes = fc.dictionary(fc.constantFrom(...Object.keys(good), ...extra), odd, { maxKeys: 3 });
    const paths = ["authorize", "logout", "userinfo", "token", "introspect", "revoke", "logout/confirm"];
    const property = fc.asyncProperty(fc.constantFrom(...paths), changes, async (path, changed) => {
      const body = new URLSearchParams({ ...good, ...changed });
      const endpoint = `${relayer.url}/oidc/${path}`;
      const response = await (paths.indexOf(path) < 3
        ? fetch(`${endpoint}?${body}`, { redirect: "manual" })
        : fetch(endpoint, { method: "POST", body }));
      await response.text();
      expect(response.status).to.be.below(500);
    });
    await fc.assert(property, { seed: 5, numRuns: 200 });
    for (const path of ["/oidc/authorize/%", "/oidc/login/%00", "/oidc/nothing"]) {
      expect((await relayer.get(path)).status).to.be.within(400, 404);
    }
  });

  it("limits requests, so that they store no more, but still serves its keys", async () => {
    await relayer.restart({ AUTH_RATE_LIMIT: "on", AUTH_REQUESTS_PER_MINUTE: "3" });
    const { url } = await app.request();
    const stored = async () => (await relayer.services.db.selectFrom("oidc_records").selectAll().execute()).length;
    const statuses = [];
    for (let call = 0; call < 4; call++) statuses.push((await relayer.get(url.pathname + url.search)).status);
    expect(statuses).to.deep.equal([303, 303, 303, 429]);
    const before = await stored();
    const { body, headers } = await relayer.get(url.pathname + url.search);
    expect(body.error).to.equal("temporarily_unavailable");
    expect(Number(headers.get("retry-after"))).to.be.within(1, 60);
    expect(await stored()).to.be.at.most(before);
    expect((await relayer.get("/oidc/jwks")).status).to.equal(200);
  });
});
