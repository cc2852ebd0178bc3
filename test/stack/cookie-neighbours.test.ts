import { expect } from "chai";
import { createCookieAuth } from "../../sdk/src/server";
import { randomWallet } from "../support/nodes";
import { APP_ORIGIN, startRelayer } from "../support/relayer";
import { CookieJar, liveSessions, pageOf } from "./support";

const OTHER_PORT = `${APP_ORIGIN}:8443`;

describe("sessions in cookies, with two apps on one host", () => {
  let [relayer, otherRelayer] = [];
  before(async () => {
    relayer = await startRelayer({ env: { AUTH_ORIGINS: `${APP_ORIGIN},${OTHER_PORT}` } });
    otherRelayer = await startRelayer({ env: { AUTH_SECRET: "another relayer's secret, also for tests" } });
  });
  after(() => Promise.all([relayer.stop(), otherRelayer.stop()]));

  function app(jar, { at = relayer, origin = APP_ORIGIN, name = undefined } = {}) {
    const page = pageOf(createCookieAuth({ relayerUrl: at.url, origin, name }), { origin, jar });
    return { ...page, signIn: async () => (await page.signIn(at, randomWallet())).body.user.id };
  }
  const idAt = async ({ user }) => (await user())?.sub;

  const NEIGHBOURS = {
    "on another port": () => ({ origin: OTHER_PORT }),
    "of another relayer": () => ({ at: otherRelayer }),
    "with another name": () => ({ name: "shop" }),
  };

  for (const [title, options] of Object.entries(NEIGHBOURS)) {
    it(`keeps its own beside an app ${title}`, async () => {
      const jar = new CookieJar();
      const [one, two] = [app(jar), app(jar, options())];
      const ids = [await one.signIn(), await two.signIn()];
      expect([await idAt(one), await idAt(two)]).to.eql(ids);
      await two.call("POST", "/v1/sign-out");
      expect([await idAt(one), await idAt(two)]).to.eql([ids[0], undefined]);
    });
  }

  for (const [title, options] of Object.entries(NEIGHBOURS).slice(0, 2)) {
    it(`opens and ends a cookie of release 1.1, which an app ${title} leaves alone`, async () => {
      const jar = new CookieJar();
      const id = await app(jar).signIn();
      jar.useReleasedNames();
      const [one, two] = [app(jar), app(jar, options())];
      expect((await two.call("POST", "/v1/refresh")).status).to.equal(401);
      await two.call("POST", "/v1/sign-out");
      await two.signIn();
      await two.call("POST", "/v1/sign-out");
      expect([await idAt(one), await idAt(two)]).to.eql([id, undefined]);

      jar.cookies.delete("__Host-auth-access");
      expect((await one.call("POST", "/v1/refresh")).body.user.id).to.equal(id);
      await one.call("POST", "/v1/sign-out");
      expect([jar.header(), await liveSessions(relayer, id)]).to.eql(["", 0]);
    });
  }

  it("does not fall back to a cookie of release 1.1 when a later session ends", async () => {
    const one = app(new CookieJar());
    const earlier = await one.signIn();
    one.jar.useReleasedNames();
    await one.signIn();
    await one.call("POST", "/v1/sign-out");
    expect([await one.user(), await liveSessions(relayer, earlier)]).to.eql([null, 0]);
  });
});
