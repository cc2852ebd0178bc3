import { expect } from "chai";
import { ethereumWallet } from "../../relayer/src/wallet";
import { startMainnet } from "../ens/mainnet";
import { closeVisitors, walletIcon } from "../support/browser";
import { randomWallet, sharedNode } from "../support/nodes";
import { until } from "../support/processes";
import { startRelayer } from "../support/relayer";
import { button, choose, expectWellMade, press, section, sees, titled, visit, walletOn } from "./support";

describe("the pages, under other settings", () => {
  const operator = randomWallet();
  const keys = [operator.privateKey];
  let relayer;
  afterEach(closeVisitors);

  describe("with version 1 of the contract", () => {
    before(async () => {
      const node = await sharedNode();
      const AUTH_CONTRACT = await node.deploy(1);
      relayer = await startRelayer({
        env: { AUTH_CONTRACT, AUTH_PUBLIC_RPC_URL: node.url, AUTH_ADMINS: operator.address },
      });
    });
    after(() => relayer.stop());

    it("warn that no wallet checks the site in typed data, and name the network that it needs", async () => {
      const wallet = walletOn(relayer, { chainId: 1, chains: {} });
      wallet.approve = (method) => method === "eth_requestAccounts";
      const page = await visit(relayer.url, wallet);
      await sees(page, "Your wallet cannot check which site asks");
      await choose(page);
      await titled(page, "Wrong network");
      await sees(page, `Switch it to Localhost (chain ${relayer.chainId})`);
      await expectWellMade(page, "wrong-network");
      wallet.approve = () => true;
      await press(page, "Switch network");
      await titled(page, "You’re signed in");
      expect(await relayer.authenticator.getNonce(wallet.address)).to.equal(1n);
    });

    it("ask for a text that wallets check, once AUTH_CHECKED_ORIGIN wants one", async () => {
      const wallet = walletOn(relayer, { keys });
      const page = await visit(relayer.url, wallet);
      await choose(page);
      await titled(page, "You’re signed in");
      await relayer.restart({ AUTH_CHECKED_ORIGIN: "sensitive" });
      await page.goto(`${relayer.url}/admin`);
      await press(page, "Sign in again");
      await titled(page, "Operator sign-in");

      await page.goto(relayer.url);
      await sees(page, "If your wallet warns");
      await choose(page);
      await titled(page, "You’re signed in");
      await page.goto(`${relayer.url}/admin`);
      await section(page, "Users").waitFor();
      expect(wallet.prompts.slice(1)).to.deep.equal(["eth_signTypedData_v4", "personal_sign"]);
    });
  });

  it("work with no chain, and show ENS names when there is a mainnet node", async () => {
    const mainnet = await startMainnet();
    mainnet.name(operator.address, "operator.eth", { avatar: "https://tracker.example/pixel.png" });
    const noChain = {
      AUTH_METHODS: "siwe,solana",
      AUTH_RPC_URL: "",
      AUTH_CONTRACT: "",
      AUTH_RELAYER_KEY: "",
      AUTH_DIALECTS: "",
    };
    relayer = await startRelayer({
      env: { ...noChain, AUTH_CHAIN_RPC_URLS: `1=${mainnet.url}`, AUTH_ADMINS: operator.address },
    });
    try {
      const asked = new Set();
      const page = await visit(relayer.url, walletOn(relayer, { keys }), (context) =>
        context.route(/^https:/, (route) => {
          asked.add(route.request().url());
          return route.fulfill({
            contentType: "image/svg+xml",
            body: decodeURIComponent(walletIcon("#0af").split(",")[1]),
          });
        }),
      );
      await sees(page, "nothing is recorded");
      await choose(page);
      await titled(page, "You’re signed in");
      await until(async () => (await relayer.services.ens.find(ethereumWallet(operator.address))) !== undefined);

      await page.goto(`${relayer.url}/account`);
      await sees(page, "operator.eth");
      await page.locator(".person img").evaluate((avatar) => avatar.decode());
      expect([...asked]).to.deep.equal(["https://metadata.ens.domains/mainnet/avatar/operator.eth"]);
      expect(await button(page, "Revoke").count()).to.equal(0);
      await expectWellMade(page, "no-chain-account");

      await page.goto(`${relayer.url}/admin`);
      await sees(section(page, "Users"), "operator.eth");
      expect(await page.getByText("Balance").count()).to.equal(0);
    } finally {
      await relayer.stop();
      mainnet.stop();
    }
  });
});
