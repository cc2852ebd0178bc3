import { expect } from "chai";
import { decodeJwt } from "jose";
import { CookieJar } from "../stack/support";
import { APP_ORIGIN, startRelayer } from "../support/relayer";
import { keyWallet } from "../support/wallets";
import { login as siweLogin } from "../wallets/messages";
import { oauthCode, personalSign, prove } from "./clients";
import { MINUTES, OTHER_ORIGIN, onEachEngine, times } from "./support";

const DAYS = 24 * 60 * MINUTES;

onEachEngine("oauth-code's cookie", (relayer, verdicts) => {
  const register = (body, headers, at = relayer()) =>
    at.post("/oauth/session-register", body, { headers: { origin: APP_ORIGIN, ...headers } });
  const cookieOf = ({ headers }) => headers.get("set-cookie").split(";")[0];
  const resume = ({ wallet, cookie }, origin = APP_ORIGIN, at = relayer()) =>
    at.get(`/oauth/session?address=${wallet.address}`, { headers: { origin, cookie: `a=b; ${cookie}; c=d` } });
  const expectToken = async (...given) =>
    expect((await resume(...given)).body).to.have.keys("access_token", "token_type", "expires_in");
  const expectChallenge = async (...given) =>
    expect((await resume(...given)).body).to.have.keys("message", "expires_in");

  async function signIn(at = relayer()) {
    const wallet = keyWallet();
    const { refresh_token, access_token } = (await oauthCode.submit(at, await prove(oauthCode, at, wallet))).body;
    const registered = await register({ refresh_token }, {}, at);
    return { wallet, refresh_token, access_token, registered, cookie: cookieOf(registered) };
  }

  it("resumes the same session, with credentials allowed across origins", async () => {
    const user = await signIn();
    expect(user.registered.headers.get("set-cookie")).to.match(/; Path=\/; Max-Age=31536000; HttpOnly; SameSite=Lax$/);
    const resumed = await resume(user);
    expect(decodeJwt(resumed.body.access_token).sid).to.equal(decodeJwt(user.access_token).sid);
    const preflight = await fetch(`${relayer().url}/oauth/session-register`, {
      method: "OPTIONS",
      headers: { origin: APP_ORIGIN, "access-control-request-method": "POST" },
    });
    for (const { headers } of [preflight, user.registered, resumed]) {
      expect(headers.get("access-control-allow-origin")).to.equal(APP_ORIGIN);
      expect(headers.get("access-control-allow-credentials")).to.equal("true");
    }
  });

  it("is secure, host-only and partitioned over HTTPS", async () => {
    const secure = await startRelayer({ env: { ...relayer().env, AUTH_PUBLIC_URL: "https://auth.example" } });
    try {
      const user = await signIn(secure);
      expect(user.registered.headers.get("set-cookie")).to.match(
        /^__Host-.*; HttpOnly; Secure; SameSite=None; Partitioned$/,
      );
      await expectToken(user, APP_ORIGIN, secure);
    } finally {
      await secure.stop();
    }
  });

  it("gives a challenge that works where the browser dropped the cookie", async () => {
    const { wallet } = await signIn();
    const challenge = (await resume({ wallet, cookie: "" })).body.message;
    const answer = await oauthCode.submit(relayer(), { challenge, signature: await personalSign(wallet, challenge) });
    expect(answer.status).to.equal(200);
  });

  it("serves no other address, app or forger", async () => {
    const user = await signIn();
    await expectChallenge({ ...user, wallet: keyWallet() });
    await expectChallenge(user, OTHER_ORIGIN);
    expect((await resume(user, "https://unlisted.example")).status).to.equal(403);
    const { id } = await relayer()
      .services.db.selectFrom("session_cookies")
      .select("id")
      .where("session_id", "=", decodeJwt(user.access_token).sid)
      .executeTakeFirstOrThrow();
    const fromDatabase = Buffer.from(id.padEnd(64, "0"), "hex").toString("base64url");
    await expectChallenge({ ...user, cookie: user.cookie.replace(/=.*/, `=${fromDatabase}`) });
  });

  it("is set and cleared by no other site, and made from no other kind of session", async () => {
    const user = await signIn();
    const { refresh_token, cookie } = user;
    const native = (await siweLogin(relayer(), keyWallet())).refreshToken;
    const refused = [
      [await register({ refresh_token }, { origin: "https://unlisted.example" }), 403],
      [await register({}, { origin: "null", cookie }), 403],
      [await register({ refresh_token }, { origin: OTHER_ORIGIN }), 400],
      [await register({ refresh_token: native }), 400],
      [await register({ refresh_token: "unknown" }), 400],
    ];
    for (const [{ status, headers }, expected] of refused) {
      expect([status, headers.get("set-cookie")]).to.deep.equal([expected, null]);
    }
    await expectToken(user);
  });

  it("outlives rotation, spoils no refresh token, and is the same for racing tabs", async () => {
    const user = await signIn();
    let { refresh_token } = user;
    for (let round = 0; round < 2; round++) {
      const refreshed = await relayer().post("/oauth/token", { grant_type: "refresh_token", refresh_token });
      expect(refreshed.status).to.equal(200);
      ({ refresh_token } = refreshed.body);
      await expectToken(user);
      relayer().clock.advance(20 * DAYS);
    }
    expect((await times(3, () => register({ refresh_token }))).map(cookieOf)).to.deep.equal(Array(3).fill(user.cookie));
  });

  it("is each app's own, also beside one that release 1.1 set for them all", async () => {
    const jar = new CookieJar();
    const registerIn = async (origin, body) => jar.take(await register(body, { origin, cookie: jar.header() }));
    async function signInAt(origin) {
      const wallet = keyWallet();
      const at = { ...relayer(), post: (path, body) => relayer().post(path, body, { headers: { origin } }) };
      at.get = (path) => relayer().get(path, { headers: { origin } });
      await registerIn(origin, (await oauthCode.submit(at, await prove(oauthCode, at, wallet))).body);
      return () => ({ wallet, cookie: jar.header() });
    }
    const released = await signInAt(APP_ORIGIN);
    jar.useReleasedNames();
    const other = await signInAt(OTHER_ORIGIN);
    await expectToken(released());
    await expectToken(other(), OTHER_ORIGIN);

    const next = await signInAt(APP_ORIGIN);
    await expectChallenge(released());
    await registerIn(OTHER_ORIGIN, {});
    await expectChallenge(other(), OTHER_ORIGIN);
    await expectToken(next());
    // An app that passes /oauth on from its own origin sends no Origin with a GET.
    const { wallet, cookie } = next();
    const { body } = await relayer().get(`/oauth/session?address=${wallet.address}`, { headers: { cookie } });
    expect(body).to.have.property("access_token");

    jar.useReleasedNames();
    await registerIn(APP_ORIGIN, {});
    expect(jar.header()).to.equal("");
    await expectChallenge({ wallet, cookie });
  });

  it("is void once cleared, in every copy", async () => {
    const user = await signIn();
    const cleared = await register({}, { cookie: user.cookie });
    expect(cleared.headers.get("set-cookie")).to.match(/^\w{8}-authenticator-session=; Path=\/; Max-Age=0;/);
    await expectChallenge(user);
    expect(cookieOf(await register({ refresh_token: user.refresh_token }))).not.to.equal(user.cookie);
    await expectChallenge(user);
    expect((await fetch(`${relayer().url}/oauth/session-register`, { method: "POST" })).status).to.equal(200);
  });

  it("dies with the session: by sign-out, a ban, the access rules or time", async () => {
    const [signedOut, banned, denied, idle] = await times(4, () => signIn());
    await relayer().post("/v1/sign-out", { refreshToken: signedOut.refresh_token });
    await relayer().services.users.ban(decodeJwt(banned.access_token).sub);
    verdicts.set(denied.wallet.address, false);
    expect((await resume(denied)).body.error).to.equal("access_denied");
    for (const user of [signedOut, banned, denied]) await expectChallenge(user);
    await expectToken(idle);
    relayer().clock.advance(30 * DAYS);
    await expectChallenge(idle);
  });
});
