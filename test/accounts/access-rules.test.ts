import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { computeAddress, parseEther } from "ethers";
import express from "express";
import { requireSession } from "../../sdk/src/server";
import { startScriptedNode } from "../chain/scripted-node";
import { ROOT } from "../support/processes";
import { APP_ORIGIN, httpClient, startRelayer } from "../support/relayer";
import { deployDouble, keyWallet, send, simpleWallet } from "../support/wallets";
import { link, login, outcome, type Relayer, solanaKey, tryLogin, tryMethod } from "../wallets/messages";
import { otherNode, twinFunders } from "../wallets/other-chain";
import { rolesIn, saveRules } from "./rules";

describe("access rules", () => {
  let relayer: Relayer;
  let proxy: Awaited<ReturnType<typeof startScriptedNode>>;
  const tokens = {};
  const use = (rules, files?) => relayer.restart(saveRules(rules, files));
  const rolesOf = async (wallet, overrides?) => rolesIn(await tryLogin(relayer, wallet, overrides));
  const refresh = async (session) => rolesIn(await relayer.post("/v1/refresh", session));

  before(async () => {
    const other = await otherNode();
    proxy = await startScriptedNode(other);
    relayer = await startRelayer({ env: { AUTH_CHAIN_RPC_URLS: `8453=${proxy.url}` } });
    const funder = await relayer.node.fundedWallet();
    for (const kind of ["ERC20", "ERC721", "ERC1155"]) tokens[kind] = await deployDouble(funder, `Test${kind}`);
    tokens.abroad = await deployDouble(await other.fundedWallet(), "TestERC721");
  });
  afterEach(() => {
    proxy.script = () => undefined;
  });
  after(async () => {
    await relayer.stop();
    proxy.stop();
  });

  it("let in the allowed, by every method, and refuse the rest before gas is spent", async () => {
    const [member, solana, denied] = [keyWallet(), solanaKey(), keyWallet()];
    const members = `\ufeffName;Wallet\r\nA;${member.address.toUpperCase()}\r\nB;${solana.address}\r\nC;${denied.address}`;
    await use([{ allow: "members.csv" }, { deny: [denied.address] }], { "members.csv": members });
    for (const method of ["sign-in", "authenticate", "siwe"]) {
      for (const wallet of [denied, keyWallet()]) {
        expect(outcome(await tryMethod(relayer, method, wallet)), method).to.equal("access_denied");
      }
    }
    expect(await relayer.node.provider.getTransactionCount(computeAddress(relayer.env.AUTH_RELAYER_KEY))).to.equal(0);
    for (const method of ["sign-in", "authenticate", "siwe"])
      expect(outcome(await tryMethod(relayer, method, member))).to.equal("ok");
    expect([await rolesOf(solana), await rolesOf(solanaKey())]).to.deep.equal([[], "access_denied"]);
    expect(outcome(await link(relayer, await login(relayer, member), denied))).to.equal("access_denied");
  });

  it("grant a role for each kind of balance, from exactly its minimum", async () => {
    const wallet = keyWallet();
    await use([
      { ether: 0.5, role: "ether" },
      { erc20: tokens.ERC20.target, min: "1.5", role: "erc20" },
      { erc721: tokens.ERC721.target, min: 2, role: "erc721" },
      { erc1155: tokens.ERC1155.target, id: "0x7", min: 3, role: "erc1155" },
      { erc20: tokens.ERC20.target, role: "any" },
    ]);
    expect(await rolesOf(wallet)).to.deep.equal([]);
    await relayer.node.setBalance(wallet.address, parseEther("0.5") - 1n);
    await send(tokens.ERC20, "mint", wallet.address, parseEther("1.5") - 1n);
    await send(tokens.ERC721, "mint", wallet.address, 1);
    await send(tokens.ERC1155, "mint", wallet.address, 7, 2);
    await send(tokens.ERC1155, "mint", wallet.address, 8, 5);
    expect(await rolesOf(wallet)).to.deep.equal(["any"]);
    await relayer.node.setBalance(wallet.address, parseEther("0.5"));
    await send(tokens.ERC20, "mint", wallet.address, 1);
    await send(tokens.ERC721, "mint", wallet.address, 2);
    await send(tokens.ERC1155, "mint", wallet.address, 7, 1);
    const roles = ["ether", "erc20", "erc721", "erc1155", "any"];
    expect(rolesIn(await tryMethod(relayer, "sign-in", wallet))).to.deep.equal(roles);
    expect(await rolesOf(solanaKey())).to.deep.equal([]);
  });

  it("run again at refresh: a role comes and goes, and an unmet requirement ends the session", async () => {
    const wallet = keyWallet();
    const erc20 = tokens.ERC20.target;
    await use([
      { erc20, min: 1, decimals: 0 },
      { erc20, min: 10, decimals: "0", role: "whale" },
    ]);
    expect((await tryLogin(relayer, wallet)).body.error.message).to.contain(
      `needs 1 of the token ${erc20.toLowerCase()}`,
    );
    await send(tokens.ERC20, "mint", wallet.address, 1);
    let session = await login(relayer, wallet);
    for (const [action, amount, expected] of [
      ["mint", 9, ["whale"]],
      ["burn", 1, []],
      ["burn", 9, "access_denied"],
    ]) {
      await send(tokens.ERC20, action, wallet.address, amount);
      const answer = await relayer.post("/v1/refresh", session);
      expect(rolesIn(answer)).to.deep.equal(expected);
      session = { ...session, ...answer.body };
    }
    expect(outcome(await relayer.get("/v1/me", session))).to.equal("invalid_token");
  });

  it("give no role and let no one in on a chain that cannot be read, but end no session", async () => {
    const [holder, listed] = [keyWallet(), keyWallet()];
    await send(tokens.abroad, "mint", holder.address, 1);
    const holds = { erc721: tokens.abroad.target, chainId: 8453 };
    await use([{ anyOf: [holds, { allow: [listed.address] }] }, { ...holds, role: "holder" }]);
    const session = await login(relayer, holder);
    for (const fault of ["reset", { result: "0x" }, { error: { code: 3, message: "execution reverted" } }]) {
      proxy.script = () => fault;
      expect([await rolesOf(holder), await refresh(session)]).to.deep.equal(["chain_unavailable", "chain_unavailable"]);
      expect(await rolesOf(listed)).to.deep.equal([]);
    }
    await relayer.restart();
    proxy.script = () => undefined;
    expect(await refresh(session)).to.deep.equal(["holder"]);
  });

  it("give a contract on another chain nothing of its namesake's, but deny both", async () => {
    const [here, there] = await Promise.all((await twinFunders(relayer.node, await otherNode())).map(simpleWallet));
    await send(tokens.ERC721, "mint", here.address, 3);
    await send(tokens.abroad, "mint", there.address, 3);
    await use([
      { allow: [here.address], role: "listed" },
      { erc721: tokens.ERC721.target, role: "holder" },
      { allow: [there.address], chainId: 8453, role: "listed-abroad" },
      { erc721: tokens.abroad.target, chainId: 8453, role: "holder-abroad" },
    ]);
    expect(await rolesOf(here)).to.deep.equal(["listed", "holder"]);
    expect(await rolesOf(there, { chainId: 8453 })).to.deep.equal(["listed-abroad", "holder-abroad"]);
    await use([{ deny: [here.address] }]);
    expect([await rolesOf(here), await rolesOf(there, { chainId: 8453 })]).to.deep.equal(
      Array(2).fill("access_denied"),
    );
  });

  it("work as the example of docs/guides/access-rules.md says, up to an API that demands a role", async () => {
    const page = readFileSync(join(ROOT, "docs/guides/access-rules.md"), "utf8");
    const [example] = /(?<=```json\n).*?(?=```)/s.exec(page);
    const [member, whale] = [keyWallet(), keyWallet()];
    await send(tokens.abroad, "mint", whale.address, 4);
    await send(tokens.ERC20, "mint", whale.address, parseEther("1000"));
    const files = { "members.csv": member.address, "denied.txt": "# nobody" };
    await use(
      example.replace("0xYourCollection", tokens.abroad.target).replace("0xYourToken", tokens.ERC20.target),
      files,
    );
    expect(await rolesOf(keyWallet())).to.equal("access_denied");

    const guard = requireSession({ issuer: relayer.url, audience: APP_ORIGIN, role: "whale" });
    const server = express()
      .get("/", guard, (_, response) => response.json({}))
      .listen(0, "127.0.0.1");
    try {
      const sessions = [await login(relayer, member), await login(relayer, whale)];
      const api = httpClient(`http://127.0.0.1:${server.address().port}`);
      expect([(await api.get("/", sessions[0])).status, (await api.get("/", sessions[1])).status]).to.deep.equal([
        403, 200,
      ]);
    } finally {
      server.close().closeAllConnections();
    }
  });
});
