import { expect } from "chai";
import { decodeProtectedHeader } from "jose";
import * as openid from "openid-client";
import { verifyAccessToken } from "../../sdk/src/server";
import { dump, failureOf, newWallet } from "../sessions/support";
import { ENGINES } from "../support/postgres";
import { startRelayer } from "../support/relayer";
import { handoffOf, newApp, newBrowser } from "./support";

for (const engine of ENGINES) {
  describe(`OpenID Connect on ${engine}`, () => {
    let relayer;
    let app;
    let added;

    before(async () => {
      relayer = await startRelayer({ engine, access: () => ["member"], hook: () => ({ allow: true, claims: added }) });
      app = await newApp(relayer, { name: "Tool <b>" });
    });
    beforeEach(() => {
      added = { plan: { seats: 3 } };
    });
    after(() => relayer.stop());

    it("offers the code flow with PKCE and nothing weaker", () => {
      expect(app.config.serverMetadata()).to.deep.include({
        issuer: `${relayer.url}/oidc`,
        response_types_supported: ["code"],
        grant_types_supported: ["authorization_code", "refresh_token"],
        code_challenge_methods_supported: ["S256"],
        token_endpoint_auth_methods_supported: ["client_secret_basic", "client_secret_post"],
        authorization_response_iss_parameter_supported: true,
      });
    });

    it("shows the sign-in page with the app's name and site", async () => {
      const page = await newBrowser(relayer.url).visit((await app.request()).url);
      expect(handoffOf(page)).to.include({ kind: "session", appName: "Tool <b>", appUrl: "https://tool.example/" });
    });

    it("gives the same claims in the ID token, userinfo and introspection", async () => {
      const { tokens, native } = await app.login();
      const { address } = native.session.wallet;
      const claims = {
        sub: native.session.userId,
        address,
        walletAddress: address,
        preferred_username: address,
        roles: ["member"],
        originChecked: false,
        plan: { seats: 3 },
      };
      expect(tokens.claims()).to.deep.include({ ...claims, aud: app.clientId, amr: ["siwe"] });
      expect(decodeProtectedHeader(tokens.id_token).alg).to.equal("RS256");
      expect(tokens.expires_in).to.equal(900);
      expect(await app.userinfo(tokens)).to.deep.equal(claims);
      expect(await app.introspect(tokens.access_token)).to.deep.include({ ...claims, active: true });
    });

    it("leaves out the string address for a client with standard claims, and keeps a hook's own walletAddress", async () => {
      const strict = await newApp(relayer, { standardClaims: true });
      const { tokens, native } = await strict.login();
      for (const claims of [
        tokens.claims(),
        await strict.userinfo(tokens),
        await strict.introspect(tokens.access_token),
      ]) {
        expect(claims).to.include({ walletAddress: native.session.wallet.address }).and.not.have.property("address");
      }
      const before = added;
      added = { walletAddress: "the app's own" };
      const renewed = await strict.refresh(tokens).finally(() => {
        added = before;
      });
      expect(renewed.claims()).to.include({ walletAddress: "the app's own" });
    });

    it("lets an excused client leave PKCE out, but not half of it", async () => {
      const excused = await newApp(relayer, { requiresPkce: false });
      const without = { code_challenge: "", code_challenge_method: "" };
      const redeem = async (parameters, pkceCodeVerifier) =>
        (await excused.authorize(parameters)).redeem({ pkceCodeVerifier });
      expect((await redeem(without, undefined)).claims().aud).to.equal(excused.clientId);
      for (const [parameters, verifier] of [
        [{}, undefined],
        [{}, "v".repeat(43)],
        [without, "v".repeat(43)],
      ]) {
        expect((await redeem(parameters, verifier).catch((error) => error)).status).to.equal(400);
      }
    });

    it("says whether the wallet checked the site, and renews the app's own claims at a refresh", async () => {
      const { tokens } = await app.login({ originChecked: true });
      expect(tokens.claims()).to.include({ originChecked: true });
      added = { email: "ada@tool.example" };
      const next = await app.refresh(tokens);
      for (const claims of [next.claims(), await app.userinfo(next), await app.introspect(next.access_token)]) {
        expect(claims)
          .to.include({ ...added, originChecked: true })
          .and.not.have.property("plan");
      }
    });

    it("names the chain of a contract wallet, and ignores scopes that it does not know", async () => {
      const { tokens } = await app.login({ wallet: newWallet(10), scope: "openid profile email offline_access" });
      expect(tokens.claims().chainId).to.equal(10);
    });

    it("rotates the refresh token, and brings a new username along", async () => {
      const { tokens, native } = await app.login();
      await relayer.services.users.rename(native.session.userId, "ada");
      const next = await app.refresh(tokens);
      expect(next.refresh_token).to.not.equal(tokens.refresh_token);
      expect(next.claims()).to.include({ sub: native.session.userId, preferred_username: "ada" });
    });

    it("takes client_secret_post and ES256, yet no ID token passes as an access token", async () => {
      const other = await newApp(relayer, { auth: openid.ClientSecretPost, idTokenAlgorithm: "ES256" });
      const { tokens } = await other.login();
      expect(decodeProtectedHeader(tokens.id_token).alg).to.equal("ES256");
      for (const token of [tokens.id_token, tokens.access_token]) {
        expect((await relayer.get("/v1/sessions", { token })).status).to.equal(401);
        const refusal = await failureOf(verifyAccessToken(token, { issuer: relayer.url, audience: relayer.url }));
        expect(refusal.code).to.equal("invalid_token");
      }
      expect((await relayer.get("/oidc/userinfo", { token: tokens.id_token })).status).to.equal(401);
    });

    it("lets a browser back into the same app unasked, but asks again for another", async () => {
      const { browser, native } = await app.login();
      const again = await app.request({ prompt: "none" });
      expect((await again.redeem((await browser.visit(again.url)).url)).claims().sub).to.equal(native.session.userId);

      const other = await newApp(relayer);
      const { url } = await browser.visit((await other.request({ prompt: "none" })).url);
      expect(url.searchParams.get("error")).to.equal("login_required");
    });

    for (const prompt of ["login", "consent"]) {
      it(`signs in afresh for prompt=${prompt}, and ends the grant that this replaces`, async () => {
        const first = await app.login();
        const second = await app.login({ browser: first.browser, wallet: first.native.session.wallet, prompt });
        expect((await failureOf(app.refresh(first.tokens))).error).to.equal("invalid_grant");
        expect((await app.refresh(second.tokens)).claims().sub).to.equal(first.native.session.userId);
      });
    }

    it("signs the former user out when another signs in in the same browser", async () => {
      const first = await app.login();
      const second = await app.login({ browser: first.browser, prompt: "login" });
      expect(second.tokens.claims().sub).to.equal(second.native.session.userId);
      expect(await relayer.services.sessions.find(first.native.session.id)).to.equal(undefined);
    });

    it("logs a browser out of every app, once the user confirms, and leaves other browsers in", async () => {
      const { browser, tokens, native } = await app.login();
      const { wallet } = native.session;
      const other = await newApp(relayer);
      const inOther = await other.login({ browser, wallet });
      const elsewhere = await app.login({ wallet });

      const parameters = { id_token_hint: tokens.id_token, post_logout_redirect_uri: "https://tool.example/" };
      const question = await browser.visit(app.logoutUrl({ ...parameters, state: "s" }));
      expect((await app.introspect(tokens.refresh_token)).active).to.equal(true);
      expect((await browser.submit(question)).url.href).to.equal("https://tool.example/?state=s");

      expect((await failureOf(app.refresh(tokens))).error).to.equal("invalid_grant");
      expect((await failureOf(other.refresh(inOther.tokens))).error).to.equal("invalid_grant");
      const left = await relayer.services.sessions.list(native.session.userId);
      expect(left.map(({ id }) => id)).to.deep.equal([elsewhere.native.session.id]);
    });

    it("takes authorization and logout requests as forms, which another site posts with no cookie", async () => {
      const browser = newBrowser(relayer.url);
      const headers = { origin: "https://tool.example", cookie: "" };
      const post = (url) => browser.visit(url.pathname, { method: "POST", body: url.searchParams, headers });
      const { url, redeem } = await app.request({ state: "a&b=é +" });
      const callback = (await browser.signIn(relayer, await post(url))).url;
      const tokens = await redeem(callback, { expectedState: "a&b=é +" });
      await browser.submit(await post(app.logoutUrl({ id_token_hint: tokens.id_token })));
      expect(await app.introspect(tokens.refresh_token)).to.deep.equal({ active: false });
    });

    it("completes login, refresh and logout with a restart before each step", async () => {
      const browser = newBrowser(relayer.url);
      const { url, redeem } = await app.request();
      const page = await browser.visit(url);
      await relayer.restart();
      const callback = (await browser.signIn(relayer, page)).url;
      await relayer.restart();
      const first = await redeem(callback);
      await relayer.restart();
      const tokens = await app.refresh(first);
      expect((await app.userinfo(first)).sub).to.equal(tokens.claims().sub);
      await relayer.restart();
      const done = await browser.submit(await browser.visit(app.logoutUrl({ id_token_hint: first.id_token })));
      expect(done.html).to.include("Signed out");
      expect(await app.introspect(tokens.refresh_token)).to.deep.equal({ active: false });
    });

    it("stores and logs no code, token, cookie or client secret", async () => {
      const { tokens, callback, browser } = await app.login();
      await browser.visit((await app.request({ prompt: "login", id_token_hint: tokens.id_token })).url);
      const cookies = browser.cookiesSet.map((line) => /=([^;]*)/.exec(line)[1]).filter(Boolean);
      const secrets = [callback.searchParams.get("code"), app.clientSecret, ...cookies];
      const kept = (await dump(relayer)) + relayer.logs.join();
      expect(kept).to.include(app.clientId);
      for (const secret of [...secrets, tokens.access_token, tokens.refresh_token, tokens.id_token]) {
        expect(kept.includes(secret), secret).to.equal(false);
      }
    });
  });
}
