import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import express from "express";
import * as sdk from "../../sdk/src";
import * as server from "../../sdk/src/server";
import { CookieJar } from "../stack/support";
import { ROOT } from "../support/processes";
import { APP_ORIGIN, startRelayer } from "../support/relayer";
import { createStandardWallet } from "../support/standard-wallet";
import { toFunction } from "./docs/examples";
import { clientOf, type Relayer, type Served, serve, walletOn } from "./support";

const MODULES = { express, "wallet-authenticator-sdk": sdk, "wallet-authenticator-sdk/server": server };
const PAGE = readFileSync(join(ROOT, "docs/reference/server.md"), "utf8");

describe("the server reference's examples, run", () => {
  let relayer: Relayer;
  let api: Served;
  let app: express.Express;
  before(async () => {
    [relayer, api] = await Promise.all([startRelayer(), serve((request, response) => app(request, response))]);
  });
  after(() => Promise.all([relayer.stop(), api.close()]));

  function run(text, result, given = {}) {
    const [, code] = [...PAGE.matchAll(/```ts\n(.*?)```/gs)].find(([block]) => block.includes(text));
    const urls = {
      "https://auth.example.com": relayer.url,
      "https://app.example.com": APP_ORIGIN,
      "https://api.example.com": api.url,
    };
    const example = new Function(`return ${toFunction({ fileName: "example.ts", code }, urls, result)}`)();
    return example({ ...given, require: (name) => MODULES[name] });
  }

  it("guards an API", async () => {
    const { auth } = clientOf(relayer);
    const { accessToken: token, user } = await auth.connect(walletOn(relayer));
    const made = await run("requireSession(", "{ app, sub }", { token });
    app = made.app;
    expect([made.sub, await (await auth.fetch(`${api.url}/api/orders`)).json()]).to.eql([user.id, { user: user.id }]);
    expect((await auth.fetch(`${api.url}/api/admin`)).status).to.equal(403);
  });

  it("keeps a session in cookies, which a new page finds", async () => {
    app = await run("createCookieAuth(", "app");
    const jar = new CookieJar();
    async function withCookies(input, init) {
      const request = new Request(input, init);
      request.headers.set("cookie", jar.header());
      return jar.take(await fetch(request));
    }
    const page = () => clientOf({ url: `${api.url}/api/auth` }, { storage: "cookie", through: withCookies }).auth;
    const me = async () => (await withCookies(`${api.url}/api/me`, {})).json();
    const { user } = await page().connect(walletOn(relayer));
    expect((await me()).sub).to.equal(user.id);

    const auth = page();
    await auth.ready();
    await auth.account.setUsername("ada");
    expect((await auth.account.sessions())[0].current).to.equal(true);
    await auth.signOut();
    expect(await me()).to.equal(null);
  });

  it("signs a request, and checks it", async () => {
    const solanaWallet = createStandardWallet();
    app = await run("requireSignedRequest(", "app");
    const response = await run("createSignedFetch(", "response", { solanaWallet, address: solanaWallet.address });
    expect(await response.json()).to.eql({ wallet: solanaWallet.address });
  });
});
