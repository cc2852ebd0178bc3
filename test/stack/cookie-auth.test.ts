import { mock } from "node:test";
import { expect } from "chai";
import express from "express";
import { MINUTE } from "../../relayer/src/support/clock";
import { createCookieAuth } from "../../sdk/src/server";
import { failsWith, serve } from "../sdk/support";
import { randomWallet } from "../support/nodes";
import { APP_ORIGIN, httpClient, startRelayer } from "../support/relayer";
import { signInBody } from "../support/sign-in";
import { CookieJar, pageOf, siweBody, siweSession } from "./support";

const OTHER_APP = "https://other.example";
const PROXY_SECRET = "a secret that the app and the relayer share";

describe("sessions in cookies", () => {
  let relayer: Awaited<ReturnType<typeof startRelayer>>;
  let isHookDown = false;
  let hookCalls = 0;
  before(async () => {
    const hook = () => {
      hookCalls++;
      if (isHookDown) throw new Error("down");
      return { allow: true, claims: { plan: "pro" } };
    };
    relayer = await startRelayer({ env: { AUTH_ORIGINS: `${APP_ORIGIN},${OTHER_APP}` }, hook });
  });
  after(() => relayer.stop());

  /** Each is a server of its own, with nothing in memory. */
  const instance = (options = {}) => createCookieAuth({ relayerUrl: relayer.url, origin: APP_ORIGIN, ...options });

  const browser = (auth = instance()) => pageOf(auth);

  async function signedIn(wallet = randomWallet()) {
    const visitor = browser();
    await visitor.call("POST", "/v1/siwe", await siweBody(relayer, wallet, APP_ORIGIN));
    return visitor;
  }

  it("keeps the tokens of a sign-in from the page, and gives the server the user with the app's claims", async () => {
    const [wallet, { auth, call, user, headers }] = [randomWallet(), browser()];
    expect(await user()).to.equal(null);
    let answer = await call("POST", "/v1/sign-in", await signInBody(relayer, wallet), { prefer: "wait=0" });
    if (answer.body.pending) answer = await call("POST", "/v1/collect", { ticket: answer.body.ticket });
    expect(answer.body).to.include({ accessToken: "", refreshToken: "", address: wallet.address });
    expect(answer.headers.getSetCookie()).to.have.length(2);
    for (const cookie of answer.headers.getSetCookie()) expect(cookie).to.match(/HttpOnly; SameSite=Lax; Secure$/);
    expect((await call("POST", "/v1/refresh")).body).to.include({ accessToken: "", refreshToken: "" });

    expect(await user(instance())).to.include({ address: wallet.address, plan: "pro" });
    expect((await call("GET", "/v1/me")).body.user.address).to.equal(wallet.address);
    expect((await relayer.get("/v1/me", { token: await auth.getAccessToken(headers()) })).status).to.equal(200);
  });

  it("replaces an expired token, whether a cookie or its own memory holds it", async () => {
    const { user } = await signedIn();
    mock.timers.enable({ apis: ["Date"], now: Date.now() });
    try {
      for (let round = 0; round < 2; round++) {
        mock.timers.tick(16 * MINUTE);
        expect((await user()).exp * 1000).to.be.above(Date.now());
      }
    } finally {
      mock.timers.reset();
    }
  });

  it("outlives its access token under parallel requests to several instances, which set no cookie", async () => {
    const { jar, user } = await signedIn();
    const { sub } = await user();
    jar.cookies.delete(jar.nameOf("auth-access"));
    for (let round = 0; round < 2; round++) {
      relayer.clock.advance(20 * MINUTE);
      hookCalls = 0;
      const servers = [instance(), instance(), instance()];
      const users = await Promise.all(Array.from({ length: 30 }, (_, index) => user(servers[index % 3])));
      expect(users.map((found) => found?.sub)).to.eql(Array(30).fill(sub));
      await user(servers[0]);
      expect(hookCalls, "one refresh for each instance").to.equal(3);
    }
  });

  it("signs no one out while the relayer fails", async () => {
    const { jar, user, call } = await signedIn();
    jar.cookies.delete(jar.nameOf("auth-access"));
    const via = ({ url }) => instance({ relayerUrl: url, issuer: relayer.url });
    const unreachable = await serve((request) => request.destroy());
    expect((await failsWith("network_error", user(via(unreachable)))).status).to.equal(503);
    unreachable.close();
    for (const status of [200, 401]) {
      const gateway = await serve((_request, response) => response.writeHead(status).end('{"message":"gateway"}'));
      expect((await failsWith("network_error", user(via(gateway)))).status).to.equal(503);
      gateway.close();
    }
    isHookDown = true;
    await failsWith("overloaded", user());
    expect((await call("POST", "/v1/refresh")).status).to.equal(503);
    isHookDown = false;
    expect(await user()).not.to.equal(null);
  });

  it("signs out at the relayer, and a late access cookie brings no one back", async () => {
    const { jar, user, call } = await signedIn();
    const [SESSION, ACCESS] = ["auth-session", "auth-access"].map((name) => jar.nameOf(name));
    const [session, access] = [jar.cookies.get(SESSION), jar.cookies.get(ACCESS)];
    await call("POST", "/v1/sign-out", { refreshToken: "" });
    expect(jar.header()).to.equal("");
    jar.cookies.set(ACCESS, access);
    expect(await user()).to.equal(null);

    const wallet = randomWallet();
    const next = await signedIn(wallet);
    next.jar.cookies.set(ACCESS, access);
    expect((await next.user()).address).to.equal(wallet.address);

    jar.cookies.set(SESSION, session);
    expect((await call("POST", "/v1/refresh")).status).to.equal(401);
    expect(jar.header()).to.equal("");
  });

  it("signs out everywhere, and knows at once of a deleted account", async () => {
    const wallet = randomWallet();
    const [here, there] = [await signedIn(wallet), await signedIn(wallet)];
    await here.call("POST", "/v1/sign-out", { everywhere: true });
    expect((await there.call("GET", "/v1/me")).status).to.equal(401);
    expect(await there.user()).to.equal(null);

    const { call, user } = await signedIn(wallet);
    expect((await call("DELETE", "/v1/me")).status).to.equal(200);
    expect(await user()).to.equal(null);
  });

  it("refuses other origins, and still knows a user who follows a link", async () => {
    const { auth, jar, call, headers, user } = await signedIn();
    const forged = [{ origin: OTHER_APP }, { origin: "null" }, { origin: OTHER_APP, "sec-fetch-site": "same-site" }];
    for (const more of forged) {
      expect((await call("POST", "/v1/sign-out", {}, more)).status).to.equal(403);
      expect(await auth.getUser(headers(more))).to.equal(null);
    }
    const alias = { origin: "https://www.app.example", "sec-fetch-site": "same-origin" };
    expect((await call("POST", "/v1/challenge", {}, alias)).body.error.message).to.include(APP_ORIGIN);
    const link = new Headers({ cookie: jar.header(), "sec-fetch-site": "cross-site" });
    expect(await auth.getUser(link))
      .to.eql(await user())
      .and.not.equal(null);
  });

  it("tells a page whether its cookies are kept, with one that the sign-in removes", async () => {
    const { jar, call, signIn } = browser();
    const isKept = async () => (await call("POST", "/v1/cookie-check")).body.kept;
    expect([await isKept(), await isKept()]).to.eql([false, true]);
    await signIn(relayer, randomWallet());
    expect(jar.nameOf("probe")).to.equal(undefined);
  });

  it("when embedded, partitions its cookies, and knows no user in what the site around it loads", async () => {
    const { auth, jar, signIn } = browser(instance({ embedded: true }));
    const cookies = (await signIn(relayer, randomWallet())).headers.getSetCookie();
    expect(
      cookies.filter((line) => /^__Host-.*HttpOnly; Secure; SameSite=None; Partitioned$/.test(line)),
    ).to.have.length(2);
    const loadedAs = (mode) =>
      auth.getUser(new Headers({ cookie: jar.header(), "sec-fetch-site": "cross-site", "sec-fetch-mode": mode }));
    expect([await loadedAs("no-cors"), Boolean(await loadedAs("navigate"))]).to.eql([null, true]);
    expect(() => instance({ embedded: true, origin: "http://app.example" })).to.throw("embedded needs an https origin");
  });

  it("keeps its users when it becomes embedded, and can sign them out", async () => {
    const { jar } = await signedIn();
    const { user, call } = pageOf(instance({ embedded: true }), { jar });
    expect(await user()).not.to.equal(null);
    await call("POST", "/v1/sign-out");
    expect(jar.header()).to.equal("");
  });

  it("takes no session of another app's", async () => {
    const { jar, call, user } = browser();
    expect((await call("POST", "/v1/siwe", await siweBody(relayer, randomWallet(), OTHER_APP))).status).to.equal(403);
    expect(jar.header()).to.equal("");
    const { refreshToken } = await siweSession(relayer, randomWallet(), OTHER_APP);
    const own = (await signedIn()).jar.nameOf("auth-session");
    for (const cookie of [`id.${refreshToken}`, "id.nonsense", `id.${"x".repeat(3000)}`, "%"]) {
      for (const name of [own, "__Host-auth-session"]) {
        jar.cookies.clear();
        jar.cookies.set(name, cookie);
        expect(await user()).to.equal(null);
      }
    }
  });

  it("passes on only the SDK's routes, and names bad input", async () => {
    const { call } = await signedIn();
    for (const path of ["/metrics", "/v1/admin/users", "/v1/me/../../admin", "/v1/me/%2e%2e/admin", "/v1/sign-out"]) {
      expect((await call("GET", path)).status, path).to.equal(404);
    }
    expect((await call("POST", "/v1/siwe", "x".repeat(70_000))).status).to.equal(413);
    for (const path of ["/v1/siwe", "/v1/sign-out"]) expect((await call("POST", path, "{")).status).to.equal(400);
  });

  for (const [title, parser] of Object.entries({ with: [express.json()], without: [] })) {
    it(`serves Express ${title} a body parser`, async () => {
      const [auth, wallet, jar] = [instance(), randomWallet(), new CookieJar()];
      const app = express().use("/api/auth", ...parser, auth.middleware);
      const server = await serve(app.get("/me", async (req, res) => res.json(await auth.getUser(req))));
      const { get, post } = httpClient(server.url);
      jar.take(await post("/api/auth/v1/siwe", await siweBody(relayer, wallet, APP_ORIGIN)));
      const { body } = await get("/me", { headers: { cookie: jar.header() } });
      const tooLarge = await post("/api/auth/v1/siwe", { message: "x".repeat(70_000) });
      server.close();
      expect([body.address, tooLarge.status]).to.eql([wallet.address, 413]);
    });
  }

  it("lets the relayer limit each user, not the whole app, given the secret", async () => {
    await relayer.restart({ AUTH_RATE_LIMIT: "on", AUTH_REQUESTS_PER_MINUTE: "1", AUTH_PROXY_SECRET: PROXY_SECRET });
    const { call } = browser(instance({ proxySecret: PROXY_SECRET }));
    const from = (addresses) => call("POST", "/v1/challenge", {}, { "x-forwarded-for": addresses });
    expect([(await from("203.0.113.1")).status, (await from("203.0.113.2")).status]).to.eql([200, 200]);
    const refused = await from("203.0.113.9, 203.0.113.1");
    expect([refused.status, refused.headers.has("retry-after")]).to.eql([429, true]);
  });
});
