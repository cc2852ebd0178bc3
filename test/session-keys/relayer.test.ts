import { expect } from "chai";
import { id } from "ethers";
import { HOUR } from "../../relayer/src/support/clock";
import { runCli } from "../support/cli";
import { randomWallet } from "../support/nodes";
import { until } from "../support/processes";
import { APP_ORIGIN, startRelayer } from "../support/relayer";
import { signInBody, submitSignIn, textSignInBody } from "../support/sign-in";

const KEY_SECONDS = 86_400;

for (const engine of ["sqlite", "postgres"]) {
  describe(`a session key at the relayer, on ${engine}`, () => {
    let relayer;
    before(async () => {
      // Both would hold a sign-in that has no key.
      relayer = await startRelayer({ engine, env: { AUTH_SETTLE: "accepted", AUTH_BATCH_WAIT_SECONDS: "600" } });
    });
    after(() => relayer.stop());

    const isLive = ({ user, sessionKey }) =>
      relayer.authenticator.isSessionKey(user, id(APP_ORIGIN), sessionKey.address);
    const ends = (body) => until(async () => !(await isLive(body)));
    const keyBody = (wallet, overrides = {}) =>
      textSignInBody(relayer, wallet, { keySeconds: KEY_SECONDS, ...overrides });
    const rowsOf = ({ sessionKey }) =>
      relayer.services.db
        .selectFrom("session_keys")
        .selectAll()
        .where("key", "=", sessionKey.address.toLowerCase())
        .execute();

    async function grant(wallet = randomWallet(), overrides = {}) {
      const body = await keyBody(wallet, overrides);
      const answer = await relayer.post("/v1/sign-in", body);
      expect(answer.status, JSON.stringify(answer.body)).to.equal(200);
      return { ...body, session: answer.body };
    }

    it("is live by the time that its session is given, and ends at its sign-out while another device's stands", async () => {
      const wallet = randomWallet();
      const [phone, laptop] = [await grant(wallet), await grant(wallet)];
      expect([await isLive(phone), await isLive(laptop)]).to.deep.equal([true, true]);

      await relayer.post("/v1/sign-out", { refreshToken: phone.session.refreshToken });
      await ends(phone);
      expect(await isLive(laptop)).to.equal(true);
    });

    it("ends when its user is banned or deleted", async () => {
      const [banned, deleted] = [await grant(), await grant()];
      await relayer.services.users.ban(banned.session.user.id);
      expect((await relayer.delete("/v1/me", { token: deleted.session.accessToken })).status).to.be.below(300);
      await Promise.all([ends(banned), ends(deleted)]);
    });

    if (engine === "postgres") return;

    it("ends though its session ended while no relayer ran, and though the user paid for the grant", async () => {
      const body = await keyBody(randomWallet());
      const { hash } = await (await submitSignIn(relayer, await relayer.node.fundedWallet(), body)).wait();
      const { body: session } = await relayer.post("/v1/sign-in", { ...body, txHash: hash });
      expect(await isLive(body)).to.equal(true);

      await relayer.restart({}, () => runCli(["sessions", "end", session.user.id], { env: relayer.env }));
      await ends(body);
    });

    it("ends though it fills every slot, which takes more gas than the formula allows", async () => {
      const [wallet, key] = [await relayer.node.fundedWallet(), randomWallet()];
      for (let nonce = 0; nonce < 31; nonce++) {
        await submitSignIn(relayer, wallet, await keyBody(wallet, { key, nonce }), { nonce, gasLimit: 300_000 });
      }
      await until(async () => (await relayer.authenticator.getNonce(wallet.address)) === 31n);
      const body = await grant(wallet, { key });
      await relayer.post("/v1/sign-out", { refreshToken: body.session.refreshToken });
      await ends(body);
    });

    it("is refused, before any gas, if it could be phished, outlast 30 days or not be ended", async () => {
      const wallet = randomWallet();
      const good = await keyBody(wallet);
      const withKey = (changes) => ({ ...good, sessionKey: { ...good.sessionKey, ...changes } });
      const other = (await keyBody(wallet)).sessionKey;
      const cases = [
        [{ ...(await signInBody(relayer, wallet)), sessionKey: good.sessionKey }, "invalid_request", "typed data"],
        [await keyBody(wallet, { keySeconds: 30 * KEY_SECONDS + 1 }), "invalid_request", "sessionKey.expiresAt"],
        [await keyBody(wallet, { issuedAt: good.issuedAt - 100, keySeconds: 50 }), "expired", "sessionKey.expiresAt"],
        [withKey({ endSignature: other.endSignature }), "invalid_request", "endSignature"],
        [withKey({ endSignature: undefined }), "invalid_request", "endSignature"],
        [withKey({ expiresAt: good.sessionKey.expiresAt + 1 }), "invalid_signature", ""],
        [withKey(other), "invalid_signature", ""],
        [{ ...good, sessionKey: undefined }, "invalid_signature", ""],
      ];
      for (const [body, code, cause] of cases) {
        const { error } = (await relayer.post("/v1/sign-in", body)).body;
        expect(error.code, error.message).to.equal(code);
        expect(error.message).to.include(cause);
      }
      expect((await relayer.get(`/v1/nonce/${wallet.address}`)).body.nonce).to.equal("0");
    });

    it("costs the relayer nothing to end after a revoke", async () => {
      const wallet = await relayer.node.fundedWallet();
      const body = await grant(wallet);
      const sent = () => relayer.node.provider.getTransactionCount(relayer.services.relay.addresses[0]);
      const before = await sent();
      await (await relayer.authenticator.connect(wallet).revoke(0)).wait();
      expect(await isLive(body)).to.equal(false);
      await until(async () => (await rowsOf(body))[0].live === 0);
      expect(await sent()).to.equal(before);
    });

    // This moves the relayer's clock, so it comes last.

    it("ends at the deadline if its session is not collected, which it then cannot be", async () => {
      const body = await keyBody(randomWallet());
      const answer = await relayer.post("/v1/sign-in", body, { headers: { prefer: "wait=0" } });
      expect(answer.status).to.equal(202);
      await until(() => isLive(body));
      relayer.clock.advance(HOUR);
      await ends(body);
      expect((await relayer.post("/v1/collect", { ticket: answer.body.ticket })).body.error?.code).to.equal("expired");
    });
  });
}
