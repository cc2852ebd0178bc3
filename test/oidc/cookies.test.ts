import { createHmac } from "node:crypto";
import { expect } from "chai";
import { startRelayer } from "../support/relayer";
import { newApp, newBrowser } from "./support";

describe("OpenID's cookie, with two relayers on one host", () => {
  let relayers = [];
  before(async () => {
    relayers = [
      await startRelayer(),
      await startRelayer({ env: { AUTH_SECRET: "another relayer's secret, also for tests" } }),
    ];
  });
  after(() => Promise.all(relayers.map((relayer) => relayer.stop())));

  async function signIn(relayer, jar) {
    const [app, browser] = [await newApp(relayer), newBrowser(relayer.url, fetch, jar)];
    await app.login({ browser });
    const visit = async (url) => browser.visit(await url);
    return {
      isKnown: async () => (await visit((await app.request({ prompt: "none" })).url)).url.searchParams.has("code"),
      signOut: async () => browser.submit(await visit(app.logoutUrl({}))),
    };
  }

  /** As release 1.1 named and signed it. */
  function useReleasedName(relayer, jar) {
    const [, id] = [...jar.values()].map(({ pair }) => /_oidc=(.+)/.exec(pair)).find(Boolean);
    const pair = `authenticator_oidc=${id}`;
    const key = relayer.services.keyring.derive("oidc cookies").toString("hex");
    const signature = `authenticator_oidc.sig=${createHmac("sha1", key).update(pair).digest("base64url")}`;
    jar.clear();
    for (const each of [pair, signature]) jar.set(`${each.split("=")[0]} /oidc`, { pair: each, path: "/oidc" });
  }

  for (const isReleased of [false, true]) {
    it(`keeps a user signed in at both, and signs out of one${isReleased ? " that release 1.1 set" : ""}`, async () => {
      const jar = new Map();
      const first = await signIn(relayers[0], jar);
      if (isReleased) useReleasedName(relayers[0], jar);
      const second = await signIn(relayers[1], jar);
      expect([await first.isKnown(), await second.isKnown()]).to.eql([true, true]);
      await first.signOut();
      expect([await first.isKnown(), await second.isKnown()]).to.eql([false, true]);
    });
  }
});
