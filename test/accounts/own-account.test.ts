import { expect } from "chai";
import { ApiKeys } from "../../relayer/src/dialects/partner/api-keys";
import { recordReferral } from "../../relayer/src/dialects/partner/referrals";
import { ethereumWallet } from "../../relayer/src/wallet";
import { admit, failureOf, newWallet } from "../sessions/support";
import { ENGINES } from "../support/postgres";
import { until } from "../support/processes";
import { APP_ORIGIN, startRelayer } from "../support/relayer";
import { signInBody, submitSignIn } from "../support/sign-in";
import { keyWallet } from "../support/wallets";
import { link, login, outcome, type Relayer, solanaKey, succeeded, tryMethod } from "../wallets/messages";

const HOUR = 3_600_000;

for (const engine of ENGINES) {
  describe(`one's own account, on ${engine}`, () => {
    let relayer: Relayer;
    const rename = (session, username) => relayer.patch("/v1/me", { username }, session);
    const historyOf = async (session) => succeeded(await relayer.get("/v1/me/history", session)).signIns;
    const rowsOf = ({ address }) =>
      relayer.services.db.selectFrom("sign_ins").selectAll().where("address", "=", address.toLowerCase()).execute();
    const untilFinal = (wallet) =>
      until(async () => {
        await relayer.node.rpc("evm_mine");
        return (await rowsOf(wallet)).every(({ status }) => status === "final");
      });

    before(async () => {
      relayer = await startRelayer({ engine, env: { AUTH_FINALITY_BLOCKS: "1" } });
    });
    after(() => relayer.stop());

    it("is described to its session alone", async () => {
      const wallet = keyWallet();
      const session = await login(relayer, wallet);
      const me = succeeded(await relayer.get("/v1/me", session));
      expect(me.session.method).to.equal("siwe");
      expect(me.user).to.deep.equal({
        ...session.user,
        username: null,
        roles: [],
        createdAt: me.user.createdAt,
        wallets: [{ ...ethereumWallet(wallet.address), linkedAt: me.user.createdAt }],
      });
      for (const { method, path } of relayer.routes.filter(({ path }) => path.startsWith("/v1/me"))) {
        expect(outcome(await relayer[method](path)), `${method} ${path}`).to.equal("invalid_token");
      }
    });

    it("has a username that no other user has in any case", async () => {
      const sessions = [await login(relayer, keyWallet()), await login(relayer, solanaKey())];
      const answers = await Promise.all([rename(sessions[0], "Ada.L"), rename(sessions[1], "ada.l")]);
      expect(answers.map(outcome).sort()).to.deep.equal(["conflict", "ok"]);
      const winner = answers.findIndex(({ status }) => status === 200);
      expect(succeeded(await rename(sessions[winner], null)).user.username).to.equal(null);
      expect(succeeded(await rename(sessions[1 - winner], "ADA.L")).user.username).to.equal("ADA.L");
      for (const wrong of ["", "a b", "аda", "<b>", "-1", "0xC02aaA39", "a".repeat(33), "a\n", 7, undefined]) {
        expect((await rename(sessions[0], wrong)).body.error.message, String(wrong)).to.match(/^username/);
      }
    });

    it("lists and exports the on-chain sign-ins of all its wallets, and no secret", async () => {
      const wallets = [keyWallet(), keyWallet()];
      const first = succeeded(await tryMethod(relayer, "sign-in", wallets[0]));
      const session = { token: first.accessToken };
      succeeded(await link(relayer, session, wallets[1]));
      const second = succeeded(await tryMethod(relayer, "authenticate", wallets[1]));
      succeeded(await tryMethod(relayer, "sign-in", keyWallet()));

      expect((await historyOf(session)).map(({ at: _, ...record }) => record)).to.deep.equal([
        { address: wallets[1].address, method: "authenticate", nonce: "0", txHash: second.txHash },
        { address: wallets[0].address, method: "sign-in", nonce: "0", txHash: first.txHash },
      ]);
      const exported = succeeded(await relayer.get("/v1/me/export", session));
      expect(exported.user.wallets).to.have.length(2);
      expect(exported.sessions.map(({ current }) => current)).to.have.members([true, false]);
      expect(exported.signIns.map(({ origin }) => origin)).to.deep.equal([APP_ORIGIN, APP_ORIGIN]);
      expect(JSON.stringify(exported)).not.to.match(/refresh|signature|challenge/i);
    });

    it("exports every session, and cuts the connection if it cannot", async () => {
      const wallet = newWallet();
      const all = await Promise.all(Array.from({ length: 1001 }, () => admit(relayer, { wallet })));
      const exporting = () => relayer.get("/v1/me/export", { token: all[0].accessToken });
      const ids = all.map(({ session }) => session.id).sort();
      expect(succeeded(await exporting()).sessions.map(({ id }) => id)).to.deep.equal(ids.reverse());

      const { sessions } = relayer.services;
      const list = sessions.list.bind(sessions);
      sessions.list = (user, page) => (page.before ? Promise.reject(new Error("gone")) : list(user, page));
      expect(await failureOf(exporting().finally(() => delete sessions.list))).to.be.instanceOf(TypeError);
    });

    it("exports a partner's keys and who referred a user, until the partner is deleted", async () => {
      const [partner, referred] = [await login(relayer, keyWallet()), await login(relayer, solanaKey())];
      const exportOf = async (session) => succeeded(await relayer.get("/v1/me/export", session));
      const { id, createdAt } = await new ApiKeys(relayer.services).create(partner.user.id, "shop");
      const referral = { user_id: referred.user.id, referrer_id: partner.user.id, wallet_id: "", created_at: 0 };
      await recordReferral(relayer.services.db, referral);
      const apiKeys = [{ id, label: "shop", createdAt: new Date(createdAt).toISOString() }];
      expect(await exportOf(partner)).to.deep.include({ referredBy: null, apiKeys });
      expect(await exportOf(referred)).to.deep.include({ referredBy: partner.user.id, apiKeys: [] });
      succeeded(await relayer.delete("/v1/me", partner));
      expect((await exportOf(referred)).referredBy).to.equal(null);
    });

    it("keeps an unlinked wallet's history from the next user to hold it", async () => {
      const wallet = keyWallet();
      const [before, next] = [await login(relayer, keyWallet()), await login(relayer, keyWallet())];
      succeeded(await link(relayer, before, wallet));
      succeeded(await tryMethod(relayer, "sign-in", wallet));
      expect(await historyOf(before)).to.have.length(1);
      succeeded(await relayer.delete(`/v1/me/wallets/${ethereumWallet(wallet.address).id}`, before));
      succeeded(await link(relayer, next, wallet));
      succeeded(await tryMethod(relayer, "sign-in", wallet));
      expect(await historyOf(before)).to.be.empty;
      expect((await historyOf(next)).map(({ nonce }) => nonce)).to.deep.equal(["1"]);
      expect(succeeded(await relayer.get("/v1/me/export", next)).signIns).to.have.length(1);
    });

    it("gives no second session for a user's own transaction once the account is deleted", async () => {
      const wallet = keyWallet();
      const signed = await signInBody(relayer, wallet);
      const { hash } = await submitSignIn(relayer, await relayer.node.fundedWallet(), signed);
      const present = () => relayer.post("/v1/sign-in", { ...signed, txHash: hash });
      const { accessToken } = succeeded(await present());
      await untilFinal(wallet);
      succeeded(await relayer.delete("/v1/me", { token: accessToken }));
      expect(outcome(await present())).to.equal("stale_nonce");
      expect((await rowsOf(wallet)).map(({ device }) => device)).to.deep.equal([null]);
    });

    it("is deleted with its wallets, sessions, username and history", async () => {
      const wallets = [keyWallet(), solanaKey()];
      const onChain = succeeded(await tryMethod(relayer, "sign-in", wallets[0]));
      succeeded(await tryMethod(relayer, "authenticate", wallets[0]));
      await untilFinal(wallets[0]);
      relayer.clock.advance(2 * HOUR);
      const session = await login(relayer, wallets[0]);
      succeeded(await link(relayer, session, wallets[1]));
      succeeded(await rename(session, "gone"));

      expect(succeeded(await relayer.delete("/v1/me", session))).to.deep.equal({ success: true });
      expect(outcome(await relayer.get("/v1/me", session))).to.equal("invalid_token");
      expect(outcome(await relayer.post("/v1/refresh", onChain))).to.equal("invalid_token");
      expect(await rowsOf(wallets[0])).to.be.empty;
      const fresh = [await login(relayer, wallets[0]), await login(relayer, wallets[1])];
      expect(new Set([session, ...fresh].map(({ user }) => user.id)).size).to.equal(3);
      succeeded(await rename(fresh[1], "gone"));
    });
  });
}
