import { expect } from "chai";
import { createCookieAuth } from "../../../sdk/src/server";
import { FAULTS, gatewayTo, liveSessions, pageOf } from "../../stack/support";
import { randomWallet } from "../../support/nodes";
import { APP_ORIGIN, startRelayer } from "../../support/relayer";
import { releasedSdk } from "./releases";

describe("release 1.1's client and cookies, against today's cookie handler", () => {
  let [relayer, gateway, released, options] = [];
  before(async () => {
    [relayer, released] = [await startRelayer(), releasedSdk("1.1")];
    gateway = await gatewayTo(relayer.url);
    options = { relayerUrl: gateway.url, issuer: relayer.url, origin: APP_ORIGIN };
  });
  after(() => Promise.all([gateway.close(), relayer.stop()]));

  for (const signedInBy of ["today's", "the released"]) {
    it(`keeps a session from ${signedInBy} handler, and signs out in an outage with no error`, async () => {
      const first = pageOf((signedInBy === "today's" ? createCookieAuth : released.createCookieAuth)(options));
      const { user } = await released.createAuthClient(first.options).connect(randomWallet());
      const page = pageOf(createCookieAuth(options), first);
      const auth = released.createAuthClient(page.options);
      await auth.ready();
      expect([(await auth.account.get()).user.id, (await page.user()).sub]).to.eql([user.id, user.id]);

      gateway.fault = FAULTS["is down"];
      await auth.signOut();
      expect([auth.getSession(), await page.user(), await liveSessions(relayer, user.id)]).to.eql([null, null, 1]);
      gateway.fault = undefined;
      await released.createAuthClient(page.options).ready();
      expect([await liveSessions(relayer, user.id), page.jar.header()]).to.eql([0, ""]);
    });
  }
});
