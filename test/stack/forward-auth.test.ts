import { expect } from "chai";
import { DAY, HOUR, MINUTE } from "../../relayer/src/support/clock";
import { randomWallet } from "../support/nodes";
import { APP_ORIGIN, startRelayer } from "../support/relayer";
import { signIn } from "../support/sign-in";
import { CookieJar, siweSession } from "./support";

const OTHER_APP = "https://other.example";
const CLOSED_APP = "https://closed.example";

describe("forward authentication", () => {
  let relayer: Awaited<ReturnType<typeof startRelayer>>;
  const verdicts = new Map();
  before(async () => {
    const access = ({ address }) => verdicts.get(address) ?? true;
    const hook = ({ origin }) => ({ allow: origin !== CLOSED_APP });
    relayer = await startRelayer({ env: { AUTH_ORIGINS: [APP_ORIGIN, OTHER_APP, CLOSED_APP].join() }, access, hook });
  });
  after(() => relayer.stop());

  /** A browser as a proxy presents it. */
  function browser(origin = APP_ORIGIN, jar = new CookieJar()) {
    async function open(uri, headers = {}, query = "") {
      const sent = { accept: "text/html", "x-forwarded-uri": uri, cookie: jar.header(), ...headers };
      return jar.take(await relayer.get(`/v1/forward-auth?origin=${origin}${query}`, { headers: sent }));
    }
    const begin = async (uri = "/") => (await open(uri)).headers.get("location").replace(relayer.url, "");
    async function signInAt(uri = "/", wallet = randomWallet()) {
      return open(await finish(await begin(uri), wallet));
    }
    return { jar, open, begin, signInAt };
  }

  /** Does what the sign-in page does, and returns the path that it sends the browser to. */
  async function finish(login, wallet = randomWallet()) {
    const { refreshToken } = await siweSession(relayer, wallet, relayer.url);
    const { pathname, search } = new URL((await relayer.post(login, { refreshToken })).body.redirectTo);
    return pathname + search;
  }

  const identity = ({ headers }) => ["address", "roles"].map((name) => headers.get(`x-auth-${name}`));

  it("takes a bearer token for that app alone, until its session ends", async () => {
    const wallet = randomWallet();
    verdicts.set(wallet.address, ["a", "b"]);
    const { accessToken: token, refreshToken, user } = await signIn(relayer, wallet);
    const ask = (query, headers?) => relayer.get(`/v1/forward-auth${query}`, { token, headers });
    const answer = await ask(`?origin=${APP_ORIGIN}&role=b`);
    expect([answer.headers.get("x-auth-user"), ...identity(answer)]).to.eql([user.id, wallet.address, "a,b"]);

    const other = { "x-forwarded-proto": "https", "x-forwarded-host": "other.example" };
    const cases = [
      [200, "", { "x-forwarded-host": "app.example" }],
      [401, "", other],
      [401, `?origin=${OTHER_APP}`],
      [403, `?origin=${APP_ORIGIN}`, other],
      [403, "?origin=https://unlisted.example"],
      [403, `?origin=${APP_ORIGIN}&role=c`],
      [400, ""],
    ];
    for (const [status, query, headers] of cases) expect((await ask(query, headers)).status, query).to.equal(status);
    await relayer.post("/v1/sign-out", { refreshToken });
    expect((await ask(`?origin=${APP_ORIGIN}`)).status).to.equal(401);
  });

  it("redirects only a page load, and only where the proxy can pass that on", async () => {
    const { open } = browser();
    expect((await open("/")).status).to.equal(303);
    expect((await open("/", { accept: "*/*" })).status).to.equal(401);
    expect((await open("/", { "x-forwarded-method": "POST" })).status).to.equal(401);
    expect((await open("/", {}, "&redirect=off")).status).to.equal(401);
  });

  it("lets a preflight through only if asked to, and never answers 200 where nginx shows the answer", async () => {
    const { open, signInAt } = browser();
    const preflight = { "x-forwarded-method": "OPTIONS", origin: OTHER_APP, "access-control-request-method": "PUT" };
    expect((await open("/", preflight)).status).to.equal(401);
    expect(identity(await open("/", preflight, "&preflight=pass"))).to.eql(["", ""]);
    await signInAt();
    expect((await open("/", {}, "&redirect=only")).status).to.equal(403);
  });

  it("takes a code where release 1.1 sends it, and keeps a link as text on its pages", async () => {
    const { begin, open } = browser();
    const code = (await finish(await begin("/page"))).split("=")[1];
    expect((await open(`/.auth/callback?code=${code}`)).headers.get("location")).to.equal(`${APP_ORIGIN}/page`);
    expect((await open(`/"><b>'?<b>`, {}, "&role=none")).body)
      .to.include("lacks the role")
      .and.not.include("<b>");
    const left = await open("/.auth/sign-out?to=@evil.example");
    expect(left.headers.get("location")).to.equal(`${APP_ORIGIN}/`);
  });

  it("returns to the page that was asked for, and never to another site", async () => {
    const returns = {
      "/a/b?c=%2F&d=1": "/a/b?c=%2F&d=1",
      "//evil.example/": "//evil.example/",
      "/\\evil.example": "//evil.example",
      "@evil.example": "/",
      ".evil.example": "/",
      "https://evil.example": "/",
      [`/${"x".repeat(3000)}`]: "/",
      [`/tools/list?${"\\".repeat(1000)}`]: "/tools/list",
    };
    for (const [asked, path] of Object.entries(returns)) {
      expect((await browser().signInAt(asked)).headers.get("location")).to.equal(APP_ORIGIN + path);
    }
  });

  it("sets a cookie that opens one app, and only for its own pages and for links", async () => {
    const { signInAt, open, jar } = browser();
    const cookie = (await signInAt()).headers.get("set-cookie");
    expect(cookie).to.match(/^__Host-.*; Path=\/;.* HttpOnly; SameSite=Lax; Secure$/);
    const statusWith = async (headers) => (await open("/", { accept: "*/*", ...headers })).status;
    expect(await statusWith({ "sec-fetch-site": "cross-site" })).to.equal(200);
    expect(await statusWith({ origin: "null", "sec-fetch-site": "same-origin" })).to.equal(200);
    expect(await statusWith({ origin: "https://blog.app.example", "sec-fetch-site": "same-site" })).to.equal(401);
    expect(await statusWith({ origin: OTHER_APP })).to.equal(401);
    expect(await statusWith({ cookie: jar.header().replace(/session=./, "session=A") })).to.equal(401);
    expect((await browser(OTHER_APP, jar).open("/")).status).to.equal(303);
  });

  it("keeps the cookies of two apps on one host apart, and opens and ends those of release 1.1", async () => {
    const hostJar = new CookieJar();
    const [one, two] = [APP_ORIGIN, OTHER_APP].map((origin) => browser(origin, hostJar));
    const statuses = async () => [(await one.open("/")).status, (await two.open("/")).status];
    const login = await one.begin();
    hostJar.useReleasedNames();
    await one.open(await finish(login));
    hostJar.useReleasedNames();
    await two.signInAt();
    expect(await statuses()).to.eql([200, 200]);
    await two.open("/.auth/sign-out");
    expect(await statuses()).to.eql([200, 303]);

    const copy = hostJar.header();
    await one.open("/.auth/sign-out");
    expect((await one.open("/", { cookie: copy })).status).to.equal(303);
    for (const app of [one, two]) await app.signInAt();
    expect(await statuses()).to.eql([200, 200]);
  });

  it("refuses a client's identity header that a proxy might leave in place", async () => {
    const { signInAt, open } = browser();
    await signInAt();
    for (const name of ["X-Auth-Roles", "X_Auth_User", "X-Auth_Address"]) {
      expect((await open("/", { [name]: "admin" })).status, name).to.equal(403);
    }
  });

  it("lets no one finish a login that a stranger began", async () => {
    const [stranger, victim] = [browser(), browser()];
    await victim.begin();
    const callback = await finish(await stranger.begin());
    expect((await victim.open(callback)).status).to.equal(403);
    await stranger.open(callback);
    for (const { open } of [stranger, victim]) expect((await open("/")).status).to.equal(303);
  });

  it("lets two tabs begin, and either finish", async () => {
    const { begin, open } = browser();
    const [first] = [await begin("/one"), await begin("/two")];
    expect((await open(await finish(first))).headers.get("location")).to.equal(`${APP_ORIGIN}/one`);
  });

  it("takes no session that was made for an app, or before the login", async () => {
    const earlier = await siweSession(relayer, randomWallet(), relayer.url);
    relayer.clock.advance(1000);
    const login = await browser().begin();
    for (const { refreshToken } of [earlier, await siweSession(relayer, randomWallet(), OTHER_APP)]) {
      expect((await relayer.post(login, { refreshToken })).status).to.equal(403);
    }
  });

  it("asks the hook about the app, and not only about the sign-in page", async () => {
    const login = await browser(CLOSED_APP).begin();
    const { refreshToken } = await siweSession(relayer, randomWallet(), relayer.url);
    expect((await relayer.post(login, { refreshToken })).body.error.code).to.equal("access_denied");
  });

  it("signs out for good, but not at another site's word", async () => {
    const { signInAt, open, jar } = browser();
    await signInAt();
    const cookie = jar.header();
    expect((await open("/.auth/sign-out", { "sec-fetch-site": "cross-site" })).status).to.equal(403);
    expect((await open("/")).status).to.equal(200);
    await open("/.auth/sign-out", { "sec-fetch-site": "same-origin" });
    expect(jar.header()).not.to.include("session");
    expect((await open("/", { cookie })).status).to.equal(303);
  });

  it("lets a code and a login expire", async () => {
    const { begin, open } = browser();
    const login = await begin();
    const callback = await finish(login);
    relayer.clock.advance(2 * MINUTE);
    expect((await open(callback)).status).to.equal(400);
    expect((await relayer.get(login)).status).to.equal(200);
    relayer.clock.advance(HOUR);
    expect((await relayer.get(login)).status).to.equal(400);
  });

  it("keeps a session that is in use, and runs the access rules again", async () => {
    const wallet = randomWallet();
    const { signInAt, open } = browser();
    await signInAt("/", wallet);
    for (const roles of ["first", "second"]) {
      verdicts.set(wallet.address, [roles]);
      relayer.clock.advance(20 * DAY);
      expect(identity(await open("/"))).to.eql([wallet.address, roles]);
    }
    verdicts.set(wallet.address, false);
    relayer.clock.advance(16 * MINUTE);
    expect((await open("/")).status).to.equal(403);
  });
});
