import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { getAddress } from "ethers";
import { decodeJwt } from "jose";
import { ROOT } from "../support/processes";
import { startRelayer } from "../support/relayer";
import { authenticateBody, textSignInBody } from "../support/sign-in";
import { delegatedWallet, keyWallet, safeWallet, simpleWallet, undeployedWallet } from "../support/wallets";
import { KINDS, METHODS } from "./kinds";
import { login, outcome, type Relayer, succeeded, tryLogin, tryMethod } from "./messages";
import { otherNode, twinFunders } from "./other-chain";

const ETHEREUM_METHODS = METHODS.filter((method) => method !== "solana");

describe("every wallet", () => {
  let relayer: Relayer;
  let funders = [];

  before(async () => {
    const other = await otherNode();
    relayer = await startRelayer({ env: { AUTH_CHAIN_RPC_URLS: `${other.chainId}=${other.url}` } });
    funders = [await relayer.node.fundedWallet(), await other.fundedWallet()];
  });
  after(() => relayer.stop());

  for (const { name, identity, methods, make } of KINDS) {
    it(`${name}: is one user by ${methods.join(", ")}`, async () => {
      const wallet = await make(...funders);
      const chainId = identity === "the key" ? undefined : (wallet.chainId ?? relayer.chainId);
      const users = new Set();
      for (const method of methods) {
        const claims = decodeJwt(succeeded(await tryMethod(relayer, method, wallet)).accessToken);
        expect(claims).to.include({
          address: method === "solana" ? wallet.address : getAddress(wallet.address),
          method,
        });
        expect(claims.chainId).to.equal(chainId);
        users.add(claims.sub);
      }
      if (methods.includes("sign-in")) {
        const claims = decodeJwt(
          succeeded(await relayer.post("/v1/sign-in", await textSignInBody(relayer, wallet))).accessToken,
        );
        expect(claims).to.include({ method: "sign-in", originChecked: true });
        users.add(claims.sub);
        expect(await relayer.authenticator.getNonce(wallet.address)).to.equal(3n);
      }
      expect(users.size).to.equal(1);
    });
  }

  it("is in the table of docs/reference/wallets.md", () => {
    const rest = ({ methods, identity }) => `${methods.map((method) => `\`${method}\``).join(", ")} | ${identity}`;
    const namesOf = (row) => KINDS.filter((kind) => rest(kind) === row).map(({ name }) => name);
    const table = [...new Set(KINDS.map(rest))].map((row) => `| ${namesOf(row).join("; ")} | ${row} |`).join("\n");
    expect(readFileSync(join(ROOT, "docs/reference/wallets.md"), "utf8")).to.contain(`--- |\n${table}\n\n`);
  });

  it("refuses a Safe with too few signatures, and a wallet that another key signed for", async () => {
    const stranger = { ...(await simpleWallet(funders[0])), signDigest: keyWallet().signDigest };
    for (const wallet of [await safeWallet(funders[0], 1), stranger]) {
      for (const method of ETHEREUM_METHODS) {
        expect(outcome(await tryMethod(relayer, method, wallet)), method).to.equal("invalid_signature");
      }
    }
  });

  it("leaves an undeployed wallet undeployed, and knows it again once it is there", async () => {
    const wallet = await undeployedWallet(funders[0]);
    const { user } = succeeded(await tryMethod(relayer, "sign-in", wallet));
    expect(await relayer.node.provider.getCode(wallet.address)).to.equal("0x");
    await wallet.deploy();
    expect((await login(relayer, wallet)).user).to.deep.equal(user);
  });

  it("knows an address in any case as one user, and refuses a wrong checksum", async () => {
    const wallet = keyWallet();
    const { user } = await login(relayer, wallet);
    const send = async (spelt) =>
      relayer.post("/v1/authenticate", { ...(await authenticateBody(relayer, wallet)), user: spelt });
    expect(succeeded(await send(wallet.address.toLowerCase())).user).to.deep.equal(user);
    expect(succeeded(await send(`0x${wallet.address.slice(2).toUpperCase()}`)).user).to.deep.equal(user);
    expect((await send("0xE5A12547fe4E872D192E3eCecb76F2Ce1aeA4946")).body.error.message).to.match(/checksum/);
  });

  it("keeps apart two contracts with one address on two chains", async () => {
    const other = await otherNode();
    const [here, there] = await Promise.all((await twinFunders(relayer.node, other)).map(simpleWallet));
    expect(there.address).to.equal(here.address);
    const sessions = [await login(relayer, here), await login(relayer, there, { chainId: other.chainId })];
    expect(sessions[0].user.id).not.to.equal(sessions[1].user.id);
    expect(outcome(await tryLogin(relayer, there))).to.equal("invalid_signature");
  });

  it("gives a key's account to its delegate on the contract's chain, and to none on another", async () => {
    const [here, there] = await Promise.all(funders.map(delegatedWallet));
    const { chainId } = await otherNode();
    const userOf = async (wallet, overrides) => (await login(relayer, wallet, overrides)).user.id;
    expect(await userOf(here)).to.equal(await userOf(keyWallet(here.key.privateKey)));
    expect(await userOf(there, { chainId })).not.to.equal(await userOf(keyWallet(there.key.privateKey), { chainId }));
  });

  it("names the setting that a contract wallet on an unknown chain needs", async () => {
    const { body } = await tryLogin(relayer, await simpleWallet(funders[0]), { chainId: 10 });
    expect(body.error.message).to.match(/chain 10 needs a URL in AUTH_CHAIN_RPC_URLS/);
  });
});
