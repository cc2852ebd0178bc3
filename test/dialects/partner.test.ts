import { expect } from "chai";
import { ApiKeys } from "../../relayer/src/dialects/partner/api-keys";
import { solanaWallet } from "../../relayer/src/wallet";
import { APP_ORIGIN } from "../support/relayer";
import { keyWallet } from "../support/wallets";
import { login as nativeLogin, solanaKey as nativeSolanaKey } from "../wallets/messages";
import { login, partner, signedGet, solanaKey, userNonce } from "./clients";
import { MINUTES, newApiKey, onEachEngine, outcome, rowCounts, times } from "./support";

const SUCCESS = { status: 200, body: { status: 200, success: true } };
const failure = (status, message) => ({ status, body: { status, success: false, message } });
const USED = failure(403, "Nonce used or expired");

onEachEngine("partner", (relayer, verdicts) => {
  const newPartner = async (owner) => partner(relayer(), (await newApiKey(relayer(), owner)).apiKey);
  async function referralsOf(owner, query = "") {
    const token = await login(userNonce, relayer(), owner);
    return (await relayer().get(`/v1/referrals${query}`, { token })).body.referrals;
  }

  it("registers a wallet as the owner's referral, and starts no session", async () => {
    const [owner, first, second] = [keyWallet(), solanaKey(), solanaKey()];
    const client = await newPartner(owner);
    const { body } = await client.getMessage();
    expect(body).to.deep.equal({
      message: `Authentication request from Acme.  Nonce: ${body.nonce}`,
      nonce: body.nonce,
    });
    const { sessions } = await rowCounts(relayer());
    for (const key of [first, second]) expect(outcome(await client.register(key))).to.deep.equal(SUCCESS);
    expect(await rowCounts(relayer())).to.include({ sessions });

    const referrals = await referralsOf(owner);
    expect(referrals.map(({ address }) => address)).to.deep.equal([second.address, first.address]);
    expect(referrals[0].userId).to.equal((await signedGet(relayer(), second)).body.user.id);
    expect(await referralsOf(owner, `?before=${referrals[0].userId}`)).to.deep.equal(referrals.slice(1));
    expect(await referralsOf(keyWallet())).to.deep.equal([]);
    expect((await relayer().get("/v1/referrals")).status).to.equal(401);
  });

  it("needs a key before it reads anything", async () => {
    for (const client of [partner(relayer(), undefined), partner(relayer(), "")]) {
      for (const answer of [await client.getMessage(), await client.submit({})]) {
        expect(outcome(answer)).to.deep.equal(failure(401, "Missing API key"));
      }
    }
  });

  it("finds no owner for a key that is unknown or revoked, or whose owner is banned or deleted", async () => {
    const { services } = relayer();
    const leaving = keyWallet();
    const keys = [await newApiKey(relayer()), await newApiKey(relayer()), await newApiKey(relayer(), leaving)];
    const proof = await partner(relayer(), keys[0].apiKey).prove(solanaKey());
    await new ApiKeys(services).revoke(keys[0].id);
    await services.users.ban(keys[1].ownerId);
    await relayer().delete("/v1/me", await nativeLogin(relayer(), leaving));
    for (const { apiKey } of [...keys, { apiKey: "unknown" }]) {
      const client = partner(relayer(), apiKey);
      for (const answer of [await client.getMessage(), await client.submit(proof)]) {
        expect(outcome(answer)).to.deep.equal(failure(404, "Cant find user with this invite code"));
      }
    }
  });

  it("refuses a bad signature, stores nothing, and leaves the nonce good", async () => {
    const client = await newPartner();
    const proof = await client.prove(solanaKey());
    const before = await rowCounts(relayer());
    const changes = [
      { publicKey: solanaKey().address },
      { publicKey: "0OIl" },
      { signature: "0OIl" },
      { signature: "" },
    ];
    for (const change of changes) {
      expect(outcome(await client.submit({ ...proof, ...change }))).to.deep.equal(failure(403, "Invalid signature"));
    }
    expect(outcome(await client.submit({ ...proof, nonce: undefined }))).to.deep.equal(
      failure(400, "nonce is missing."),
    );
    expect(await rowCounts(relayer())).to.deep.equal(before);
    expect(outcome(await client.submit(proof))).to.deep.equal(SUCCESS);
  });

  it("refuses a nonce that is used, old, another partner's or not a partner's", async () => {
    const client = await newPartner();
    const signed = (nonce, key = solanaKey()) => ({
      publicKey: key.address,
      signature: key.sign(`Authentication request from Acme.  Nonce: ${nonce}`),
      nonce,
    });
    const used = await client.prove(solanaKey());
    await client.submit(used);
    const native = (await relayer().post("/v1/challenge")).body.nonce;
    for (const proof of [used, signed(used.nonce), signed(native), await (await newPartner()).prove(solanaKey())]) {
      expect(outcome(await client.submit(proof))).to.deep.equal(USED);
    }
    const late = await client.prove(solanaKey());
    relayer().clock.advance(5 * MINUTES);
    expect(outcome(await client.submit(late))).to.deep.equal(USED);
  });

  it("registers once when one proof races with itself, or two partners race for a wallet", async () => {
    const owners = [keyWallet(), keyWallet()];
    const clients = await Promise.all(owners.map(newPartner));
    const losers = (answers) => answers.filter(({ status }) => status !== 200).map(outcome);
    const proof = await clients[0].prove(solanaKey());
    expect(losers(await times(20, () => clients[0].submit(proof)))).to.deep.equal(Array(19).fill(USED));

    const key = solanaKey();
    const proofs = await times(2, (index) => clients[index].prove(key));
    expect(losers(await times(2, (index) => clients[index].submit(proofs[index])))).to.deep.equal([
      failure(403, "User already registered"),
    ]);
    expect((await Promise.all(owners.map((owner) => referralsOf(owner)))).flat()).to.have.length(2);
  });

  it("leaves unspent the proof of a registration that loses to another in the same instant", async () => {
    const { admission, challenges } = relayer().services;
    const [contested, claims] = [solanaKey(), [0, 1].map(() => challenges.open("test", challenges.issue("test")))];
    const register = ({ address }, voucher) =>
      admission.register({ wallet: solanaWallet(address), voucher, method: "partner", origin: APP_ORIGIN }, {});
    const results = await Promise.allSettled(claims.map((claim) => register(contested, claim)));
    expect(results.map(({ reason }) => reason?.code)).to.have.members([undefined, "conflict"]);
    await register(solanaKey(), claims[results.findIndex(({ reason }) => reason)]);
  });

  it("shares its users with Sign In With Solana", async () => {
    const owner = keyWallet();
    const client = await newPartner(owner);
    const [early, referred] = [nativeSolanaKey(), nativeSolanaKey()];
    await nativeLogin(relayer(), early);
    expect(outcome(await client.register(early))).to.deep.equal(failure(403, "User already registered"));
    await client.register(referred);
    const { user, token } = await nativeLogin(relayer(), referred);
    expect((await referralsOf(owner)).map(({ userId }) => userId)).to.deep.equal([user.id]);
    await relayer().delete("/v1/me", { token });
    expect(await referralsOf(owner)).to.deep.equal([]);
  });

  it("applies access rules and bans", async () => {
    const client = await newPartner();
    const [denied, banned] = [solanaKey(), solanaKey()];
    verdicts.set(denied.address, false);
    await relayer().services.users.ban(solanaWallet(banned.address));
    for (const [key, words] of [
      [denied, "may not sign in"],
      [banned, "banned"],
    ]) {
      const { body } = await client.register(key);
      expect(body).to.include({ status: 403, success: false });
      expect(body.message).to.include(words);
    }
  });
});
