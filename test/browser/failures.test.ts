import { expect } from "chai";
import { parseEther } from "ethers";
import { ethereumWallet } from "../../relayer/src/wallet";
import { closeVisitors } from "../support/browser";
import { RpcError } from "../support/eip1193-wallet";
import { randomWallet } from "../support/nodes";
import { startRelayer } from "../support/relayer";
import { signIn } from "../support/sign-in";
import { button, choose, expectWellMade, holdPrompt, press, sees, titled, visit, walletOn } from "./support";

describe("the sign-in page, when something goes wrong", () => {
  let relayer: Awaited<ReturnType<typeof startRelayer>>;
  let penniless: typeof relayer;
  before(async () => {
    relayer = await startRelayer();
    penniless = await startRelayer({ env: { AUTH_RELAYER_KEY: randomWallet().privateKey } });
  });
  after(() => Promise.all([relayer.stop(), penniless.stop()]));
  afterEach(closeVisitors);

  async function failWith(title, wallet, { url } = relayer) {
    const page = await visit(url, wallet);
    await choose(page);
    await titled(page, title);
    return page;
  }

  it("says that there is no wallet, and notices one that arrives late", async () => {
    const page = await visit(relayer.url);
    await sees(page, "No wallet found");
    expect(await page.getByRole("link", { name: "Find a wallet" }).count()).to.equal(1);
    await expectWellMade(page, "no-wallet");
    await page.evaluate(() => {
      const detail = { info: { rdns: "late", name: "Late Wallet" }, provider: { request() {} } };
      dispatchEvent(new CustomEvent("eip6963:announceProvider", { detail }));
    });
    await button(page, /^Late Wallet/).waitFor();
  });

  it("says that a sign-out is unconfirmed, until it is delivered", async () => {
    const page = await visit(relayer.url, walletOn(relayer));
    await choose(page);
    await page.route("**/v1/sign-out", (route) => route.abort());
    await press(page, "Sign out");
    await sees(page, "has not confirmed");
    await expectWellMade(page, "sign-out-pending");
    await page.unrouteAll();
    await page.getByText("has not confirmed").waitFor({ state: "detached" });
  });

  it("offers another try, or another wallet, after a refusal", async () => {
    const wallet = walletOn(relayer);
    wallet.approve = (method) => method !== "personal_sign";
    const page = await failWith("Request declined", wallet);
    await expectWellMade(page, "declined");
    await press(page, "Choose another wallet");
    await choose(page);
    await titled(page, "Request declined");
    wallet.approve = () => true;
    await press(page, "Try again");
    await titled(page, "You’re signed in");
  });

  it("can be cancelled, says that the prompt is still open, and sends nothing that is signed too late", async () => {
    const wallet = walletOn(relayer);
    const sign = holdPrompt(wallet, "personal_sign");
    const page = await visit(relayer.url, wallet);
    await choose(page);
    await sees(page, "Read the request");
    await press(page, "Cancel");
    await choose(page);
    await titled(page, "Your wallet is waiting");
    sign();
    await press(page, "Try again");
    await titled(page, "You’re signed in");
    expect(await relayer.authenticator.getNonce(wallet.address)).to.equal(1n);
  });

  it("lets the user pay when the relayer cannot, with the signature already given", async () => {
    const wallet = walletOn(penniless);
    await penniless.node.setBalance(wallet.address, parseEther("1"));
    const page = await failWith("We can’t pay the fee right now", wallet, penniless);
    await expectWellMade(page, "sponsorship");
    await press(page, "Pay the network fee myself");
    await titled(page, "You’re signed in");
    expect(wallet.prompts).to.deep.equal(["eth_requestAccounts", "personal_sign", "eth_sendTransaction"]);
    expect(await penniless.authenticator.getNonce(wallet.address)).to.equal(1n);
  });

  it("falls back on a free message when neither can pay", async () => {
    const wallet = walletOn(penniless);
    const page = await failWith("We can’t pay the fee right now", wallet, penniless);
    await press(page, "Pay the network fee myself");
    await titled(page, "Not enough for the fee");
    await press(page, "Sign in without a transaction");
    await titled(page, "You’re signed in");
    expect(await penniless.authenticator.getNonce(wallet.address)).to.equal(0n);
  });

  it("still offers a free message after the user declines the fee", async () => {
    const wallet = walletOn(penniless);
    await penniless.node.setBalance(wallet.address, parseEther("1"));
    wallet.approve = (method) => method !== "eth_sendTransaction";
    const page = await failWith("We can’t pay the fee right now", wallet, penniless);
    await press(page, "Pay the network fee myself");
    await titled(page, "Request declined");
    await press(page, "Sign in without a transaction");
    await titled(page, "You’re signed in");
  });

  it("shows a page for a mistyped path, and leaves a program its JSON", async () => {
    const page = await visit(`${relayer.url}/acount`);
    await titled(page, "There is no such page");
    await expectWellMade(page, "not-found");
    await page.getByRole("link").click();
    await titled(page, "Sign in");
    expect((await relayer.get("/acount", { headers: { accept: "text/html" } })).status).to.equal(404);
    expect((await relayer.get("/acount")).body.error.code).to.equal("not_found");
  });

  it("offers the same two ways to a client that has used up its sponsored sign-ins", async () => {
    const limited = await startRelayer({ env: { AUTH_RATE_LIMIT: "on", AUTH_SPONSORED_PER_HOUR: "1" } });
    try {
      await signIn(limited, randomWallet());
      const page = await failWith("Too many attempts", walletOn(limited), limited);
      expect(await button(page, "Pay the network fee myself").count()).to.equal(1);
      await press(page, "Sign in without a transaction");
      await titled(page, "You’re signed in");
    } finally {
      await limited.stop();
    }
  });

  it("names the setting when it is opened at another address than the relayer's", async () => {
    const url = relayer.url.replace("127.0.0.1", "localhost");
    await sees(await failWith("Wrong address for this page", walletOn(relayer), { url }), "AUTH_PUBLIC_URL");
  });

  it("tells a banned wallet so", async () => {
    const wallet = walletOn(relayer);
    await relayer.services.users.ban(ethereumWallet(wallet.address));
    await sees(await failWith("This wallet has no access", wallet), /banned/);
  });

  it("passes on a wallet's own failure, as text", async () => {
    const wallet = walletOn(relayer);
    wallet.approve = () => Promise.reject(new RpcError(-32603, "<i>Ledger</i> is locked"));
    await sees(await failWith("Your wallet reported a problem", wallet), "<i>Ledger</i> is locked");
  });

  it("recovers from a lost connection, at the start and midway", async () => {
    const page = await visit(relayer.url, walletOn(relayer), (context) =>
      context.route("**/v1/config", (route) => route.abort(), { times: 1 }),
    );
    await titled(page, "No connection");
    await expectWellMade(page, "no-connection");
    await press(page, "Try again");
    await titled(page, "Sign in");

    await page.context().setOffline(true);
    await choose(page);
    await titled(page, "No connection");
    await page.context().setOffline(false);
    await press(page, "Try again");
    await titled(page, "You’re signed in");
  });
});
