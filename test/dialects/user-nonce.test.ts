import { expect } from "chai";
import { decodeJwt } from "jose";
import { UNPROVEN_SLOTS, UnprovenAddresses } from "../../relayer/src/dialects/unproven-addresses";
import { keyWallet, simpleWallet } from "../support/wallets";
import { login, prove, registerLogin, userNonce } from "./clients";
import { onEachEngine, outcome, rowCounts } from "./support";

onEachEngine("user-nonce", (relayer) => {
  const find = async ({ address }) => (await relayer().get(`/api/users?publicAddress=${address}`)).body;
  const create = async ({ address }) => (await relayer().post("/api/users", { publicAddress: address })).body;

  it("follows a frontend from its first visit to its profile", async () => {
    const wallet = keyWallet();
    expect(await find(wallet)).to.deep.equal([]);
    const created = await create(wallet);
    expect(created).to.have.keys("id", "publicAddress", "nonce", "username");
    expect(created).to.include({ publicAddress: wallet.address, username: null });
    expect(created.nonce).to.satisfy(Number.isSafeInteger);
    expect((await find(wallet)).map(({ id }) => id)).to.deep.equal([created.id]);

    const signature = await userNonce.sign(wallet, created.nonce);
    const { body } = await relayer().post("/api/authentication", { publicAddress: wallet.address, signature });
    expect(body).to.have.keys("accessToken");
    const { sub, payload } = decodeJwt(body.accessToken);
    expect(payload).to.deep.equal({ id: sub, publicAddress: wallet.address });

    const [found] = await find(wallet);
    expect(found.id).to.equal(sub);
    expect(found.nonce).not.to.equal(created.nonce);
    for (const id of [sub, created.id]) {
      expect((await relayer().get(`/api/users/${id}`, { token: body.accessToken })).body.id).to.equal(sub);
    }
  });

  it("finds a contract wallet's user", async () => {
    const wallet = await simpleWallet(await relayer().node.fundedWallet());
    const { sub } = decodeJwt(await login(userNonce, relayer(), wallet));
    expect([(await find(wallet))[0].id, (await create(wallet)).id]).to.deep.equal([sub, sub]);
  });

  it("never lists everyone", async () => {
    for (const query of ["", "?publicAddress=", "?publicAddress=%25", "?publicAddress[$ne]=1"]) {
      const { status, body } = await relayer().get(`/api/users${query}`);
      expect(status).to.equal(400);
      expect(body.error).to.include("publicAddress");
    }
  });

  it("registers no one by POST /api/users", async () => {
    const wallet = keyWallet();
    const before = await rowCounts(relayer());
    await create(wallet);
    expect(await rowCounts(relayer())).to.deep.equal(before);
    const dialect = registerLogin("login");
    const { body } = await dialect.submit(relayer(), await prove(dialect, relayer(), wallet));
    expect(body).to.deep.equal({ message: "There is no user with that wallet address" });
  });

  it("keeps unproven addresses in a fixed number of slots, and losing one voids no nonce", async () => {
    const { db, keyring } = relayer().services;
    const wallet = keyWallet();
    const proof = await prove(userNonce, relayer(), wallet);
    await db.transaction().execute(async (trx) => {
      const unproven = new UnprovenAddresses({ db: trx, keyring });
      await trx.deleteFrom("announced_addresses").execute();
      for (let index = 0; index < 1000; index++) await unproven.add(`address ${index}`);
    });
    const slots = (await db.selectFrom("announced_addresses").select("slot").execute()).map(({ slot }) => slot);
    // Some thirty of a thousand share a slot. The chance that none does is 1 in 10^13.
    expect(slots.length).to.be.within(900, 999);
    expect(slots.every((slot) => slot >= 0 && slot < UNPROVEN_SLOTS)).to.equal(true);
    expect(await find(wallet)).to.deep.equal([]);
    expect((await userNonce.submit(relayer(), proof)).status).to.equal(200);
  });

  it("sets, refuses and clears a username", async () => {
    const [token, other] = [
      await login(userNonce, relayer(), keyWallet()),
      await login(userNonce, relayer(), keyWallet()),
    ];
    const rename = (token, username) => relayer().patch(`/api/users/${decodeJwt(token).sub}`, { username }, { token });
    expect((await rename(token, "satoshi")).body.username).to.equal("satoshi");
    expect((await relayer().get("/v1/me", { token })).body.user.username).to.equal("satoshi");
    expect(outcome(await rename(other, "Satoshi"))).to.deep.equal({
      status: 409,
      body: { error: "That username is taken. Choose another." },
    });
    const markup = await rename(token, "<b>");
    expect(markup.status).to.equal(400);
    expect(markup.body.error).to.include("must be 1 to 32");
    expect((await rename(token, "")).body.username).to.equal(null);
  });

  it("reaches one's own record only", async () => {
    const owner = keyWallet();
    const { sub } = decodeJwt(await login(userNonce, relayer(), owner));
    const stranger = await login(userNonce, relayer(), keyWallet());
    for (const path of [`/api/users/${sub}`, `/api/users/${owner.address}`]) {
      for (const [token, status] of [
        [stranger, 403],
        [undefined, 401],
        ["forged", 401],
      ]) {
        const answers = [
          await relayer().get(path, { token }),
          await relayer().patch(path, { username: "thief" }, { token }),
          await relayer().delete(path, { token }),
        ];
        for (const answer of answers)
          expect([answer.status, typeof answer.body.error]).to.deep.equal([status, "string"]);
      }
    }
    expect((await find(owner))[0]).to.include({ id: sub, username: null });
  });

  it("deletes the account, which revives no signature", async () => {
    const wallet = keyWallet();
    const proof = await prove(userNonce, relayer(), wallet);
    const token = (await userNonce.submit(relayer(), proof)).body.accessToken;
    const path = `/api/users/${decodeJwt(token).sub}`;
    expect((await relayer().delete(path, { token })).status).to.equal(200);
    expect(await find(wallet)).to.deep.equal([]);
    expect((await relayer().get(path, { token })).status).to.equal(401);
    expect(outcome(await userNonce.submit(relayer(), proof))).to.deep.equal({
      status: 401,
      body: { error: "Signature verification failed" },
    });
  });
});
