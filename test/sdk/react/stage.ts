import { join } from "node:path";
import { expect } from "chai";
import { buildSync } from "esbuild";
import { createElement } from "react";
import { renderToString } from "react-dom/server";
import { closeVisitors, newVisitor, sharedBrowser } from "../../support/browser";
import { randomWallet } from "../../support/nodes";
import { until } from "../../support/processes";
import { startRelayer } from "../../support/relayer";
import { serve, walletOn } from "../support";
import { App } from "./app";

export type Stage = Awaited<ReturnType<typeof startStage>>;

/** Chromium, a relayer, and on another site an app that is rendered on its server and hydrated under StrictMode. */
export async function startStage() {
  const entryPoints = [join(__dirname, "page.ts")];
  const define = { "process.env.NODE_ENV": '"development"' };
  const script = buildSync({ entryPoints, bundle: true, write: false, define }).outputFiles[0].text;
  let props = {};
  const site = await serve(({ url }, response) => {
    if (url === "/page.js") return response.setHeader("Content-Type", "text/javascript; charset=utf-8").end(script);
    const main = `<main>${renderToString(createElement(App, props))}</main>`;
    response.setHeader("Content-Type", "text/html").end(`<!doctype html>${main}<script src="/page.js"></script>`);
  });
  const url = site.url.replace("127.0.0.1", "localhost");
  const [relayer] = await Promise.all([startRelayer({ env: { AUTH_ORIGINS: url } }), sharedBrowser()]);
  const complaints = [];

  /** A new visitor, with a wallet of two accounts. */
  async function visitor({ installed = ["eip6963"], ...overrides } = {}) {
    props = { relayerUrl: relayer.url, ...overrides };
    const wallet = walletOn(relayer, { keys: [randomWallet().privateKey, randomWallet().privateKey] });
    let current = wallet;
    const context = await newVisitor();
    const posts = [];
    context.on("request", (request) => request.method() === "POST" && posts.push(new URL(request.url()).pathname));
    context.on("console", (message) => {
      if (message.type() === "error" && !message.text().startsWith("Failed to load")) complaints.push(message.text());
    });
    await context.addInitScript((scene) => Object.assign(window, { scene }), { installed, props });
    await context.exposeFunction("askWallet", (request) =>
      current.request(request).then(
        (result) => ({ result }),
        ({ code, message }) => ({ error: { code, message } }),
      ),
    );

    /** Puts another wallet behind the page's provider. */
    function use(next) {
      current = next;
      next.on("accountsChanged", (accounts) => {
        if (current !== next) return;
        for (const page of context.pages())
          page.evaluate((list) => window.accountsChanged(list), accounts).catch(() => {});
      });
    }
    use(wallet);

    async function open(path = "/") {
      const page = await context.newPage();
      await page.goto(url + path);
      return tabOf(page);
    }
    return { wallet, context, posts, open, use };
  }

  return {
    url,
    relayer,
    visitor,
    /** Closes the tabs. React reports a hydration mismatch or a misused hook on the console, which fails here. */
    async clear() {
      await closeVisitors();
      expect(complaints.splice(0)).to.eql([]);
    },
    stop: () => Promise.all([relayer.stop(), site.close()]),
  };
}

function tabOf(page) {
  const read = () =>
    page.evaluate(() => {
      const { status, user, token, address, error, wallets } = window.auth;
      const names = wallets.map(({ id, icon }) => ({ id, icon }));
      return { status, user, token, address, error: error?.code, wallets: names, statuses: window.statuses };
    });
  /** Waits for a status, or for a condition on the hook's value, and returns that value. */
  const reaches = (goal) =>
    until(async () => {
      const state = await read();
      return (typeof goal === "string" ? state.status === goal : goal(state)) && state;
    }, String(goal));
  const press = (name) => page.getByRole("button", { name }).press("Enter");

  return {
    page,
    reaches,
    press,
    async signIn() {
      await reaches("signed-out");
      await press("Connect wallet");
      return reaches("signed-in");
    },
    /** Makes the kept access token seem to have this long left. Only other tabs are told. */
    expireIn: (ms) =>
      page.evaluate((left) => {
        const key = localStorage.key(0);
        localStorage[key] = JSON.stringify({ ...JSON.parse(localStorage[key]), expiresAt: Date.now() + left });
      }, ms),
  };
}
