import { expect } from "chai";
import { closeVisitors } from "../support/browser";
import { randomWallet } from "../support/nodes";
import { startRelayer } from "../support/relayer";
import { asRabby } from "../support/wallet-behaviours/leaving";
import { button, choose, expectWellMade, lockSeen, openTab, press, titled, told, visit, walletOn } from "./support";

describe("the hosted pages and their wallet", () => {
  let relayer: Awaited<ReturnType<typeof startRelayer>>;
  before(async () => {
    relayer = await startRelayer();
  });
  after(() => relayer.stop());
  afterEach(closeVisitors);

  const isSignedIn = (page) =>
    page.evaluate(() => Object.keys(localStorage).some((key) => key.startsWith("authenticator:")));

  async function signedIn(path) {
    const wallet = asRabby(walletOn(relayer, { keys: [1, 2, 3].map(() => randomWallet().privateKey) }));
    const page = await visit(relayer.url + path, wallet);
    await choose(page);
    await button(page, /^Sign (out|in again)$/).waitFor();
    return { page, wallet };
  }

  for (const path of ["/", "/account", "/admin"]) {
    it(`${path} keeps the session through a lock, and ends it on a disconnection`, async () => {
      const { page, wallet } = await signedIn(path);
      await lockSeen(page, wallet, () => wallet.lock());
      await lockSeen(page, wallet, () => page.reload());
      expect(await isSignedIn(page)).to.equal(true);
      wallet.unlock();
      wallet.disconnect();
      await titled(page, /sign.in/i);
      expect(await isSignedIn(page)).to.equal(false);
    });
  }

  it("ends the session on another account, unless that is being linked or has been", async () => {
    const { page, wallet } = await signedIn("/");
    const account = await openTab(page.context(), `${relayer.url}/account`);
    await press(account, "Link a wallet");
    await button(account, /^Test Wallet/).waitFor();
    wallet.selectAccount(1);
    await choose(account);
    await told(account, "was linked.");
    await page.close();
    await account.reload();
    await press(account, "Download");
    await told(account, "account.json");
    expect(await isSignedIn(account)).to.equal(true);

    wallet.selectAccount(2);
    await told(account, "Your wallet moved to another account");
    expect(await isSignedIn(account)).to.equal(false);
    await expectWellMade(account, "moved");
  });

  it("lets the user sign out of an account that will not load", async () => {
    const { page } = await signedIn("/account");
    await page.route("**/v1/me", (route) => route.abort());
    await page.reload();
    await button(page, "Try again").waitFor();
    await press(page, "Sign out");
    await titled(page, "Sign in");
  });
});
