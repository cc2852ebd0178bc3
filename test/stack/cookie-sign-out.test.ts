import { mock } from "node:test";
import { expect } from "chai";
import { DAY, MINUTE } from "../../relayer/src/support/clock";
import { createCookieAuth } from "../../sdk/src/server";
import { randomWallet } from "../support/nodes";
import { APP_ORIGIN, startRelayer } from "../support/relayer";
import { askToWait, FAULTS, gatewayTo, hang, liveSessions, pageOf } from "./support";

describe("the cookie handler's sign-out", () => {
  let [relayer, gateway] = [];
  before(async () => {
    relayer = await startRelayer();
    gateway = await gatewayTo(relayer.url);
  });
  afterEach(() => {
    Object.assign(gateway, { fault: undefined, only: "" });
    mock.timers.reset();
  });
  after(() => Promise.all([gateway.close(), relayer.stop()]));

  const instance = () => createCookieAuth({ relayerUrl: gateway.url, issuer: relayer.url, origin: APP_ORIGIN });
  async function signedIn(page = pageOf(instance())) {
    const { body } = await page.signIn(relayer, randomWallet());
    return { ...page, ...body, user: page.user, live: () => liveSessions(relayer, body.user.id) };
  }
  /** The next page load, which reaches another instance. */
  const reload = ({ jar }) => pageOf(instance(), { jar }).call("POST", "/v1/refresh");

  for (const [title, fault] of Object.entries({ ...FAULTS, hangs: hang })) {
    it(`hides the user, claims no success and delivers later, if the relayer ${title}`, async () => {
      const page = await signedIn();
      gateway.fault = fault;
      const { status, body } = await page.call("POST", "/v1/sign-out");
      expect([status, body.success, await page.user(), await page.live()]).to.eql([202, false, null, 1]);
      gateway.fault = undefined;
      expect((await reload(page)).status).to.equal(401);
      expect([await page.live(), page.jar.header()]).to.eql([0, ""]);
    });
  }

  it("does the same for a cookie of release 1.1", async () => {
    const page = await signedIn();
    page.jar.useReleasedNames();
    gateway.fault = FAULTS["is down"];
    expect([(await page.call("POST", "/v1/sign-out")).status, await page.user()]).to.eql([202, null]);
    gateway.fault = undefined;
    await reload(page);
    expect(await page.live()).to.equal(0);
  });

  it("waits as Retry-After says, unless the clock has been set back", async () => {
    for (const step of [2 * MINUTE, -DAY]) {
      const page = await signedIn();
      gateway.fault = askToWait(100);
      expect((await page.call("POST", "/v1/sign-out")).body.retryAfter).to.equal(100);
      gateway.fault = undefined;
      expect(Number((await reload(page)).headers.get("retry-after"))).to.be.within(1, 100);
      expect(await page.live()).to.equal(1);
      mock.timers.enable({ apis: ["Date"], now: Date.now() + step });
      await reload(page);
      mock.timers.reset();
      expect(await page.live()).to.equal(0);
    }
  });

  it("leaves a later session alone when a sign-out is sent again", async () => {
    const first = await signedIn();
    Object.assign(gateway, { fault: FAULTS["answers 429"], only: "/sign-out" });
    await first.call("POST", "/v1/sign-out");
    const second = await signedIn(pageOf(instance(), first));
    gateway.fault = undefined;
    expect((await second.call("POST", "/v1/sign-out", { sessionId: first.sessionId })).status).to.equal(200);
    expect([await first.live(), await second.live(), (await second.user()).sid]).to.eql([0, 1, second.sessionId]);
  });

  it("takes the page's own mark for a sign-out that never arrived", async () => {
    const page = await signedIn();
    page.jar.take(new Response("", { headers: { "set-cookie": page.signOutCookie } }));
    expect([await page.user(), (await page.call("GET", "/v1/me")).status]).to.eql([null, 401]);
    await reload(page);
    expect([await page.live(), page.jar.header()]).to.eql([0, ""]);
  });

  it("ends a session whose cookie a sign-in replaces", async () => {
    const first = await signedIn();
    const second = await signedIn(pageOf(instance(), first));
    expect([await first.live(), (await second.user()).sid]).to.eql([0, second.sessionId]);
  });

  it("changes nothing if signing out everywhere fails", async () => {
    const page = await signedIn();
    for (const fault of Object.values(FAULTS)) {
      Object.assign(gateway, { fault, only: "/sign-out" });
      expect((await page.call("POST", "/v1/sign-out", { everywhere: true })).status).to.be.oneOf([429, 503]);
      expect(await page.user()).not.to.equal(null);
    }
  });
});
