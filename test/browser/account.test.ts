import { readFileSync } from "node:fs";
import { expect } from "chai";
import { parseEther } from "ethers";
import { closeVisitors } from "../support/browser";
import { randomWallet } from "../support/nodes";
import { startRelayer } from "../support/relayer";
import { signInBody } from "../support/sign-in";
import { installSolanaWallet } from "../support/solana-wallet";
import {
  button,
  choose,
  comeBack,
  confirm,
  expectWellMade,
  press,
  section,
  sees,
  titled,
  told,
  visit,
  walletOn,
} from "./support";

const IPHONE =
  "Mozilla/5.0 (iPhone; CPU iPhone OS 18_0 like Mac OS X) AppleWebKit/605.1.15 Version/18.0 Mobile/15E148 Safari/604.1";

describe("the account page", () => {
  let relayer: Awaited<ReturnType<typeof startRelayer>>;
  before(async () => {
    // The revocations of these tests must take effect because the page reports them.
    relayer = await startRelayer({ env: { AUTH_REVOCATION_SECONDS: "300" } });
  });
  after(() => relayer.stop());
  afterEach(closeVisitors);

  async function signInElsewhere(key, device) {
    const headers = { "user-agent": device };
    return (await relayer.post("/v1/sign-in", await signInBody(relayer, key), { headers })).body;
  }

  const stands = async ({ accessToken }) => (await relayer.get("/v1/me", { token: accessToken })).status === 200;

  /** A user with a session on each of `devices`, and one in the browser. Their wallet has a second account. */
  async function openAccount(devices = [], prepare = undefined) {
    const [key, spare] = [randomWallet(), randomWallet()];
    const others = [];
    for (const device of devices) others.push(await signInElsewhere(key, device));
    const wallet = walletOn(relayer, { keys: [key.privateKey, spare.privateKey] });
    const page = await visit(`${relayer.url}/account`, wallet, prepare);
    await choose(page);
    await titled(page, "Your account");
    return { page, wallet, key, spare, others };
  }

  it("lists sessions and on-chain sign-ins, and signs out of one, then of all", async () => {
    const { page, others } = await openAccount([IPHONE, "<b>curl</b>/8"]);
    const sessions = section(page, "Sessions");
    await sees(sessions, "<b>curl</b>/8");
    await sees(sessions.getByRole("listitem").filter({ hasText: "This session" }), "Signed in just now");
    const history = section(page, "On-chain sign-ins").getByRole("listitem");
    expect(await history.count()).to.equal(3);
    expect(await history.last().locator(`[title="${others[0].txHash}"]`).count()).to.equal(1);
    await expectWellMade(page, "account");

    const removals = [];
    page.on("request", (request) => request.method() === "DELETE" && removals.push(request));
    await button(sessions, "Sign out of Safari on iOS").dblclick();
    await told(page, "Safari on iOS was signed out.");
    await sees(sessions.locator("h2:focus"), "Sessions");
    expect([await sessions.getByRole("listitem").count(), removals.length]).to.deep.equal([2, 1]);
    expect(await Promise.all(others.map(stands))).to.deep.equal([false, true]);

    await confirm(page, "Sign out everywhere");
    await titled(page, "Sign in");
    await told(page, "You are signed out everywhere.");
    expect(await stands(others[1])).to.equal(false);
  });

  it("links an Ethereum and a Solana wallet, and unlinks one", async () => {
    let solanaAddress = "";
    const { page, wallet, spare } = await openAccount([], async (context) => {
      solanaAddress = await installSolanaWallet(context);
    });
    const wallets = section(page, "Wallets");
    expect(await button(wallets, /^Unlink/).count()).to.equal(0);

    await press(page, "Link a wallet");
    const signatures = () => wallet.prompts.filter((method) => method === "personal_sign").length;
    await choose(page);
    await sees(page.getByRole("dialog"), "linked already. Switch account");
    expect(signatures()).to.equal(1);
    wallet.selectAccount(1);
    wallet.approve = () => false;
    await choose(page);
    await sees(page.getByRole("dialog"), "You declined");
    await expectWellMade(page, "link");
    wallet.approve = () => true;
    await choose(page);
    await sees(wallets, spare.address);
    await told(page, "was linked.");

    await press(page, "Link a wallet");
    await choose(page, "Test Solana Wallet");
    await sees(wallets, solanaAddress);

    const row = wallets.getByRole("listitem").filter({ hasText: spare.address });
    await confirm(row, /^Unlink/);
    await row.waitFor({ state: "detached" });
    expect(await wallets.getByRole("listitem").count()).to.equal(2);
    await sees(wallets.locator("h2:focus"), "Wallets");

    await press(wallets, /^Unlink 0x/);
    await sees(page.getByRole("dialog"), "you will be signed out");
    await press(page.getByRole("dialog"), "Unlink");
    await titled(page, "Sign in");
    await told(page, "was unlinked.");
  });

  it("renews an old session before linking, and only by the same wallet", async () => {
    const { page, wallet, key, spare } = await openAccount();
    relayer.clock.advance(16 * 60_000);
    await press(page, "Link a wallet");
    await page.getByRole("dialog").locator(`[title="${key.address}"]`).waitFor();
    wallet.selectAccount(1);
    await press(page, "Sign in again");
    await titled(page, `Sign in again as ${key.address.slice(0, 6)}`);
    await expectWellMade(page, "sign-in-as");
    await choose(page);
    await titled(page, "Switch account");
    expect(await relayer.services.users.list({ query: spare.address, limit: 1 })).to.deep.equal([]);

    wallet.selectAccount(0);
    await press(page, "Try again");
    await press(page, "Link a wallet");
    wallet.selectAccount(1);
    await choose(page);
    await sees(section(page, "Wallets"), spare.address);
  });

  it("shows in view that another linked wallet was revoked, and drops its session from the list", async () => {
    const { page, wallet, spare } = await openAccount();
    await relayer.node.setBalance(spare.address, parseEther("1"));
    await press(page, "Link a wallet");
    wallet.selectAccount(1);
    await choose(page);
    await told(page, "was linked.");
    await signInElsewhere(spare, IPHONE);
    await page.setViewportSize({ width: 390, height: 700 });
    await press(page, "Revoke");
    await sees(section(page, "Sessions"), "Safari on iOS");
    await choose(page);
    await told(page, "Revoked in transaction");
    await page.getByText("Safari on iOS").first().waitFor({ state: "detached" });
    await expectWellMade(page, "revoked-other");
  });

  it("names the app that holds a session", async () => {
    const { page, others } = await openAccount([IPHONE]);
    const { sessions } = relayer.services;
    await sessions.handOver(await sessions.peek(others[0].refreshToken), { name: "Team Wiki" });
    await comeBack(page);
    await sees(section(page, "Sessions"), "Team Wiki");
  });

  it("revokes on chain, but not with an account that is not the user's", async () => {
    const { page, wallet, key, others } = await openAccount([IPHONE]);
    await relayer.node.setBalance(key.address, parseEther("1"));
    await press(page, "Revoke");
    wallet.selectAccount(1);
    await choose(page);
    await sees(page, "not linked to this account");
    expect(wallet.prompts).not.to.include("eth_sendTransaction");

    wallet.selectAccount(0);
    await choose(page);
    await sees(page, "Revoked in transaction");
    await titled(page, "Sign in");
    await expectWellMade(page, "revoked");
    expect(await relayer.authenticator.isAuthenticated(key.address)).to.equal(false);
    expect(await stands(others[0])).to.equal(false);
  });

  it("sets a username, exports the account, and deletes it only on a yes", async () => {
    const { page, others } = await openAccount([IPHONE]);
    await page.getByLabel("Username").fill("Jane Doe");
    await press(page, "Save");
    await sees(page.getByRole("alert"), "with no spaces");
    await page.getByLabel("Username").fill("ada");
    await page.keyboard.press("Enter");
    await sees(page, "Saved.");

    const [download] = await Promise.all([page.waitForEvent("download"), press(page, "Download")]);
    expect(readFileSync(await download.path(), "utf8")).to.include('"ada"');

    await press(page, "Delete");
    await button(page, "Cancel").waitFor();
    await expectWellMade(page, "confirm");
    await page.keyboard.press("Escape");
    await sees(page.locator("button:focus"), "Delete");
    expect(await stands(others[0])).to.equal(true);
    await confirm(page, "Delete");
    await told(page, "Your account was deleted.");
    expect(await relayer.services.users.find(others[0].user.id)).to.equal(undefined);
  });

  it("asks for a new sign-in once its session has been ended elsewhere", async () => {
    const { page, others } = await openAccount([IPHONE]);
    await relayer.services.sessions.endAll(others[0].user.id, "ended_by_operator");
    await press(page, "Sign out everywhere");
    await titled(page, "Sign in");
    await told(page, "Your session has ended.");
    await expectWellMade(page, "session-ended");
  });

  it("leads through a new sign-in when its session is too old to change the account", async () => {
    const { page, others } = await openAccount([IPHONE]);
    relayer.clock.advance(16 * 60_000);
    await confirm(page, "Delete");
    await sees(page.getByRole("dialog"), "last 15 minutes");
    await expectWellMade(page, "sign-in-again");
    await press(page, "Sign in again");
    await choose(page);
    await confirm(page, "Delete");
    await titled(page, "Sign in");
    expect(await relayer.services.users.find(others[0].user.id)).to.equal(undefined);
  });
});
