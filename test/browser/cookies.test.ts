import { join } from "node:path";
import { expect } from "chai";
import { buildSync } from "esbuild";
import express from "express";
import { createCookieAuth } from "../../sdk/src/server";
import { serve } from "../sdk/support";
import { FAULTS, gatewayTo, liveSessions } from "../stack/support";
import { closeVisitors, newVisitor } from "../support/browser";
import { ROOT, until } from "../support/processes";
import { startRelayer } from "../support/relayer";
import { openTab } from "./support";

const PAGE = `
  import { createAuthClient } from "./client/auth-client";
  import { prepareMessage } from "./client/prepare-message";
  import { throwAwayWallet } from "./wallets/throw-away";
  const auth = createAuthClient(JSON.parse(document.body.dataset.options));
  const { provider } = throwAwayWallet();
  const asked = [];
  const wallet = { request: (request) => (asked.push(request.method), provider.request(request)) };
  Object.assign(window, { auth, asked, wallet, prepareMessage });`;

describe("cookies and sign-outs in a browser", () => {
  let [relayer, gateway, host, script] = [];
  const apps = {};
  /** The options of the client in each page that is served. */
  let options = {};
  /** The paths that asked `getUser`, and whom it gave. */
  const seen = new Map();

  function routesOf(auth) {
    return express()
      .use("/api/auth", auth.middleware)
      .get("/page.js", (_req, res) => res.type("js").send(script))
      .use(async (req, res) => {
        const user = (await auth.getUser(req))?.sub ?? null;
        seen.set(req.path, user);
        if (req.path === "/me") return res.json(user);
        res.send(`<body data-options='${JSON.stringify(options)}'><script src="/page.js"></script>`);
      });
  }

  before(async () => {
    script = buildSync({ stdin: { contents: PAGE, resolveDir: join(ROOT, "sdk/src") }, bundle: true, write: false })
      .outputFiles[0].text;
    for (const name of ["plain", "embedded"]) {
      const server = await serve((request, response) => apps[name].routes(request, response));
      apps[name] = { ...server, origin: server.url.replace("127.0.0.1", "localhost") };
    }
    relayer = await startRelayer({ env: { AUTH_ORIGINS: `${apps.plain.origin},${apps.embedded.origin}` } });
    gateway = await gatewayTo(relayer.url);
    for (const [name, app] of Object.entries(apps)) {
      const settings = { relayerUrl: gateway.url, issuer: relayer.url, origin: app.origin };
      app.routes = routesOf(createCookieAuth({ ...settings, embedded: name === "embedded" }));
    }
    // On 127.0.0.1, which is another site than localhost.
    host = await serve(({ url }, response) =>
      response.setHeader("content-type", "text/html").end(`<iframe src="${apps[url.slice(1)]?.origin}"></iframe>`),
    );
  });
  beforeEach(() => {
    options = { relayerUrl: "/api/auth", storage: "cookie" };
    gateway.fault = undefined;
  });
  afterEach(closeVisitors);
  after(() =>
    Promise.all([relayer.stop(), ...[gateway, host, ...Object.values(apps)].map((server) => server.close())]),
  );

  const signIn = (page) => page.evaluate(async () => (await auth.connect(wallet, { method: "siwe" })).user.id);
  const signOut = (page) => page.evaluate(() => auth.signOut().catch(() => {}));
  const userAt = (page) => page.evaluate(async () => (await fetch("/me")).json());
  const stateOf = (page) => page.evaluate(() => auth.ready().then(() => [auth.getSession(), auth.isSignOutPending()]));
  const frameOf = (page) => page.frames()[1];

  it("signs in and out in another site's frame, and that site cannot act as the user", async () => {
    const page = await openTab(await newVisitor(), `${host.url}/embedded`);
    const id = await signIn(frameOf(page));
    await page.reload();
    expect([seen.get("/"), await userAt(frameOf(page))]).to.eql([id, id]);

    await page.evaluate(async (origin) => {
      const init = { mode: "no-cors", credentials: "include" };
      await fetch(`${origin}/api/auth/v1/sign-out`, { ...init, method: "POST" }).catch(() => {});
      await fetch(`${origin}/post`, { ...init, method: "POST" }).catch(() => {});
      await fetch(`${origin}/get`, init).catch(() => {});
      document.body.insertAdjacentHTML(
        "beforeend",
        `<img src="${origin}/image"><iframe name="f"></iframe><form method="post" target="f" action="${origin}/form">`,
      );
      document.forms[0].submit();
    }, apps.embedded.origin);
    const forged = ["/post", "/get", "/image", "/form"];
    await until(() => forged.every((path) => seen.has(path)));
    expect(forged.map((path) => seen.get(path))).to.eql([null, null, null, null]);
    expect(await userAt(frameOf(page))).to.equal(id);

    await signOut(frameOf(page));
    expect([await userAt(frameOf(page)), await liveSessions(relayer, id)]).to.eql([null, 0]);
  });

  it("names cookies before the wallet is asked, in a frame without embedded", async () => {
    const frame = frameOf(await openTab(await newVisitor(), `${host.url}/plain`));
    const [failures, asked] = await frame.evaluate(async () => {
      const ways = ["connect", "signIn", "authenticate", "signInWithEthereum", "signInWithSolana"];
      const tries = [
        ...ways.map((way) => auth[way](wallet)),
        prepareMessage(auth),
        prepareMessage(auth, { kind: "solana" }),
      ];
      return [
        await Promise.all(tries.map((work) => work.catch(({ code, message }) => `${code} ${message}`))),
        window.asked,
      ];
    });
    for (const failure of failures) expect(failure).to.match(/^cookies_blocked .*cookies.*embedded/);
    expect(asked).to.eql([]);
  });

  it("fails if the browser drops only the session's cookie", async () => {
    const context = await newVisitor();
    const page = await openTab(context, apps.plain.origin);
    await context.route("**/v1/siwe", async (route) => {
      const json = await (await route.fetch()).json();
      await context.clearCookies();
      await route.fulfill({ json });
    });
    expect(await signIn(page).catch(String)).to.include("cookies");
    expect(await stateOf(page)).to.eql([null, false]);
  });

  it("keeps a session for each of two ports", async () => {
    const context = await newVisitor();
    const pages = [await openTab(context, apps.plain.origin), await openTab(context, apps.embedded.origin)];
    const ids = [await signIn(pages[0]), await signIn(pages[1])];
    expect(await Promise.all(pages.map(userAt))).to.eql(ids);
    await signOut(pages[1]);
    expect(await Promise.all(pages.map(userAt))).to.eql([ids[0], null]);
  });

  for (const name of ["plain", "embedded"]) {
    it(`hides the user from the ${name} app's server, which the sign-out never reached`, async () => {
      const context = await newVisitor();
      const page = await openTab(context, name === "plain" ? apps.plain.origin : `${host.url}/embedded`);
      const app = () => page.frames().at(-1);
      const id = await signIn(app());
      await context.route("**/v1/sign-out", (route) => route.abort());
      await signOut(app());
      await page.reload();
      expect([seen.get("/"), ...(await stateOf(app())), await liveSessions(relayer, id)]).to.eql([null, null, true, 1]);
      await context.unrouteAll();
      await app().waitForFunction(() => !auth.isSignOutPending());
      expect(await liveSessions(relayer, id)).to.equal(0);
    });
  }

  for (const storage of ["local", "session", "cookie"]) {
    const where = storage === "session" ? "after a reload" : "from another tab, when its own has closed";
    it(`delivers a sign-out ${where}, with ${storage} storage`, async () => {
      if (storage !== "cookie") options = { relayerUrl: gateway.url, storage };
      const context = await newVisitor();
      const [page, other] = [await openTab(context, apps.plain.origin), await openTab(context, apps.plain.origin)];
      const id = await signIn(page);
      gateway.fault = FAULTS["is down"];
      await signOut(page);
      await (storage === "session" ? page.reload() : page.close());
      const survivor = storage === "session" ? page : other;
      await survivor.waitForFunction(() => auth.isSignOutPending());
      gateway.fault = undefined;
      await survivor.waitForFunction(() => !auth.isSignOutPending());
      expect([await liveSessions(relayer, id), ...(await stateOf(survivor))]).to.eql([0, null, false]);
    });
  }
});
