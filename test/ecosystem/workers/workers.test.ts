import { writeFileSync } from "node:fs";
import { request as httpRequest } from "node:http";
import { join } from "node:path";
import { expect } from "chai";
import { buildSync } from "esbuild";
import { CookieJar, FAULTS, gatewayTo, hang, liveSessions, siweBody, siweSession } from "../../stack/support";
import { randomWallet } from "../../support/nodes";
import { installPackages } from "../../support/packages";
import { freePort, startProcess, tempDirectory, until } from "../../support/processes";
import { APP_ORIGIN, httpClient, startRelayer } from "../../support/relayer";

const configuration = (port, date) => `
using Workerd = import "/workerd/workerd.capnp";
const config :Workerd.Config = (
  services = [
    (name = "app", worker = (modules = [(name = "app", esModule = embed "app.js")], compatibilityDate = "${date}")),
    (name = "internet", network = (allow = ["local"])),
  ],
  sockets = [(name = "http", address = "127.0.0.1:${port}", http = (), service = "app")],
);`;

describe("the server's SDK on Cloudflare Workers", () => {
  let [relayer, gateway, workerd, worker, url] = [];
  before(async function () {
    this.timeout(300_000);
    await installPackages(__dirname);
    relayer = await startRelayer();
  });
  after(() => relayer?.stop());

  beforeEach(async () => {
    const { default: binary, compatibilityDate } = require("workerd");
    const [port, folder] = [await freePort(), tempDirectory()];
    gateway = await gatewayTo(relayer.url);
    const SETTINGS = JSON.stringify({ relayerUrl: gateway.url, issuer: relayer.url, origin: APP_ORIGIN });
    const files = { entryPoints: [join(__dirname, "worker.ts")], outfile: join(folder, "app.js") };
    buildSync({ ...files, bundle: true, format: "esm", define: { SETTINGS } });
    writeFileSync(join(folder, "config.capnp"), configuration(port, compatibilityDate));
    workerd = startProcess(binary, ["serve", "config.capnp"], { cwd: folder });
    url = `http://127.0.0.1:${port}`;
    worker = httpClient(url);
    await workerd.ready(() => worker.get("/"));
  });
  afterEach(() => Promise.all([workerd?.stop(), gateway?.close()]));

  /** Ends a request while its call to the relayer is under way, and waits until workerd has cancelled that call. */
  async function cancelDuring(only, headers) {
    const request = httpRequest(`${url}/impatient`, { method: "POST", headers });
    const call = new Promise((fault) => Object.assign(gateway, { fault, only }));
    request.write(" ");
    const response = await call;
    gateway.fault = undefined;
    request.on("error", hang).end();
    await until(() => response.closed);
  }

  /** Three at once, which on Node would share one call. */
  async function addressesFor(headers) {
    const answers = await Promise.all([1, 2, 3].map(() => worker.get("/me", { headers })));
    return answers.map(({ body }) => body?.address ?? body);
  }

  async function signedIn(wallet = randomWallet()) {
    const jar = new CookieJar();
    const { body } = jar.take(await worker.post("/api/auth/v1/siwe", await siweBody(relayer, wallet, APP_ORIGIN)));
    const post = async (path) =>
      jar.take(await worker.post(`/api/auth/v1/${path}`, {}, { headers: { cookie: jar.header() } }));
    return { jar, post, userId: body.user.id };
  }

  it("checks tokens after a key fetch is cancelled", async () => {
    const wallet = randomWallet();
    const headers = { "x-token": (await siweSession(relayer, wallet, APP_ORIGIN)).accessToken };
    await cancelDuring("jwks", headers);
    expect(await addressesFor(headers)).to.eql(Array(3).fill(wallet.address));
  });

  it("knows a cookie's user after a renewal is cancelled", async () => {
    const wallet = randomWallet();
    const { jar } = await signedIn(wallet);
    jar.cookies.delete(jar.nameOf("auth-access"));
    const headers = { cookie: jar.header() };
    await cancelDuring("/refresh", headers);
    expect(await addressesFor(headers)).to.eql(Array(3).fill(wallet.address));
    gateway.fault = FAULTS["is down"];
    expect(await addressesFor(headers), "from its memory").to.eql(Array(3).fill(wallet.address));
  });

  it("fetches the keys again after an outage", async () => {
    const headers = { "x-token": (await siweSession(relayer, randomWallet(), APP_ORIGIN)).accessToken };
    gateway.fault = FAULTS["answers 503"];
    expect((await worker.get("/me", { headers })).body).to.eql({ error: "network_error" });
    gateway.fault = undefined;
    await until(async () => (await worker.get("/me", { headers })).body.address);
  });

  it("delivers a sign-out after an outage", async () => {
    const { post, userId } = await signedIn();
    gateway.fault = FAULTS["is down"];
    expect((await post("sign-out")).status).to.equal(202);
    gateway.fault = undefined;
    await post("refresh");
    expect(await liveSessions(relayer, userId)).to.equal(0);
  });
});
