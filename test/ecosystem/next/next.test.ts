import { cpSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { button, expectWellMade, lockSeen, press, sees, visit } from "../../browser/support";
import { startDev } from "../../cli/support";
import { stayOnLoopback } from "../../stack/support";
import { closeVisitors } from "../../support/browser";
import { TestWallet } from "../../support/eip1193-wallet";
import { installPackages } from "../../support/packages";
import { freePort, ROOT, startProcess, until } from "../../support/processes";
import { asRabby } from "../../support/wallet-behaviours/leaving";

const EXAMPLE = join(ROOT, "examples/next-app");
const SIGN_IN_FILES = ["auth.ts", "app/api/auth/[...path]/route.ts", "app/sign-in.tsx"];
const source = (file) => readFileSync(join(EXAMPLE, file), "utf8");

describe("the Next.js example", () => {
  let dev: Awaited<ReturnType<typeof startDev>>;
  let server: ReturnType<typeof startProcess>;
  let url = "";

  before(async function () {
    this.timeout(840_000);
    await installPackages(EXAMPLE);
    // npm copied the SDK as it was at the install.
    const installed = join(EXAMPLE, "node_modules/wallet-authenticator-sdk");
    rmSync(join(installed, "dist"), { recursive: true, force: true });
    for (const name of ["dist", "package.json"])
      cpSync(join(ROOT, "sdk", name), join(installed, name), { recursive: true });

    const port = await freePort();
    [url, dev] = [`http://localhost:${port}`, await startDev()];
    const settings = { NODE_ENV: "production", NEXT_TELEMETRY_DISABLED: "1", RELAYER_URL: dev.url, APP_ORIGIN: url };
    const next = (...args) =>
      startProcess(process.execPath, ["node_modules/next/dist/bin/next", ...args], {
        cwd: EXAMPLE,
        env: { ...process.env, ...settings },
      });
    const build = next("build");
    expect(await build.exited, build.output()).to.equal(0);
    server = next("start", "--hostname", "localhost", "--port", `${port}`);
    await server.ready(async () => (await fetch(url)).ok);
  });
  after(() => Promise.all([server?.stop(), dev?.stop("SIGTERM")]));
  afterEach(closeVisitors);

  it("takes under 30 lines to sign in, which the guide shows as they are", () => {
    const lines = SIGN_IN_FILES.flatMap((file) => source(file).trim().split("\n"));
    expect(lines.length).to.be.below(30);
    const guide = readFileSync(join(ROOT, "docs/guides/nextjs.md"), "utf8");
    for (const file of [...SIGN_IN_FILES, "app/page.tsx", "proxy.ts"]) expect(guide).to.include(source(file));
  });

  it("signs in with no extension, is known to the server across reloads and tokens, and signs out", async () => {
    const slowChecks = [];
    const page = await visit(`${url}/members`, undefined, async (context) => {
      await stayOnLoopback(context);
      await context.route("**/v1/refresh", (route) => slowChecks.push(route), { times: 1 });
    });
    const context = page.context();
    /** What a server component, a middleware and an API route each make of this browser's cookies. */
    async function serverSees() {
      const get = (path) => context.request.get(url + path, { maxRedirects: 0 });
      const [home, members, api] = await Promise.all(["/", "/members", "/api/me"].map(get));
      return [/knows you as (0x\w{40})/.exec(await home.text())?.[1], members.status(), api.status()];
    }
    await sees(page, "Nobody is signed in.");
    expect(await serverSees()).to.eql([undefined, 302, 401]);

    await press(page, "Connect Wallet");
    await press(page, /Throw-away wallet/);
    await button(page, "Sign message").waitFor();
    // The dialog must stay open when the page learns that nobody is signed in.
    await Promise.all([page.waitForResponse("**/v1/refresh"), (await until(() => slowChecks[0])).continue()]);
    await press(page, "Sign message");
    const [address] = /0x\w{40}/.exec(await page.getByText("The server knows you as").textContent());
    expect(await dev.nonceOf(address)).to.equal(1);
    await page.reload();
    await sees(page, address);
    await page.getByTestId("rk-account-button").waitFor();
    expect(await serverSees()).to.eql([address, 200, 200]);

    const cookies = await context.cookies();
    const inReach = await page.evaluate(() => JSON.stringify([document.cookie, localStorage, sessionStorage]));
    expect(cookies.map(({ httpOnly }) => httpOnly)).to.eql([true, true]);
    for (const { value } of cookies) expect(inReach + (await page.content())).not.to.include(value.slice(-20));

    // As the browser does when the access token's time is up.
    await context.clearCookies({ name: /auth-access$/ });
    expect(await serverSees()).to.eql([address, 200, 200]);

    await page.getByTestId("rk-account-button").click();
    await page.getByTestId("rk-disconnect-button").click();
    await sees(page, "Nobody is signed in.");
    expect(await context.cookies()).to.eql([]);
    await context.addCookies(cookies.filter(({ name }) => name.endsWith("auth-session")));
    expect((await context.request.post(`${url}/api/auth/v1/refresh`)).status()).to.equal(401);
  });

  async function signedIn() {
    const wallet = asRabby(new TestWallet());
    const page = await visit(url, wallet, stayOnLoopback);
    await press(page, "Connect Wallet");
    await press(page, /Test Wallet/);
    await press(page, "Sign message");
    await sees(page, wallet.address);
    return { page, wallet };
  }

  it("stays signed in through a lock, and can then sign out with no wallet connected", async () => {
    const { page, wallet } = await signedIn();
    await lockSeen(page, wallet, () => wallet.lock());
    await lockSeen(page, wallet, () => page.reload());
    await button(page, "Connect Wallet").waitFor();
    await sees(page, wallet.address);
    await press(page, "Sign out");
    await sees(page, "Nobody is signed in.");
    expect(await page.context().cookies()).to.eql([]);
  });

  it("says so until a sign-out is confirmed", async () => {
    const { page } = await signedIn();
    await page.route("**/v1/sign-out", (route) => route.abort());
    await press(page, "Sign out");
    await sees(page, "not confirmed yet");
    await page.unroute("**/v1/sign-out");
    await page.getByText("not confirmed yet").waitFor({ state: "detached" });
  });

  it("signs out when the wallet disconnects the site", async () => {
    const { page, wallet } = await signedIn();
    wallet.disconnect();
    await sees(page, "Nobody is signed in.");
  });

  it("says that a prompt was declined, then fits a phone and links to the members' page", async () => {
    const wallet = new TestWallet();
    wallet.approve = (method) => method !== "personal_sign";
    const page = await visit(url, wallet, stayOnLoopback);
    await press(page, "Connect Wallet");
    await press(page, /Test Wallet/);
    await press(page, "Sign message");
    await sees(page, "You declined the request");
    wallet.approve = () => true;
    await press(page, "Sign message");
    await sees(page, wallet.address);
    await page.getByRole("dialog").first().waitFor({ state: "detached" });
    await expectWellMade(page, "next");
    await page.getByRole("link", { name: /^Members/ }).click();
    await sees(page, "For members only.");
  });

  it("explains an outage of the relayer, and recovers with no reload", async () => {
    const { page, wallet } = await signedIn();
    await dev.stop("SIGTERM");
    // With no access token left, the server needs the relayer.
    await page.context().clearCookies({ name: /auth-access$/ });
    await page.goto(`${url}/members`);
    await sees(page, "We cannot check your sign-in");
    expect((await page.request.get(`${url}/api/me`)).status()).to.equal(503);
    // RainbowKit hides its button until the session has been restored.
    await page.getByTestId("rk-account-button").waitFor();
    await expectWellMade(page, "next-outage");
    dev = await startDev({ cwd: dev.cwd, port: dev.port });
    await sees(page, `The server knows you as ${wallet.address}`);
    await page.getByTestId("rk-account-button").waitFor();
    await button(page, "Sign out").waitFor();
  });
});
