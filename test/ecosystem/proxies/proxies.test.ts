// Runs the guide's own configurations, with only the addresses changed.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { DAY } from "../../../relayer/src/support/clock";
import { choose, visit, walletOn } from "../../browser/support";
import { serve } from "../../sdk/support";
import { siweSession } from "../../stack/support";
import { closeVisitors } from "../../support/browser";
import { randomWallet } from "../../support/nodes";
import { freePort, ROOT, startProcess, tempDirectory } from "../../support/processes";
import { program } from "../../support/programs";
import { APP_ORIGIN, httpClient, startRelayer } from "../../support/relayer";
import { nginxSetUp } from "./nginx";

const GUIDE = readFileSync(join(ROOT, "docs/guides/proxy.md"), "utf8");

/** Each returns the whole configuration around the guide's part, and the arguments that run it. */
const PROXIES = {
  nginx: {
    language: "nginx",
    source: { apt: "nginx" },
    stopSignal: "SIGTERM",
    setUp: nginxSetUp,
  },
  caddy: {
    language: "caddyfile",
    source: { conda: "caddy" },
    setUp: ({ part, file }) => [
      `{\nadmin off\nauto_https off\ndefault_bind 127.0.0.1\n}\n${part}`,
      ["run", "--adapter", "caddyfile", "--config", file],
    ],
  },
  traefik: {
    language: "yaml",
    source: { conda: "traefik" },
    setUp: ({ part, port, file, appUrl }) => [
      `${part}  routers: { app: { rule: "PathPrefix(\`/\`)", middlewares: [wallet], service: app } }
  services: { app: { loadBalancer: { servers: [{ url: "${appUrl}" }] } } }`,
      [
        `--entrypoints.web.address=127.0.0.1:${port}`,
        `--providers.file.filename=${file}`,
        "--global.checknewversion=false",
      ],
    ],
  },
};

/** Shows what the proxy gave it. */
async function echo(request, response) {
  const { url, headers } = request;
  const seen = { url, address: headers["x-auth-address"], roles: headers["x-auth-roles"] ?? "" };
  const body = Buffer.concat(await request.toArray()).toString();
  if (request.method === "POST") {
    return response.setHeader("content-type", "application/json").end(JSON.stringify({ ...seen, body }));
  }
  response.setHeader("content-type", "text/html").end(`<p>${seen.address}</p><a href="/.auth/sign-out">Sign out</a>`);
}

for (const [name, { language, source, stopSignal, setUp }] of Object.entries(PROXIES)) {
  describe(`an app behind ${name}`, () => {
    let relayer: Awaited<ReturnType<typeof startRelayer>>;
    let app: Awaited<ReturnType<typeof serve>>;
    let proxy: ReturnType<typeof startProcess>;
    /** Another site than the relayer's, which is on 127.0.0.1. */
    let origin = "";

    before(async function () {
      this.timeout(300_000);
      const binary = program(name, source);
      const [port, folder] = [await freePort(), tempDirectory()];
      origin = `http://localhost:${port}`;
      [relayer, app] = [await startRelayer({ env: { AUTH_ORIGINS: `${APP_ORIGIN},${origin}` } }), await serve(echo)];
      const part = new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, "s")
        .exec(GUIDE)[1]
        .replaceAll("https://app.example.com", origin)
        .replaceAll("127.0.0.1:3000", new URL(relayer.url).host)
        .replaceAll("127.0.0.1:8080", new URL(app.url).host);
      const file = join(folder, "proxy.yaml");
      const [configuration, args] = setUp({ part, port, file, folder, appUrl: app.url });
      writeFileSync(file, configuration);
      const env = { ...process.env, XDG_CONFIG_HOME: folder, XDG_DATA_HOME: folder };
      proxy = startProcess(binary, args, { cwd: folder, env, stopSignal });
      await proxy.ready(async () => (await fetch(origin)).status === 401);
    });
    after(() => Promise.all([proxy?.stop(), relayer?.stop(), app?.close()]));
    afterEach(closeVisitors);

    it("passes a bearer token's user and the body on, and no one else", async () => {
      const wallet = randomWallet();
      const { accessToken: token } = await siweSession(relayer, wallet, origin);
      const { post } = httpClient(origin);
      const spoofed = { "x-auth-address": "0xSomeoneElse" };
      const { body } = await post("/orders?a=1", { n: 1 }, { token, headers: spoofed });
      expect(body).to.eql({ url: "/orders?a=1", address: wallet.address, roles: "", body: '{"n":1}' });
      expect((await post("/", {}, { headers: spoofed })).status).to.equal(401);
      expect((await post("/", {}, { token, headers: { "x-auth-roles": "admin" } })).body.roles ?? "").to.equal("");

      const foreign = { token: (await siweSession(relayer, wallet, APP_ORIGIN)).accessToken };
      const headers = { "x-forwarded-host": new URL(APP_ORIGIN).host, "x-forwarded-proto": "https" };
      expect((await post(`/?origin=${APP_ORIGIN}`, {}, foreign)).status).to.equal(401);
      expect((await post("/", {}, { ...foreign, headers })).status).to.be.oneOf([401, 403]);
    });

    it("sends a browser to sign in and back, keeps it signed in, and signs it out", async () => {
      const wallet = walletOn(relayer);
      const wanted = `${origin}/reports/7?tab=a%20b&role=x`;
      const page = await visit(wanted, wallet);
      await choose(page);
      await page.waitForURL(wanted);
      await page.getByText(wallet.address).waitFor();
      expect(await page.evaluate(() => document.cookie)).to.equal("");

      relayer.clock.advance(DAY);
      await page.reload();
      await page.getByText(wallet.address).waitFor();
      const posted = await page.evaluate(async () => (await fetch("/save", { method: "POST", body: "text" })).json());
      expect(posted).to.include({ address: wallet.address, body: "text" });

      await page.getByRole("link", { name: "Sign out" }).click();
      await page.waitForURL(`${relayer.url}/**`);
      await page.goto(wanted);
      expect(page.url()).to.include(relayer.url);
    });
  });
}
