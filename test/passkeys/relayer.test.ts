import { rejects } from "node:assert/strict";
import { expect } from "chai";
import { concat, hashMessage, id, toBeHex, ZeroAddress } from "ethers";
import { decodeJwt } from "jose";
import { SiweMessage } from "siwe";
import { implementationOf } from "../../relayer/src/chain/contracts/passkey-factory";
import { deployDouble, send, transact } from "../support/doubles";
import { randomWallet, startAnvil } from "../support/nodes";
import { accountOf, FLAGS, keyOwner, softPasskey } from "../support/passkeys";
import { until } from "../support/processes";
import { APP_ORIGIN, startRelayer } from "../support/relayer";
import { authenticateBody, signInBody, textSignInBody } from "../support/sign-in";
import { startPasskeyRelayer } from "./support";

const OTHER_CHAIN = 8453;
const OWNERS_SLOT = 3;
const SIBLING = "https://blog.example.com";
const [GAME, SHOP] = ["https://game.example.com", "https://shop.example.com"];

describe("a relayer with passkeys", () => {
  let [relayer, otherNode] = [];
  /** Runs once, after the next sign-in's signature is checked and before its session is stored. */
  let meanwhile;
  async function hook() {
    const work = meanwhile;
    meanwhile = undefined;
    await work?.();
    return { allow: true };
  }
  before(async () => {
    otherNode = await startAnvil({ chainId: OTHER_CHAIN });
    const origins = { AUTH_ORIGINS: [APP_ORIGIN, GAME, SHOP].join(), AUTH_PASSKEY_DOMAIN: "example.com" };
    relayer = await startPasskeyRelayer({
      hook,
      env: { ...origins, AUTH_CHAIN_RPC_URLS: `${OTHER_CHAIN}=${otherNode.url}` },
    });
  });
  after(() => Promise.all([relayer.stop(), otherNode.stop()]));

  const outcome = ({ status, body }) => (status === 200 ? 200 : `${body.error.code}: ${body.error.message}`);
  const signIn = async (wallet, fields, at = relayer) =>
    at.post("/v1/sign-in", await textSignInBody(at, wallet, fields));
  const isDeployed = async ({ address }, at = relayer) => (await at.node.provider.getCode(address)) !== "0x";
  const stands = async ({ accessToken: token }, at = relayer) => (await at.get("/v1/me", { token })).status === 200;

  async function siwe({ address, signDigest }, { origin = APP_ORIGIN, chainId = relayer.chainId, at = relayer } = {}) {
    const { nonce } = (await at.post("/v1/challenge")).body;
    const fields = { domain: new URL(origin).host, address, uri: origin, version: "1", chainId, nonce };
    const message = new SiweMessage(fields).prepareMessage();
    return at.post("/v1/siwe", { message, signature: signDigest(hashMessage(message)) });
  }

  /** A new account, signed in off chain, and so not deployed. */
  async function newUser(at = relayer) {
    const passkey = softPasskey();
    const account = await accountOf(at.factory, passkey);
    const session = (await siwe(account.as(), { at })).body;

    async function bodyOf(action, owner, { by = passkey, options, ...overrides } = {}) {
      const { nonce, now } = (await at.get("/v1/me/owners", { token: user.session.accessToken })).body;
      const body = {
        action,
        owner: owner.id,
        nonce,
        deadline: now + 600,
        consent: account.consent(owner),
        ...overrides,
      };
      const data = account.contract.interface.encodeFunctionData(`${action}Owner`, [
        body.owner,
        ...(action === "add" ? [body.consent, at.factory.target] : [at.contract]),
      ]);
      return {
        ...body,
        data,
        signature: account.signCall(by, { data, nonce: body.nonce, deadline: body.deadline }, options),
      };
    }
    const post = (body) => at.post("/v1/me/owners", body, { token: user.session.accessToken });
    const settled = (id) =>
      until(async () => {
        const { status } = (await at.get(`/v1/passkeys/changes/${id}`)).body;
        return status !== "pending" && status;
      });
    async function change(...args) {
      const answer = await post(await bodyOf(...args));
      return answer.status === 200 ? settled(answer.body.id) : outcome(answer);
    }
    const user = { passkey, account, session, bodyOf, post, settled, change };
    return user;
  }

  it("signs a new account in as any contract wallet, deploys it, and then needs no wrapper", async () => {
    const account = await accountOf(relayer.factory, softPasskey());
    const first = (await signIn(account.as(), { keySeconds: 60 })).body;
    expect(decodeJwt(first.accessToken)).to.include({
      address: account.address,
      chainId: relayer.chainId,
      originChecked: true,
    });
    await until(() => isDeployed(account));
    const second = (await signIn(account.as())).body;
    expect(second.user.id).to.equal(first.user.id);
    expect(Number((await relayer.node.provider.getTransactionReceipt(second.txHash)).gasUsed)).to.be.below(85_000);
    expect(outcome(await relayer.post("/v1/sign-in", await signInBody(relayer, account.as())))).to.equal(200);
    expect(outcome(await relayer.post("/v1/authenticate", await authenticateBody(relayer, account.as())))).to.equal(
      200,
    );
  });

  it("deploys a crowd's accounts together, and none for a sign-in off chain", async () => {
    const { account: offChain } = await newUser();
    const accounts = await Promise.all(Array.from({ length: 8 }, () => accountOf(relayer.factory, softPasskey())));
    const bodies = await Promise.all(accounts.map((account) => textSignInBody(relayer, account.as())));
    await Promise.all(bodies.map((body) => relayer.post("/v1/sign-in", body)));
    for (const account of accounts) await until(() => isDeployed(account));
    const sent = await relayer.services.db
      .selectFrom("transactions")
      .select("entries")
      .where("job", "=", "passkeys")
      .execute();
    expect(Math.max(...sent.map(({ entries }) => entries))).to.be.above(1);
    expect(await isDeployed(offChain)).to.equal(false);
  });

  for (const state of ["undeployed", "deployed"]) {
    it(`refuses an assertion from another page or domain, or without its user, for an account that is ${state}`, async () => {
      const passkey = softPasskey();
      const account = await accountOf(relayer.factory, passkey);
      if (state === "deployed") await send(relayer.factory, "createAccount", passkey.id);
      const good = { origin: GAME, rpId: "example.com" };
      const refusals = [
        [{ origin: SIBLING }, /another page/],
        [{ origin: SHOP }, /another page/],
        [{ rpId: "game.example.com" }, /another domain than example.com/],
        [{ flags: FLAGS.present }, /^invalid_signature/],
        [{ finish: (signature) => account.wrap(concat([signature, "0x00"])) }, /plainly encoded/],
        [{ write: (fields) => JSON.stringify({ ...fields, more: "x".repeat(2048) }) }, /at most 2048 bytes/],
      ];
      for (const [change, refusal] of refusals) {
        const wallet = account.as(passkey, { ...good, ...change });
        expect(outcome(await siwe(wallet, { origin: GAME }))).to.match(refusal);
        expect(outcome(await signIn(wallet, { origin: GAME }))).to.match(refusal);
        expect(
          outcome(await relayer.post("/v1/sign-in", await signInBody(relayer, wallet, { origin: GAME }))),
        ).to.match(refusal);
      }
      const body = await authenticateBody(relayer, account.as(passkey, { ...good, origin: SIBLING }));
      expect(outcome(await relayer.post("/v1/authenticate", body, { headers: { origin: GAME } }))).to.match(
        /another page/,
      );
      expect(outcome(await siwe(account.as(passkey, good), { origin: GAME }))).to.equal(200);
    });
  }

  it("knows its accounts whatever wrapper deploys them, and keeps them out of the dialects", async () => {
    const passkey = softPasskey();
    const account = await accountOf(relayer.factory, passkey);
    const { interface: abi } = relayer.factory;
    const data = abi.encodeFunctionData("multicall", [[abi.encodeFunctionData("createAccount", [passkey.id])]]);
    const finish = (signature) => account.wrap(signature, relayer.factory.target, data);
    expect(outcome(await siwe(account.as(passkey, { origin: SIBLING, finish })))).to.match(
      /must call the factory's createAccount/,
    );

    const { message } = (await relayer.get(`/oauth/eth-get-message?address=${account.address}`)).body;
    const code = Buffer.from(
      JSON.stringify({ message, signature: account.as().signDigest(hashMessage(message)) }),
    ).toString("base64url");
    const { body } = await relayer.post("/oauth/token", { grant_type: "authorization_code", code });
    expect(body.error_description).to.contain("only by sign-in, authenticate or siwe");
  });

  it("refuses a wrapper that adds its signer as an owner, on an assertion from another page", async () => {
    const { passkey, account, bodyOf } = await newUser();
    const stranger = keyOwner(randomWallet());
    const { data, deadline, signature } = await bodyOf("add", stranger, { options: { origin: SIBLING } });
    const call = [account.address, 0, data, deadline, signature];
    const adding = account.contract.interface.encodeFunctionData("executeSigned", call);
    const deployment = relayer.factory.interface.encodeFunctionData("createAndCall", [passkey.id, adding]);
    const finish = (inner) => account.wrap(inner, relayer.factory.target, deployment);
    expect(outcome(await siwe(account.as(stranger, { finish })))).to.match(/must call the factory's createAccount/);
  });

  it("knows that a wallet checked no site, even as the first owner of an undeployed account", async () => {
    const account = await accountOf(relayer.factory, keyOwner(randomWallet()));
    expect(decodeJwt((await siwe(account.as())).body.accessToken)).to.include({ originChecked: false });
  });

  it("gives no session to an owner that is removed while it signs in", async () => {
    const { passkey, account, session, change } = await newUser();
    const wallet = keyOwner(randomWallet());
    await change("add", wallet);
    meanwhile = () => change("remove", wallet, { by: passkey });
    expect(outcome(await siwe(account.as(wallet)))).to.match(/^invalid_signature/);
    expect(await relayer.services.sessions.list(session.user.id)).to.eql([]);
  });

  it("does not pay for a change that a long list of owners has made dear", async () => {
    const { passkey, account, change } = await newUser();
    await change("add", softPasskey());
    await relayer.node.rpc("anvil_setStorageAt", account.address, toBeHex(OWNERS_SLOT, 32), toBeHex(1000, 32));
    expect([await account.contract.isOwner(passkey.id), (await account.contract.owners()).length]).to.eql([true, 1000]);
    expect(await change("add", softPasskey())).to.match(/^sponsorship_unavailable: That change needs \d+ gas/);
  });

  it("ends every session and key with an owner, who cannot come back, even by naming another chain", async () => {
    const { passkey, account, session, change } = await newUser();
    const [wallet, key] = [keyOwner(randomWallet()), randomWallet()];
    expect(await change("add", wallet)).to.equal("done");
    const withKey = (await signIn(account.as(), { key, keySeconds: 600 })).body;
    expect(await change("remove", passkey, { by: wallet })).to.equal("done");
    expect([await stands(session), await stands(withKey)]).to.eql([false, false]);
    expect(await relayer.authenticator.isSessionKey(account.address, id(APP_ORIGIN), key.address)).to.equal(false);
    expect(outcome(await siwe(account.as()))).to.match(/^invalid_signature/);

    // The same contracts at the same addresses, as a salt would give.
    const codeAt = (address) => relayer.node.provider.getCode(address);
    const { target } = relayer.factory;
    for (const address of [target, implementationOf(await codeAt(target))])
      await otherNode.rpc("anvil_setCode", address, await codeAt(address));
    const elsewhere = await accountOf(relayer.factory, passkey, OTHER_CHAIN);
    expect(outcome(await siwe(elsewhere.as(), { chainId: OTHER_CHAIN }))).to.match(/only on chain 31337/);

    const recovered = (await siwe(account.as(wallet))).body;
    expect(recovered.user.id).to.equal(session.user.id);
    expect(decodeJwt(recovered.accessToken)).to.include({ address: account.address, originChecked: false });
  });

  it("refuses a change that makes no sense or is not an owner's, and pays nothing", async () => {
    const [user, other] = [await newUser(), await newUser()];
    const { passkey, account, change } = user;
    const [fresh, sessionKey] = [softPasskey(), keyOwner(randomWallet())];
    const now = Math.floor(Date.now() / 1000);
    const refusals = async () =>
      [
        await change("remove", passkey),
        await change("remove", fresh),
        await change("add", passkey),
        await change("add", other.passkey),
        await change("add", fresh, { nonce: 5 }),
        await change("add", fresh, { by: sessionKey }),
        await change("add", fresh, { by: fresh }),
        await change("add", fresh, { consent: other.account.consent(fresh) }),
        await change("add", fresh, { options: { origin: SIBLING } }),
        await change("add", fresh, { consent: account.consent(fresh, { origin: SIBLING }) }),
        await change("add", fresh, { deadline: now - 1 }),
        await change("add", fresh, { deadline: now + 86_400 }),
      ].map((refusal) => refusal.split(":")[0]);
    const expected = [
      "conflict",
      "not_found",
      ...Array(3).fill("conflict"),
      ...Array(5).fill("invalid_signature"),
      "expired",
      "invalid_request",
    ];
    expect(await refusals()).to.eql(expected);
    await send(relayer.factory, "createAccount", passkey.id);
    expect(await refusals()).to.eql(expected);
    const tasks = relayer.services.db.selectFrom("account_tasks").selectAll();
    expect(await tasks.where("account", "=", account.address.toLowerCase()).execute()).to.eql([]);

    const { accessToken: token } = (await signIn(randomWallet())).body;
    expect(outcome(await relayer.get("/v1/me/owners", { token }))).to.match(/^not_found/);
    expect((await relayer.post("/v1/me/owners", await user.bodyOf("add", fresh))).status).to.equal(401);
  });

  it("pays for ten changes a day for an account", async () => {
    const { change } = await newUser();
    for (let count = 0; count < 10; count++) expect(await change("add", keyOwner(randomWallet()))).to.equal("done");
    expect(await change("add", softPasskey())).to.match(/^rate_limited/);
  });

  it("is off until the operator names a factory, which must be one", async () => {
    const plain = await startRelayer();
    expect((await plain.get("/v1/config")).body).not.to.have.property("passkeys");
    expect(outcome(await plain.get(`/v1/passkeys/owners/${id("")}`))).to.match(/^method_disabled/);
    await plain.stop();
    const impostor = await deployDouble(relayer.factory.runner, "PasskeyFactory", plain.contract);
    for (const AUTH_PASSKEY_FACTORY of [ZeroAddress, plain.contract, impostor.target]) {
      await rejects(startRelayer({ env: { ...plain.env, AUTH_PASSKEY_FACTORY } }), /The passkey factory .* is not/);
    }
  });

  describe("on PostgreSQL, with a chain that mines when it is told", () => {
    let [node, slow] = [];
    before(async () => {
      node = await startAnvil();
      slow = await startPasskeyRelayer({ node, engine: "postgres", env: { AUTH_PACE: "eager" } });
    });
    afterEach(() => node.rpc("evm_setAutomine", true));
    after(() => slow.stop().then(node.stop));
    const inMempool = () => until(async () => Number((await node.rpc("txpool_status")).pending) > 0);

    it("sends a change once, one at a time, and sees it through a restart", async () => {
      const { account, bodyOf, post, settled } = await newUser(slow);
      const [body, rival] = [await bodyOf("add", softPasskey()), await bodyOf("add", softPasskey())];
      await node.rpc("evm_setAutomine", false);
      const [one, again] = await Promise.all([post(body), post(body)]);
      expect([one.body.status, again.body.id]).to.eql(["pending", one.body.id]);
      expect(outcome(await post(rival))).to.match(/^conflict/);
      await inMempool();
      await slow.restart({}, () => node.rpc("evm_mine"));
      expect(await settled(one.body.id)).to.equal("done");
      expect((await post(body)).body.status).to.equal("done");
      expect(await account.contract.nonce()).to.equal(1n);
    });

    it("says that a change failed if the account has moved on, and takes the next", async () => {
      const { passkey, account, bodyOf, post, settled, change } = await newUser(slow);
      const [body, rival] = [await bodyOf("add", softPasskey()), await bodyOf("add", softPasskey())];
      const data = account.contract.interface.encodeFunctionData("executeSigned", [
        account.address,
        0,
        rival.data,
        rival.deadline,
        rival.signature,
      ]);
      await node.rpc("evm_setAutomine", false);
      const { id } = (await post(body)).body;
      await inMempool();
      await slow.factory.createAndCall(passkey.id, data, { gasLimit: 1_000_000, gasPrice: 10n ** 12n });
      await node.rpc("evm_mine");
      expect(await settled(id)).to.equal("failed");
      await node.rpc("evm_setAutomine", true);
      expect(await change("add", softPasskey())).to.equal("done");
    });

    it("gives up a change that it could not send by its deadline", async () => {
      const { account, bodyOf, post, settled, change } = await newUser(slow);
      const { id } = (await post(await bodyOf("add", softPasskey()))).body;
      await settled(id);
      const unsent = { status: "queued", busy: account.address.toLowerCase(), expires_at: 1, transaction_id: null };
      await slow.services.db.updateTable("account_tasks").set(unsent).where("id", "=", id).execute();
      expect(await settled(id)).to.equal("failed");
      expect(await change("add", softPasskey())).to.equal("done");
    });

    it("sends a reorganised removal again, and ends the session that its owner began meanwhile", async () => {
      const { passkey, account, bodyOf, post, settled, change } = await newUser(slow);
      await change("add", softPasskey());
      const { id } = (await post(await bodyOf("remove", passkey))).body;
      expect(await settled(id)).to.equal("done");
      await node.rpc("evm_setAutomine", false);
      await node.rpc("anvil_reorg", 1, []);
      const { body: between } = await siwe(account.as(), { at: slow });
      expect(await stands(between, slow)).to.equal(true);
      await inMempool();
      expect((await slow.get(`/v1/passkeys/changes/${id}`)).body.status).to.equal("pending");
      await node.rpc("evm_mine");
      expect(await settled(id)).to.equal("done");
      expect(await stands(between, slow)).to.equal(false);
    });

    it("ends the sessions of an owner that is removed straight on chain, and distrusts a node that is behind that", async () => {
      const { passkey, account, session, change } = await newUser(slow);
      const wallet = await node.fundedWallet();
      await change("add", keyOwner(wallet));
      const before = await node.rpc("evm_snapshot");
      await transact(wallet, await account.contract.removeOwner.populateTransaction(passkey.id, slow.contract));
      await until(async () => !(await stands(session, slow)));
      await node.rpc("evm_revert", before);
      expect(outcome(await siwe(account.as(), { at: slow }))).to.match(/^chain_unavailable/);
      expect(await slow.services.sessions.list(session.user.id)).to.eql([]);
    });

    it("counts new accounts and changes against the client's limit, and refuses what the budget cannot pay", async () => {
      await slow.restart({ AUTH_RATE_LIMIT: "on", AUTH_SPONSORED_PER_HOUR: "1" });
      const { change } = await newUser(slow);
      expect(await change("add", softPasskey())).to.equal("done");
      expect(await change("add", softPasskey())).to.match(/^rate_limited/);
      expect(outcome(await signIn((await accountOf(slow.factory, softPasskey())).as(), {}, slow))).to.match(
        /^rate_limited/,
      );
      await slow.restart({ AUTH_RATE_LIMIT: "off", AUTH_DAILY_BUDGET: "0.000000001" });
      expect(await change("add", softPasskey())).to.match(/^sponsorship_unavailable/);
    });
  });
});
