import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { createPublicClient, createWalletClient, custom, erc20Abi, http } from "viem";
import * as entry from "../../sdk/src/passkey";
import {
  addOwner,
  createPasskey,
  listOwners,
  passkeyWallet,
  removeOwner,
  signAccountCall,
} from "../../sdk/src/passkey";
import { passkeyEntries } from "../../sdk/src/passkey/offer";
import { examplesIn, toFunction } from "../sdk/docs/examples";
import { claimsOf, clientOf, failsWith, walletOn } from "../sdk/support";
import { deployDouble, send, transact } from "../support/doubles";
import { randomWallet } from "../support/nodes";
import { FLAGS, installAuthenticator, keyOwner, MAKERS } from "../support/passkeys";
import { newDatabase } from "../support/postgres";
import { ROOT, until } from "../support/processes";
import { startRelayer } from "../support/relayer";
import { startPasskeyRelayer } from "./support";

const GUIDE = "docs/guides/passkeys.md";

describe("the SDK's passkeys", () => {
  let [relayer, device] = [];
  before(async () => {
    relayer = await startPasskeyRelayer();
  });
  beforeEach(() => {
    device = installAuthenticator();
  });
  afterEach(() => device.uninstall());
  after(() => relayer.stop());

  /** A browser that knows nothing yet. */
  const browser = (at = relayer, options = {}) => clientOf(at, options).auth;
  const prompts = () => device.prompts.splice(0).join();
  const hasCode = ({ address }) => until(async () => (await relayer.node.provider.getCode(address)) !== "0x");

  async function newUser(options = {}) {
    const auth = browser();
    const wallet = await createPasskey(auth, { name: "Ada" });
    const session = await auth.connect(wallet, options);
    prompts();
    return { auth, wallet, session };
  }

  for (const [name, maker] of Object.entries(MAKERS)) {
    it(`opens an account with ${name}, which then asks once on a known device and twice on a new one`, async () => {
      device.maker = maker;
      const auth = browser();
      const wallet = await createPasskey(auth, { name: "Ada" });
      const { user } = await auth.connect(wallet);
      expect(prompts()).to.equal("create,get");
      expect(await claimsOf(relayer, auth.getSession())).to.include({
        address: wallet.address,
        chainId: 31337,
        originChecked: true,
      });
      expect(await listOwners(auth)).to.eql([
        { id: device.passkeys[0].id, kind: "passkey", backedUp: name !== "a security key" },
      ]);

      for (const [client, asked] of [
        [auth, "get"],
        [browser(), "get,get"],
      ]) {
        expect((await client.connect(await passkeyWallet(client))).user).to.eql(user);
        expect(prompts()).to.equal(asked);
      }
    });
  }

  it("runs the guide's examples, and has the gas that it gives", async () => {
    const [auth, wallet] = [browser(), randomWallet()];
    for (const example of examplesIn(GUIDE)) {
      await new Function(`return ${toFunction(example, {}, "null")}`)()({ require: () => entry, auth, wallet });
    }
    expect(await listOwners(auth)).to.eql([{ id: keyOwner(wallet).id, kind: "wallet", address: wallet.address }]);

    const figures = ["", "-no-precompile", "-amsterdam"].flatMap((chain) =>
      Object.values(require(`../contracts/gas-passkeys${chain}.json`)),
    );
    const given = readFileSync(join(ROOT, GUIDE), "utf8").match(/\d+(,\d{3})+/g);
    expect(given).to.have.members(figures.map((gas) => gas.toLocaleString("en")));
  });

  it("finds the account from the passkey and the chain alone, once the database is lost", async () => {
    const [onChain, offChain] = [await newUser(), await newUser({ method: "siwe" })];
    await hasCode(onChain.wallet);
    const empty = await startRelayer({ env: { ...relayer.env, AUTH_DATABASE_URL: await newDatabase() } });
    for (const [index, { wallet }, asked] of [
      [1, onChain, "get"],
      [0, offChain, "get,get"],
    ]) {
      device.chosen = device.passkeys[index];
      expect([(await passkeyWallet(browser(empty))).address, prompts()]).to.eql([wallet.address, asked]);
    }
    await empty.stop();
  });

  it("signs by typed data too, and as viem verifies before the account is deployed", async () => {
    const { auth, wallet } = await newUser({ method: "siwe" });
    const client = createWalletClient({
      account: wallet.address,
      transport: custom(wallet.provider, { retryCount: 0 }),
    });
    const signed = {
      address: wallet.address,
      message: "héllo",
      signature: await client.signMessage({ message: "héllo" }),
    };
    expect(await createPublicClient({ transport: http(relayer.node.url) }).verifyMessage(signed)).to.equal(true);
    await auth.signIn(wallet);
    await auth.authenticate(wallet);
    const permit = [wallet.address, JSON.stringify({ domain: { name: "Permit2" } })];
    expect(
      await wallet.provider.request({ method: "eth_signTypedData_v4", params: permit }).catch(({ code }) => code),
    ).to.equal(4200);
  });

  it("says one true thing of a prompt that gave nothing, makes no account, and lets the user choose next time", async () => {
    const { message } = await failsWith("user_rejected", passkeyWallet(browser()));
    expect(message).to.match(/closed or timed out, or this device has none/);
    expect(prompts()).to.equal("get");

    const [{ auth }, { wallet }] = [await newUser(), await newUser()];
    await auth.signOut();
    device.passkeys.pop();
    await failsWith("user_rejected", auth.connect(await passkeyWallet(auth)));
    expect((await auth.connect(await passkeyWallet(auth))).address).to.equal(wallet.address);
  });

  it("refuses before any prompt what cannot work, and a passkey that does not verify its user", async () => {
    const plain = await startRelayer();
    await failsWith("method_disabled", createPasskey(browser(plain)));
    await plain.stop();
    await failsWith("origin_not_allowed", createPasskey(browser(relayer, { origin: "https://other.example" })));
    await failsWith("invalid_argument", createPasskey(browser(), { name: "x".repeat(65) }));
    await failsWith("not_signed_in", addOwner(browser(), randomWallet()));
    await failsWith("no_wallet", passkeyWallet(browser(), { owner: undefined }));
    expect(prompts()).to.equal("");
    device.maker = { ...MAKERS.Safari, flags: FLAGS.present };
    await failsWith("wallet_error", createPasskey(browser()));
    expect(device.passkeys[0].authenticatorSelection).to.include({
      userVerification: "required",
      residentKey: "required",
    });
    delete navigator.credentials;
    await failsWith("no_wallet", passkeyWallet(browser()));
  });

  it("goes on from the last prompt when the browser refuses the next, and makes no second passkey", async () => {
    for (const [index, asked] of [
      [1, "create,get,get"],
      [0, "get,get,get"],
    ]) {
      const auth = browser();
      const entry = passkeyEntries(auth)[index];
      device.refusals = [undefined, "NotAllowedError"];
      await failsWith("user_rejected", auth.connect(entry));
      const { address } = await auth.connect(entry);
      expect([prompts(), device.passkeys.length]).to.eql([asked, 1]);
      expect((await auth.connect(entry, { sessionKey: { seconds: 60 } })).address).to.equal(address);
      expect(prompts()).to.equal("get");
      await auth.signOut();
      expect(await entry.provider.request({ method: "eth_accounts" })).to.eql([]);
    }
  });

  it("signs in off chain when the relayer will not pay, unless a key is wanted", async () => {
    const poor = await startPasskeyRelayer({ env: { AUTH_RELAYER_KEY: randomWallet().privateKey } });
    const auth = browser(poor);
    const wallet = await createPasskey(auth);
    await failsWith("sponsorship_unavailable", auth.connect(wallet, { sessionKey: { seconds: 60 } }));
    const session = await auth.connect(wallet, { onSponsorshipRefused: () => expect.fail("A passkey cannot pay.") });
    expect(await claimsOf(poor, session)).to.include({ method: "siwe", originChecked: true });
    await poor.stop();
  });

  it("adds a second passkey, which opens the account anywhere and can remove the first", async () => {
    const { auth, wallet, session } = await newUser({ method: "siwe" });
    await addOwner(auth, await createPasskey(auth));
    expect(prompts()).to.equal("create,get,get");
    const [second, first] = device.passkeys;

    const phone = browser();
    const { user, sessionKey } = await phone.connect(await passkeyWallet(phone), { sessionKey: { seconds: 600 } });
    expect(user).to.eql(session.user);
    expect((await listOwners(phone)).map(({ id, backedUp }) => [id, backedUp])).to.eql([
      [first.id, undefined],
      [second.id, true],
    ]);
    await removeOwner(phone, first.id);
    expect(phone.getSession().sessionKey.address).not.to.equal(sessionKey.address);
    await failsWith("conflict", removeOwner(phone, (await listOwners(phone))[0]));

    expect(await auth.refresh()).to.equal(null);
    await failsWith("invalid_signature", auth.connect(wallet));
    device.chosen = first;
    await failsWith("not_found", passkeyWallet(auth));
  });

  it("is recovered by a wallet on another chain, and each kind of owner moves a token", async () => {
    const { auth, wallet, session } = await newUser();
    const key = await relayer.node.fundedWallet();
    const owner = walletOn(relayer, {
      keys: [key.privateKey],
      chainId: 1,
      chains: { 1: undefined, 31337: relayer.node.url },
    });
    const token = await deployDouble(relayer.factory.runner, "TestERC20");
    await send(token, "mint", wallet.address, 10);
    const data = token.interface.encodeFunctionData("transfer", [key.address, 3]);
    await transact(relayer.factory.runner, await signAccountCall(auth, { to: token.target, data }));

    await failsWith("not_found", passkeyWallet(auth, { owner }));
    await addOwner(auth, owner);
    await failsWith("conflict", addOwner(auth, owner));
    expect((await listOwners(auth))[1]).to.include({ kind: "wallet", address: key.address });
    await removeOwner(auth, wallet);
    expect(auth.getSession()).to.equal(null);

    const account = await passkeyWallet(auth, { owner });
    expect((await auth.connect(account)).user).to.eql(session.user);
    const client = createWalletClient({ account: account.address, transport: custom(account.provider) });
    await client.writeContract({
      address: token.target,
      abi: erc20Abi,
      functionName: "transfer",
      args: [key.address, 7n],
      chain: null,
    });
    await until(async () => (await token.balanceOf(key.address)) === 10n);
    expect(await owner.request({ method: "eth_chainId" })).to.equal("0x1");
  });

  it("lets a wallet that owns two accounts choose, and refuses a smart account as an owner", async () => {
    const [users, owner] = [[await newUser(), await newUser()], randomWallet()];
    for (const { auth } of users) await addOwner(auth, owner);
    const addresses = users.map(({ wallet }) => wallet.address);
    expect(await passkeyWallet(browser(), { owner })).to.deep.include({ address: addresses[0], accounts: addresses });
    expect((await passkeyWallet(browser(), { owner, address: addresses[1].toLowerCase() })).address).to.equal(
      addresses[1],
    );
    const smart = { getAddress: async () => addresses[1], signTypedData: async () => `0x${"11".repeat(200)}` };
    await failsWith("invalid_argument", addOwner(users[0].auth, smart));
    await removeOwner(users[0].auth, owner.address);
    expect((await passkeyWallet(browser(), { owner })).accounts).to.eql([addresses[1]]);
  });

  it("reports a change as made when someone else's transaction made it, and as failed when none did", async () => {
    let failing = false;
    async function through(input, init) {
      const isChange = String(input).endsWith("/v1/me/owners") && init.method === "POST";
      if (!isChange) return fetch(input, init);
      if (!failing) await until(async () => (await (await fetch(input, init)).json()).status === "done");
      return Response.json({ id: "0x", status: "failed" });
    }
    const auth = browser(relayer, { through });
    await auth.connect(await createPasskey(auth));
    expect(await addOwner(auth, randomWallet())).to.eql({});
    failing = true;
    await failsWith("transaction_failed", addOwner(auth, randomWallet()));
  });
});
