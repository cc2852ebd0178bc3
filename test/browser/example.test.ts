import { join } from "node:path";
import { expect } from "chai";
import { Contract, computeAddress } from "ethers";
import { Chain } from "../../relayer/src/chain/chain";
import { forwardersOn } from "../../relayer/src/cli/dev/forwarders";
import { MINUTE } from "../../relayer/src/support/clock";
import { closeVisitors } from "../support/browser";
import { deployDouble, readDouble, send } from "../support/doubles";
import { randomWallet, startAnvil } from "../support/nodes";
import { addVirtualAuthenticator, deployFactory } from "../support/passkeys";
import { freePort, ROOT, startProcess, tempDirectory, until } from "../support/processes";
import { httpClient, startRelayer } from "../support/relayer";
import { signIn } from "../support/sign-in";
import { asRabby } from "../support/wallet-behaviours/leaving";
import { alter, fails, keyOn, TEXT, TYPED } from "../support/wallet-behaviours/mocks";
import {
  button,
  choose,
  confirm,
  expectWellMade,
  lockSeen,
  openTab,
  press,
  section,
  sees,
  titled,
  visit,
  walletOn,
  withClock,
} from "./support";

const EXAMPLE = join(ROOT, "examples/react-app");

describe("the example app", () => {
  let relayer: Awaited<ReturnType<typeof startRelayer>>;
  let server: ReturnType<typeof startProcess>;
  /** Another site than the relayer's, which is on 127.0.0.1. */
  let url = "";
  before(async () => {
    const port = await freePort();
    url = `http://localhost:${port}`;
    const node = await startAnvil();
    const [contract, signer] = [await node.deploy(), await node.fundedWallet()];
    const chain = await Chain.connect([node.url], { timeoutMs: 10_000 });
    const forwarderOf = forwardersOn(chain, { signer, contract, directory: tempDirectory() });
    const env = { AUTH_PUBLIC_RPC_URL: node.url, AUTH_CONTRACT: contract };
    relayer = await startRelayer({ development: true, node, forwarderOf, env });
    await startServer();
  });
  after(() => Promise.all([server.stop(), relayer.stop().then(relayer.node.stop)]));

  async function startServer() {
    const env = { ...process.env, PORT: new URL(url).port, RELAYER_URL: relayer.url };
    server = startProcess(process.execPath, ["--import", "tsx", "server.ts"], { cwd: EXAMPLE, env });
    await server.ready(() => server.output().includes(`Open ${url}`));
  }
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

  it("recovers with no reload from an outage that it was opened in, and keeps a note that was not saved", async () => {
    const page = await visit(url, undefined, async (context) => {
      await withClock(context);
      await context.route(/\/(v1|api)\//, (route) => route.abort());
    });
    await sees(page, "The board cannot be read");
    await expectWellMade(page, "example-outage");
    await page.context().unrouteAll();
    await page.route("**/api/notes", (route) => route.fulfill({ status: 502, body: "Bad gateway" }));
    await page.clock.fastForward(3000);
    await press(page, "Connect wallet");
    await sees(page, "Your notes cannot be read");
    await page.unrouteAll();
    await page.clock.fastForward(2000);
    await page.getByRole("alert").first().waitFor({ state: "detached" });

    await page.route("**/api/notes", (route) => route.abort(), { times: 1 });
    await page.getByLabel("New note").fill("Keep me");
    await press(page, "Add");
    await sees(page, "could not be saved");
    await press(page, "Add");
    await sees(page.getByRole("list"), "Keep me");
    expect(await page.getByLabel("New note").inputValue()).to.equal("");
  });

  it("says when a sign-in is slow to be confirmed", async () => {
    const page = await visit(url, undefined, withClock);
    await relayer.node.rpc("evm_setAutomine", false);
    try {
      await press(page, "Connect wallet");
      await sees(page, "Confirming…");
      await page.clock.fastForward(20_000);
      await sees(page, "Still confirming");
    } finally {
      await relayer.node.rpc("evm_setAutomine", true);
      await relayer.node.rpc("evm_mine");
    }
    await button(page, "Sign out").waitFor();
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
      if (count === 3)
        await server
          .stop()
          .then(startServer)
          .then(() => page.reload());
      await press(page, `A${count}, free`);
      await sees(page, `Your moves on chain: ${count}`);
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

  it("keeps the session key out of Web Storage, and asks for a new one if the browser has lost its seal", async () => {
    const { page } = await signedIn();
    const kept = await page.evaluate(() => Object.values(localStorage).join());
    const { sessionKey } = JSON.parse(kept.match(/\{"address".*\}/)[0]);
    const candidates = [...kept.matchAll(/(?=([\da-f]{64}))/gi)].map(([, digits]) => computeAddress(`0x${digits}`));
    expect(candidates).to.have.length.above(0).and.not.include(sessionKey.address);

    await page.evaluate(
      () => new Promise((onsuccess) => Object.assign(indexedDB.deleteDatabase("wallet-authenticator"), { onsuccess })),
    );
    await press(page, "B1, free");
    await press(page, "Sign to go on playing");
    await button(page, "Sign to go on playing").waitFor({ state: "detached" });
    await press(page, "B1, free");
    await sees(page, "Your moves on chain: 1");
  });

  it("lands each of two users' 20 presses from two tabs once, or shows the contract's reason, at 2 s blocks", async () => {
    const users = await Promise.all([
      signedIn(),
      visit(url).then(async (page) => press(page, "Connect wallet").then(() => ({ page }))),
    ]);
    await button(users[1].page, "Sign out").waitFor();
    const tabs = (await Promise.all(users.map(async ({ page }) => [page, await openTab(page.context(), url)]))).flat();
    for (const tab of tabs) await sees(tab, "Your moves on chain: 0");
    await relayer.node.rpc("evm_setAutomine", false);
    await relayer.node.rpc("evm_setIntervalMining", 2);
    try {
      // A user's two tabs have ten squares in common, and each of those is refused once.
      const firsts = [0, 10, 32, 42];
      const pressTwenty = (first) => {
        for (const square of [...document.querySelectorAll(".squares button")].slice(first, first + 20)) square.click();
      };
      await Promise.all(tabs.map((tab, index) => tab.evaluate(pressTwenty, firsts[index])));
      for (const tab of tabs) await sees(tab, "Your moves on chain: 30");
      for (const tab of tabs) await tab.getByText("on the way").waitFor({ state: "detached" });
    } finally {
      await relayer.node.rpc("evm_setIntervalMining", 0);
      await relayer.node.rpc("evm_setAutomine", true);
    }
    const alerts = await Promise.all(tabs.map((tab) => tab.getByRole("alert").allInnerTexts()));
    for (const ofUser of [alerts.slice(0, 2), alerts.slice(2)]) expect(ofUser.join()).to.match(/\w\d is yours already/);
    expect(await button(tabs[0], /yours$/).count()).to.equal(30);
    await expectWellMade(tabs[alerts[0].length > 0 ? 0 : 1], "example-played");
  });

  it("lets in a browser with no wallet, whose account outlives its browser and then its passkey", async () => {
    const factory = await deployFactory(await relayer.node.fundedWallet());
    const home = relayer.url.replace("127.0.0.1", "localhost");
    await relayer.restart({ AUTH_PASSKEY_FACTORY: factory.target });
    async function enter(way, { wallet, credentials } = {}) {
      const page = await visit(url, wallet);
      const device = await addVirtualAuthenticator(page, { credentials });
      await page.locator("[aria-expanded]").click();
      await press(page, way);
      const address = await page.locator("[data-status=signed-in] [title]").getAttribute("title");
      return { page, device, address };
    }

    const first = await enter("Create an account");
    await addNote(first.page, "Mine");
    await press(first.page, /^H8, /);
    await sees(first.page, "Your moves on chain: 1");
    expect(first.device.prompts).to.deep.equal(["create", "get"]);

    const owner = await relayer.node.fundedWallet();
    const wallet = walletOn(relayer, { keys: [owner.privateKey] });
    const { page, address } = await enter("Continue with a passkey", {
      wallet,
      credentials: await first.device.credentials(),
    });
    await sees(page, "Mine");
    expect(address).to.equal(first.address);

    await page.goto(`${home}/account`);
    await choose(page, "Continue with a passkey");
    await press(page, "Add a wallet");
    await choose(page.getByRole("dialog"));
    await confirm(section(page, "Owners"), /^Remove Passkey/, "Remove");
    await titled(page, "Sign in");

    const recovered = await enter("Recover with a wallet", { wallet });
    expect(recovered.address).to.equal(address);
    await sees(recovered.page, "Mine");
    await press(recovered.page, /^G8, /);
    await sees(recovered.page, "Your moves on chain: 2");
    const token = await deployDouble(factory.runner, "TestERC20");
    await send(token, "mint", address, 5);
    const transfer = token.interface.encodeFunctionData("transfer", [owner.address, 5]);
    await send(new Contract(address, readDouble("PasskeyAccount").abi, owner), "execute", token.target, 0, transfer);
    expect(await token.balanceOf(owner)).to.equal(5n);
  });

  it("offers passkeys and the throw-away wallet once an outage that it was opened in is over", async () => {
    const factory = relayer.env.AUTH_PASSKEY_FACTORY ?? (await deployFactory(await relayer.node.fundedWallet())).target;
    await relayer.restart({ AUTH_PASSKEY_FACTORY: factory });
    const page = await visit(url, undefined, async (context) => {
      await withClock(context);
      await context.route("**/v1/config", (route) => route.abort());
    });
    await sees(page, "The board cannot be read");
    await page.context().unrouteAll();
    await page.clock.fastForward(3000);
    await page.locator("[aria-expanded]").click();
    for (const name of ["Create an account", /^Throw-away/]) await button(page, name).waitFor();
  });
});
