// Runs the guide's own configurations, with only the addresses changed.
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { expect } from "chai";
import { WebSocketServer } from "ws";
import { DAY } from "../../../relayer/src/support/clock";
import { ethereumWallet } from "../../../relayer/src/wallet";
import { choose, sees, titled, visit, walletOn } from "../../browser/support";
import { siweSession } from "../../stack/support";
import { closeVisitors } from "../../support/browser";
import { randomWallet } from "../../support/nodes";
import { freePort, ROOT, startProcess, tempDirectory } from "../../support/processes";
import { program } from "../../support/programs";
import { APP_ORIGIN, httpClient, startRelayer } from "../../support/relayer";
import { nginxSetUp } from "./nginx";

const GUIDE = readFileSync(join(ROOT, "docs/guides/proxy.md"), "utf8");

/**
 * `setUp` returns the whole configuration around the guide's part, and the arguments that run it. `underTools` changes
 * that configuration to guard only /tools/, and to take the prefix off.
 */
const PROXIES = {
  nginx: {
    language: "nginx",
    source: { apt: "nginx" },
    stopSignal: "SIGTERM",
    setUp: nginxSetUp,
    underTools: (text) =>
      text.replace("location / {", "location /tools/ {").replace(/(proxy_pass http:[^/]*\/\/[^/;]*);/, "$1/;"),
  },
  caddy: {
    language: "caddyfile",
    source: { conda: "caddy" },
    setUp: ({ part, file }) => [
      `{\nadmin off\nauto_https off\ndefault_bind 127.0.0.1\n}\n${part}`,
      ["run", "--adapter", "caddyfile", "--config", file],
    ],
    underTools: (text) => text.replace(/forward_auth.*(?=handle_errors)/s, "handle_path /tools/* {\n$&\n}\n"),
  },
  traefik: {
    language: "yaml",
    source: { conda: "traefik" },
    setUp: ({ part, port, file, appUrl }) => [
      `${part}  routers: { app: { rule: "PathPrefix(\`/\`)", middlewares: [wallet-down, wallet], service: app } }
  services: { app: { loadBalancer: { servers: [{ url: "${appUrl}" }] } } }`,
      [
        `--entrypoints.web.address=127.0.0.1:${port}`,
        `--providers.file.filename=${file}`,
        "--global.checknewversion=false",
      ],
    ],
    underTools: (text) =>
      text
        .replace("(`/`)", "(`/tools/`)")
        .replace("wallet], service", "wallet, strip], service")
        .replace("  routers:", "    strip: { stripPrefix: { prefixes: [/tools] } }\n  routers:"),
  },
};

/** Shows what the proxy gave it. Its pages may be cached for an hour, as a static site's are. */
async function echo(request, response) {
  const { url, method, headers } = request;
  const seen = { url, address: headers["x-auth-address"], roles: headers["x-auth-roles"] ?? "" };
  const body = Buffer.concat(await request.toArray()).toString();
  const json = (value) => response.setHeader("content-type", "application/json").end(JSON.stringify(value));
  if (url === "/unavailable.html") return response.end("The sign-in service is not answering. Try again in a minute.");
  if (method === "POST") return json({ ...seen, body });
  if (method === "OPTIONS")
    response.setHeader("access-control-allow-origin", "*").setHeader("access-control-allow-headers", "authorization");
  if (method !== "GET") return json({ ...headers, bytes: body.length });
  response.writeHead(200, {
    "content-type": "text/html",
    "cache-control": "max-age=3600",
    "access-control-allow-origin": "*",
  });
  response.end(`<p>${seen.address}</p><a href=".auth/sign-out">Sign out</a><a href="/next">Next</a>`);
}

for (const [name, { language, source, stopSignal, setUp, underTools }] of Object.entries(PROXIES)) {
  describe(`an app behind ${name}`, () => {
    let relayer: Awaited<ReturnType<typeof startRelayer>>;
    const app = createServer(echo);
    new WebSocketServer({ server: app }).on("connection", (socket, { headers }) =>
      socket.send(headers["x-auth-address"]),
    );
    const [proxies, staff] = [[], new Set()];
    /** Other sites than the relayer's, which is on 127.0.0.1. */
    let [origin, staffOrigin] = ["", ""];

    async function startProxy(publicUrl, path, change = (text) => text) {
      const [folder, appUrl] = [tempDirectory(), `http://127.0.0.1:${app.address().port}`];
      const part = [...GUIDE.matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, "gs"))]
        .map(([, block]) => block)
        .join("")
        .replaceAll("https://app.example.com", publicUrl)
        .replaceAll("127.0.0.1:3000", new URL(relayer.url).host)
        .replaceAll("127.0.0.1:8080", new URL(appUrl).host);
      const file = join(folder, "proxy.yaml");
      const [configuration, args] = setUp({ part, port: new URL(publicUrl).port, file, folder, appUrl });
      writeFileSync(file, change(configuration));
      const env = { ...process.env, XDG_CONFIG_HOME: folder, XDG_DATA_HOME: folder };
      proxies.push(startProcess(program(name, source), args, { cwd: folder, env, stopSignal }));
      await proxies.at(-1).ready(async () => (await fetch(publicUrl + path)).status === 401);
    }

    async function signedInAt(link, wallet = walletOn(relayer)) {
      const page = await visit(link, wallet);
      await choose(page);
      await sees(page, wallet.address);
      return { page, wallet };
    }
    const atSignIn = (page) => page.waitForURL(`${relayer.url}/**`);

    before(async function () {
      this.timeout(300_000);
      [origin, staffOrigin] = [`http://localhost:${await freePort()}`, `http://localhost:${await freePort()}`];
      const env = { AUTH_ORIGINS: [APP_ORIGIN, origin, staffOrigin].join(), AUTH_METHODS: "siwe" };
      relayer = await startRelayer({ env, access: ({ address }) => (staff.has(address) ? ["staff"] : true) });
      await once(app.listen(0, "127.0.0.1"), "listening");
      await startProxy(origin, "/");
      await startProxy(staffOrigin, "/tools/", (text) => underTools(text).replace(/\?origin=/g, "?role=staff&origin="));
    });
    after(() => Promise.all([...proxies.map((proxy) => proxy.stop()), relayer?.stop(), app.close()]));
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

    it("carries an upload, a WebSocket, the host and the app's own token, for a day and more", async () => {
      const { page, wallet } = await signedInAt(origin);
      expect(await page.evaluate(() => document.cookie)).to.equal("");
      relayer.clock.advance(DAY);
      const seen = await page.evaluate(async () => {
        const upload = { method: "PUT", headers: { authorization: "Bearer its-own" }, body: "x".repeat(2 ** 21) };
        const socket = new WebSocket(`ws://${location.host}/live`);
        const greeted = new Promise((resolve) => Object.assign(socket, { onmessage: resolve, onerror: resolve }));
        return { ...(await (await fetch("/files", upload)).json()), greeting: (await greeted).data };
      });
      relayer.clock.jump(-DAY);
      expect(seen).to.include({ host: new URL(origin).host, authorization: "Bearer its-own", bytes: 2 ** 21 });
      expect(seen).to.include({ "x-auth-address": wallet.address, greeting: wallet.address });
    });

    it("lets a preflight through with no user, and nothing that only claims to be one", async () => {
      const wallet = randomWallet();
      const { accessToken } = await siweSession(relayer, wallet, origin);
      const elsewhere = await visit(`http://127.0.0.1:${app.address().port}`);
      const read = async ([url, token]) => (await fetch(url, { headers: { authorization: `Bearer ${token}` } })).text();
      expect(await elsewhere.evaluate(read, [origin, accessToken])).to.include(wallet.address);

      const asking = { origin: APP_ORIGIN, "access-control-request-method": "PUT" };
      const send = (method, headers) => fetch(origin, { method, headers });
      const claiming = await send("OPTIONS", { ...asking, "x-auth-user": "admin" });
      expect((await claiming.json())["x-auth-user"] ?? "").to.equal("");
      for (const [method, headers] of [
        ["OPTIONS", {}],
        ["OPTIONS", { ...asking, "x-http-method-override": "GET" }],
        ["GET", { ...asking, "x-forwarded-method": "OPTIONS" }],
      ]) {
        expect((await send(method, headers)).status, JSON.stringify(headers)).to.equal(401);
      }
    });

    it("returns to the whole link, whatever it holds", async () => {
      const odd = "/r%C3%A9ports/a%20b/7?tab=a%20b+c&role=x&code=1&next=%2F%3F&list[]={1}|2&empty#part/é?x=1#2";
      for (const tail of [odd, `/?q=${"x".repeat(1300)}#end`, `/deep/${"y".repeat(2000)}?q=${"x".repeat(4000)}#end`]) {
        const { page } = await signedInAt(origin + tail);
        expect(page.url()).to.equal(new URL(origin + tail).href);
      }
    });

    it("shows no stored page after a sign-out, or after a ban", async () => {
      const { page, wallet } = await signedInAt(`${origin}/first`);
      await page.getByRole("link", { name: "Next" }).click();
      await page.getByRole("link", { name: "Sign out" }).click();
      await atSignIn(page);
      await page.goBack();
      await atSignIn(page);
      await page.goto(`${origin}/first`);
      await choose(page);
      await sees(page, wallet.address);

      await page.getByRole("link", { name: "Next" }).click();
      await relayer.services.users.ban(ethereumWallet(wallet.address));
      await page.goto(`${origin}/first`);
      expect(page.url()).to.include(relayer.url);
    });

    it("guards a sub-path, tells a user who lacks the role, and lets them in with it", async () => {
      const link = `${staffOrigin}/tools/list?page=2`;
      const { page, wallet } = await signedInAt(link);
      await titled(page, "Cannot open");
      await sees(page, "lacks the role");
      staff.add(wallet.address);
      await page.getByRole("link", { name: "Sign in with another wallet" }).click();
      await choose(page);
      await page.getByRole("link", { name: "Next" }).waitFor();
      expect(page.url()).to.equal(link);
      await page.getByRole("link", { name: "Sign out" }).click();
      await choose(page);
      await page.waitForURL(`${staffOrigin}/tools/`);
    });

    // Last, since it stops the relayer.
    it("says so while the relayer is down, and lets no one in", async () => {
      const { page } = await signedInAt(origin);
      await relayer.stop();
      relayer = undefined;
      expect((await page.goto(`${origin}/other`)).status()).to.be.oneOf([500, 503]);
      await sees(page, /sign-in service is not answering. Try again/);
    });
  });
}
