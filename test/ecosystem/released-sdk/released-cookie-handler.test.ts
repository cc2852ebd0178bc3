import { expect } from "chai";
import { createAuthClient } from "../../../sdk/src";
import { failsWith } from "../../sdk/support";
import { liveSessions, pageOf } from "../../stack/support";
import { randomWallet } from "../../support/nodes";
import { until } from "../../support/processes";
import { APP_ORIGIN, startRelayer } from "../../support/relayer";
import { releasedSdk } from "./releases";

describe("today's client, against release 1.1's cookie handler", () => {
  let [relayer, handler] = [];
  before(async () => {
    relayer = await startRelayer();
    handler = releasedSdk("1.1").createCookieAuth({ relayerUrl: relayer.url, origin: APP_ORIGIN });
  });
  after(() => relayer.stop());

  async function signedIn() {
    const [page, server] = [pageOf(handler), { takesSignOuts: true }];
    const fetch = (url, init) =>
      server.takesSignOuts || !url.endsWith("/sign-out")
        ? page.options.fetch(url, init)
        : Promise.reject(new TypeError());
    const auth = createAuthClient({ ...page.options, fetch });
    const { user } = await auth.connect(randomWallet());
    return { page, server, auth, live: () => liveSessions(relayer, user.id) };
  }

  it("signs in and out", async () => {
    const { page, auth, live } = await signedIn();
    expect((await page.user()).sub).to.equal((await auth.refresh()).user.id);
    await auth.signOut();
    expect([await page.user(), await live(), auth.isSignOutPending()]).to.eql([null, 0, false]);
  });

  it("sends a sign-out again, and does not take the session back meanwhile", async () => {
    const { server, auth, live } = await signedIn();
    server.takesSignOuts = false;
    await failsWith("network_error", auth.signOut());
    expect(await auth.refresh()).to.equal(null);
    server.takesSignOuts = true;
    await until(() => !auth.isSignOutPending());
    expect(await live()).to.equal(0);
  });

  it("never ends a later session, though this handler cannot tell them apart", async () => {
    const { page, server, auth } = await signedIn();
    server.takesSignOuts = false;
    await failsWith("network_error", auth.signOut());
    const { user } = await auth.connect(randomWallet());
    server.takesSignOuts = true;
    await until(() => !auth.isSignOutPending());
    expect((await page.user()).sub).to.equal(user.id);
  });

  it("does not succeed with a cookie that the browser dropped", async () => {
    const page = pageOf(handler);
    page.jar.take = (response) => response;
    const auth = createAuthClient(page.options);
    await failsWith("cookies_blocked", auth.connect(randomWallet()));
    expect(auth.getSession()).to.equal(null);
  });
});
