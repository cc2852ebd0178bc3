import { join } from "node:path";
import { expect } from "chai";
import { MINUTE } from "../../relayer/src/support/clock";
import { closeVisitors } from "../support/browser";
import { randomWallet, sharedNode } from "../support/nodes";
import { freePort, ROOT, startProcess, until } from "../support/processes";
import { httpClient, startRelayer } from "../support/relayer";
import { signIn } from "../support/sign-in";
import { asRabby } from "../support/wallet-behaviours/leaving";
import { alter, fails, keyOn, TEXT, TYPED } from "../support/wallet-behaviours/mocks";
import { button, expectWellMade, lockSeen, openTab, press, sees, visit, walletOn } from "./support";

const EXAMPLE = join(ROOT, "examples/react-app");

describe("the example app", () => {
  let relayer: Awaited<ReturnType<typeof startRelayer>>;
  let server: ReturnType<typeof startProcess>;
  /** Another site than the relayer's, which is on 127.0.0.1. */
  let url = "";
  before(async () => {
    const port = await freePort();
    url = `http://localhost:${port}`;
    relayer = await startRelayer({ development: true, env: { AUTH_PUBLIC_RPC_URL: (await sharedNode()).url } });
    const env = { ...process.env, PORT: `${port}`, RELAYER_URL: relayer.url };
    server = startProcess(process.execPath, ["--import", "tsx", "server.ts"], { cwd: EXAMPLE, env });
    await server.ready(() => server.output().includes(`Open ${url}`));
  });
  after(() => Promise.all([server.stop(), relayer.stop()]));
  afterEach(closeVisitors);

  /** `calls` gathers the path of each POST to the relayer from then on. */
  async function signedIn(wallet = walletOn(relayer)) {
    const page = await visit(url, wallet);
    await press(page, "Connect wallet");
    await button(page, "Sign out").waitFor();
    const calls = [];
    page.context().on("request", (request) => {
      if (request.method() === "POST" && request.url().startsWith(relayer.url))
        calls.push(new URL(request.url()).pathname);
    });
    return { page, calls };
  }

  async function addNote(page, text) {
    await page.getByLabel("New note").fill(text);
    await press(page, "Add");
    await sees(page.getByRole("list"), text);
  }

  /** Moves the browser's clock past the access token's end, and wakes each tab as a laptop's lid does. */
  async function outliveToken(tabs) {
    await tabs[0].clock.setSystemTime(Date.now() + 20 * MINUTE);
    await Promise.all(tabs.map((tab) => tab.evaluate(() => document.dispatchEvent(new Event("visibilitychange")))));
  }

  it("guards its API against no token, and a token for another app", async () => {
    const api = httpClient(url.replace("localhost", "127.0.0.1"));
    const statusWith = async (session) => (await api.get("/api/notes", { token: session?.accessToken })).status;
    expect(await statusWith()).to.equal(401);
    expect(await statusWith(await signIn(relayer, randomWallet()))).to.equal(401);
    expect(await statusWith(await signIn(relayer, randomWallet(), { origin: url }))).to.equal(200);
  });

  it("signs in, restores and refreshes from another site with no cookie at all", async () => {
    const { page, calls } = await signedIn();
    await addNote(page, "Buy milk");
    await expectWellMade(page, "example");
    await page.reload();
    await sees(page, "Buy milk");
    await outliveToken([page]);
    await addNote(page, "Buy eggs");
    expect(calls).to.deep.equal(["/v1/refresh"]);
    expect(await page.context().cookies()).to.deep.equal([]);
  });

  it("keeps three tabs signed in when all are due to refresh at once", async () => {
    const { page, calls } = await signedIn();
    const tabs = [page, await openTab(page.context(), url), await openTab(page.context(), url)];
    for (const tab of tabs) await button(tab, "Sign out").waitFor();
    await outliveToken(tabs);
    await Promise.all(tabs.map((tab, index) => addNote(tab, `From tab ${index}`)));
    expect(calls).to.deep.equal(["/v1/refresh"]);
  });

  it("signs out once when the wallet moves to another account, but not for another letter case", async () => {
    const wallet = walletOn(relayer, { keys: [randomWallet().privateKey, randomWallet().privateKey] });
    const { page, calls } = await signedIn(wallet);
    wallet.emit("accountsChanged", [`0x${wallet.address.slice(2).toUpperCase()}`]);
    await addNote(page, "The first account's");
    expect(calls).to.deep.equal([]);

    wallet.selectAccount(1);
    await sees(page, "Sign in to see your notes.");
    await until(() => calls.length > 0);
    await press(page, "Connect wallet");
    await addNote(page, "The second account's");
    expect(await page.getByRole("listitem").allInnerTexts()).to.deep.equal(["The second account's"]);
    expect(calls.filter((path) => path === "/v1/sign-out")).to.have.length(1);
  });

  it("stays signed in through a lock, and ends the session and its key when the wallet disconnects the site", async () => {
    const wallet = asRabby(walletOn(relayer));
    const { page, calls } = await signedIn(wallet);
    await lockSeen(page, wallet, () => wallet.lock());
    await lockSeen(page, wallet, () => page.reload());
    await addNote(page, "While locked");
    expect(calls).not.to.include("/v1/sign-out");
    wallet.unlock();
    wallet.disconnect();
    await sees(page, "Sign in to see your notes.");
    const { authenticator } = relayer;
    const [{ args }] = await authenticator.queryFilter(authenticator.filters.SessionKeyGranted(wallet.address));
    await until(async () => !(await authenticator.isSessionKey(...args.toArray().slice(0, 3))));
  });

  it("signs in a wallet on another chain with no typed data, in one prompt, then writes to a contract with none", async () => {
    const wallet = alter(keyOn(relayer, 1), { [TYPED]: fails(-32601, "Method not found") });
    const { page } = await signedIn(wallet);
    expect(await relayer.authenticator.getNonce(wallet.address)).to.equal(1n);

    for (const count of [1, 2, 3]) {
      if (count === 3) await page.reload();
      await press(page, "Add one");
      await sees(page, `Your count on chain: ${count}`);
    }
    expect(wallet.prompts).to.deep.equal([TEXT]);
    expect(wallet.chainId).to.equal(1);

    const [granted] = await relayer.authenticator.queryFilter(
      relayer.authenticator.filters.SessionKeyGranted(wallet.address),
    );
    const isLive = () => relayer.authenticator.isSessionKey(...granted.args.toArray().slice(0, 3));
    expect(await isLive()).to.equal(true);
    await press(page, "Sign out");
    await until(async () => !(await isLive()));
  });
});
