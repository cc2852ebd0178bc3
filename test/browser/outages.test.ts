import { expect } from "chai";
import { startScriptedNode } from "../chain/scripted-node";
import { closeVisitors } from "../support/browser";
import { startAnvil } from "../support/nodes";
import { startRelayer } from "../support/relayer";
import {
  button,
  choose,
  comeBack,
  confirm,
  expectWellMade,
  holdPrompt,
  press,
  section,
  sees,
  titled,
  told,
  visit,
  walletOn,
  withClock,
} from "./support";

describe("the hosted pages in an outage", () => {
  let [node, proxy, relayer] = [];
  before(async () => {
    node = await startAnvil();
    proxy = await startScriptedNode(node);
    relayer = await startRelayer({ node, development: true, env: { AUTH_RPC_URL: proxy.url } });
  });
  after(async () => {
    await relayer.stop();
    proxy.stop();
    await node.stop();
  });
  /** `how` is "reset", "hang", or nothing for a node that answers. */
  const setNode = (how) => Object.assign(proxy, { script: () => how });
  afterEach(async () => {
    setNode();
    await node.rpc("evm_setAutomine", true);
    await node.rpc("evm_mine");
    await closeVisitors();
  });
  const stopRelayer = (page) => page.route("**/v1/**", (route) => route.abort());

  async function opened(path = "/", wallet = walletOn(relayer)) {
    const probed = [];
    const page = await visit(relayer.url + path, wallet, async (context) => {
      await withClock(context);
      probed.push(context.waitForEvent("response", (response) => response.url().includes("/v1/nonce/")));
    });
    await Promise.all(probed);
    return page;
  }

  it("says that confirming is slow, then that the node has stopped, and offers to sign in off chain", async () => {
    const page = await opened();
    await node.rpc("evm_setAutomine", false);
    await choose(page);
    await sees(page, "is waiting for a block");
    await page.clock.fastForward(30_000);
    await sees(page, "longer than usual");
    setNode("reset");
    await page.clock.fastForward(4000);
    await sees(page, "Localhost is not answering");
    await expectWellMade(page, "confirming-no-node");
    await button(page, "Sign in without a transaction").press("Enter");
    await sees(page, "None. This sign-in is off the blockchain.");
  });

  it("promises no record while the node is down, and does again once it is back", async () => {
    setNode("reset");
    const page = await visit(relayer.url, walletOn(relayer), withClock);
    await sees(page, "signs in off the blockchain");
    await sees(page, "nothing is recorded");
    await expectWellMade(page, "sign-in-no-node");
    setNode();
    await page.clock.fastForward(5000);
    await sees(page, "recorded publicly");
  });

  it("says so when the node stops after the page has loaded, and the sign-in goes off chain", async () => {
    const wallet = walletOn(relayer);
    const page = await opened("/", wallet);
    setNode("reset");
    holdPrompt(wallet, "personal_sign");
    await choose(page);
    await sees(page, "cannot be recorded on Localhost");
  });

  it("does not blame the wallet for a node that hangs", async () => {
    const wallet = walletOn(relayer);
    const page = await opened("/", wallet);
    const asked = () => page.waitForRequest("**/v1/nonce/*");
    await page.route("**/v1/nonce/*", () => {});
    await Promise.all([asked(), choose(page)]);
    await Promise.all([asked(), page.clock.fastForward(4000)]);
    await page.clock.fastForward(4000);
    await sees(page, "Localhost is not answering");
    await press(page, "Sign in without a transaction");
    await titled(page, "You’re signed in");
  });

  it("shows each failure where the action was while the relayer is down, and heals by itself", async () => {
    const page = await opened("/account");
    await choose(page);
    await titled(page, "Your account");
    await stopRelayer(page);
    await press(page, "Download");
    await told(page, "The server did not answer");
    await confirm(page, "Delete");
    await sees(page.getByRole("dialog"), "The server did not answer");
    await page.keyboard.press("Escape");
    await press(page, "Link a wallet");
    await sees(page.getByRole("dialog"), "The server did not answer");
    expect(await button(page, /^Test Wallet/).count()).to.equal(0);
    await expectWellMade(page, "link-no-relayer");
    await page.unrouteAll();
    await page.clock.fastForward(3000);
    await button(page, /^Test Wallet/).waitFor();

    await stopRelayer(page);
    await page.reload();
    await titled(page, "No connection");
    await page.unrouteAll();
    await page.clock.fastForward(3000);
    await titled(page, "Your account");
  });

  it("keeps the operator's page current through a stopped node and a stopped relayer", async () => {
    const page = await visit(`${relayer.url}/admin`, walletOn(relayer), withClock);
    await choose(page);
    await sees(page, "1 key on Localhost");
    setNode("reset");
    relayer.clock.advance(2000);
    await comeBack(page);
    await sees(page, "The node does not answer");
    await expectWellMade(page, "admin-no-node");
    await stopRelayer(page);
    await page.clock.fastForward(10_000);
    await sees(section(page, "Users"), "The server did not answer");
    setNode();
    await page.unrouteAll();
    await page.clock.fastForward(3000);
    await sees(page, "1 key on Localhost");
  });
});
