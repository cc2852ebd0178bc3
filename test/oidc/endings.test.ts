import { expect } from "chai";
import { RelayerError } from "../../relayer/src/errors";
import { Records, sweepRecords } from "../../relayer/src/oidc/records";
import { DAY, MINUTE } from "../../relayer/src/support/clock";
import { failureOf, newWallet } from "../sessions/support";
import { ENGINES } from "../support/postgres";
import { until } from "../support/processes";
import { startRelayer } from "../support/relayer";
import { newApp, newBrowser } from "./support";

/** Drops the connection at the `position`th query from now that touches a table of a refresh. */
function failQuery(db, position, tookEffect) {
  const executor = Object.getPrototypeOf(db.getExecutor());
  const { executeQuery } = executor;
  let seen = 0;
  executor.executeQuery = async function (query, ...rest) {
    const isOurs = /"(oidc_\w+|sessions|users|wallets)"/.test(query.sql) && !query.sql.startsWith("delete");
    if (!isOurs || ++seen !== position) return executeQuery.call(this, query, ...rest);
    if (tookEffect) await executeQuery.call(this, query, ...rest);
    throw Object.assign(new Error("read ECONNRESET"), { code: "ECONNRESET" });
  };
  return { struck: () => seen >= position, remove: () => Object.assign(executor, { executeQuery }) };
}

for (const engine of ENGINES) {
  describe(`The end of an OpenID Connect grant on ${engine}`, () => {
    let relayer;
    let app;
    let rule;

    before(async () => {
      relayer = await startRelayer({ engine, access: () => rule() });
      app = await newApp(relayer);
    });
    beforeEach(() => {
      rule = () => true;
    });
    after(() => relayer.stop());

    const records = () => relayer.services.db.selectFrom("oidc_records").selectAll();

    async function expectEnded({ tokens, browser, native }) {
      expect(await app.introspect(tokens.access_token)).to.deep.equal({ active: false });
      expect((await failureOf(app.userinfo(tokens))).status).to.equal(401);
      expect((await failureOf(app.refresh(tokens))).error).to.equal("invalid_grant");
      const { url } = await browser.visit((await app.request({ prompt: "none" })).url);
      expect(url.searchParams.get("error")).to.equal("login_required");
      expect(await records().where("session_id", "=", native.session.id).execute()).to.deep.equal([]);
    }

    const endings = {
      "its session is ended": ({ native }) =>
        relayer.delete(`/v1/sessions/${native.session.id}`, { token: native.accessToken }),
      "the user signs out everywhere": ({ native }) =>
        relayer.post("/v1/sign-out", { refreshToken: native.refreshToken, everywhere: true }),
      "the user is banned": ({ native }) => relayer.services.users.ban(native.session.userId),
      "the account is deleted": ({ native }) => relayer.delete("/v1/me", { token: native.accessToken }),
      "the app revokes its refresh token": ({ tokens }) => app.revoke(tokens.refresh_token),
      "the app revokes its access token": ({ tokens }) => app.revoke(tokens.access_token),
      "its code comes again": async ({ redeem }) => expect((await failureOf(redeem())).error).to.equal("invalid_grant"),
      "a refresh token comes again after its successor": async (login) => {
        const old = login.tokens;
        login.tokens = await app.refresh(await app.refresh(old));
        expect(await app.introspect(old.refresh_token)).to.deep.equal({ active: false });
        expect((await failureOf(app.refresh(old))).error).to.equal("invalid_grant");
      },
      "two holders of one refresh token both go on": async (login) => {
        const [theirs, ours] = [await app.refresh(login.tokens), await app.refresh(login.tokens)];
        login.tokens = await app.refresh(theirs);
        expect((await failureOf(app.refresh(ours))).error).to.equal("invalid_grant");
      },
      "a refresh token comes that release 1.0 had spent": async ({ tokens }) => {
        await new Records(relayer.services, "RefreshToken").consume(tokens.refresh_token);
        expect((await failureOf(app.refresh(tokens))).error).to.equal("invalid_grant");
      },
      "the access rules refuse a refresh": async ({ tokens }) => {
        rule = () => false;
        expect((await failureOf(app.refresh(tokens))).error).to.equal("invalid_grant");
        rule = () => true;
      },
    };
    for (const [cause, end] of Object.entries(endings)) {
      it(`comes when ${cause}`, async () => {
        const login = await app.login();
        await end(login);
        await expectEnded(login);
      });
    }

    it("is not for another client to bring about, or to ask after", async () => {
      const { tokens } = await app.login();
      const other = await newApp(relayer);
      expect((await failureOf(other.revoke(tokens.refresh_token))).error).to.equal("invalid_grant");
      await other.revoke("a token that never was");
      expect(await other.introspect(tokens.access_token)).to.deep.equal({ active: false });
      expect((await failureOf(other.refresh(tokens))).error).to.equal("invalid_grant");
      expect((await app.refresh(tokens)).access_token).to.be.a("string");
    });

    it("does not come with an outage of the chain, and roles follow the rules after it", async () => {
      const { tokens } = await app.login();
      const { access } = relayer.services;
      const { rolesOf } = access;
      access.rolesOf = () => Promise.reject(new RelayerError("chain_unavailable", "The node is down."));
      const { cause: response } = await failureOf(app.refresh(tokens));
      access.rolesOf = rolesOf;
      expect([response.status, (await response.json()).error]).to.deep.equal([503, "temporarily_unavailable"]);
      rule = () => ["holder"];
      expect((await app.refresh(tokens)).claims().roles).to.deep.equal(["holder"]);
    });

    it("lets one of many consume a record", async () => {
      const codes = new Records(relayer.services, "AuthorizationCode");
      await codes.save("raced", { payload: {}, seconds: 60 });
      const outcomes = await Promise.all(Array.from({ length: 10 }, () => codes.consume("raced")));
      expect(outcomes.filter(Boolean)).to.have.length(1);
    });

    it("does not come with lost answers, however late the app asks again", async () => {
      const { tokens } = await app.login();
      await Promise.all([app.refresh(tokens), app.refresh(tokens)]);
      relayer.clock.advance(DAY);
      await app.userinfo(await app.refresh(await app.refresh(tokens)));
    });

    it("does not come with a fault at any database call of a refresh, before or after it took effect", async () => {
      let { tokens } = await app.login();
      let faults = 0;
      for (const tookEffect of [false, true]) {
        for (let position = 1; ; position++) {
          const fault = failQuery(relayer.services.db, position, tookEffect);
          const failure = await app
            .refresh(tokens)
            .then(
              () => undefined,
              (error) => error,
            )
            .finally(fault.remove);
          if (!fault.struck()) break;
          faults++;
          expect(failure?.cause?.status, `call ${position}`).to.equal(503);
          tokens = await app.refresh(tokens);
        }
      }
      expect(faults).to.be.above(20);
      await app.userinfo(tokens);
    });

    it("lets at most one of several rival refresh tokens through, when they come at once", async () => {
      const login = await app.login();
      const rivals = await Promise.all(Array.from({ length: 6 }, () => app.refresh(login.tokens)));
      // The rules run between the library's read and its write, so this holds every request in that gap.
      const waiting = [];
      rule = () => new Promise((release) => waiting.push(release));
      const race = Promise.allSettled(rivals.map(app.refresh));
      await until(() => waiting.length === 6);
      for (const release of waiting) release(true);
      const refusals = (await race).flatMap(({ reason }) => reason?.error ?? []);
      expect(refusals.length).to.be.at.least(5);
      expect(new Set(refusals)).to.deep.equal(new Set(["invalid_grant"]));
      await expectEnded(login);
    });

    it("redeems a code that comes many times at once at most once", async () => {
      const { redeem } = await app.authorize();
      const outcomes = await Promise.allSettled(Array.from({ length: 10 }, () => redeem()));
      const refused = outcomes.filter(({ reason }) => reason);
      expect(refused.length).to.be.at.least(9);
      for (const { reason } of refused) expect(reason.error).to.equal("invalid_grant");
    });

    it("expires a code in a minute and an access token in 15", async () => {
      const { tokens } = await app.login();
      const { redeem } = await app.authorize();
      relayer.clock.advance(MINUTE);
      expect((await failureOf(redeem())).error).to.equal("invalid_grant");
      expect((await app.introspect(tokens.access_token)).active).to.equal(true);
      relayer.clock.advance(14 * MINUTE);
      expect((await app.introspect(tokens.access_token)).active).to.equal(false);
    });

    it("keeps a session alive while the app refreshes, and no longer", async () => {
      let { tokens, native } = await app.login({ wallet: newWallet() });
      for (let round = 0; round < 3; round++) {
        relayer.clock.advance(29 * DAY);
        tokens = await app.refresh(tokens);
      }
      expect((await relayer.services.sessions.find(native.session.id)).id).to.equal(native.session.id);
      relayer.clock.advance(30 * DAY);
      expect((await failureOf(app.refresh(tokens))).error).to.equal("invalid_grant");
    });

    it("removes in 15 minutes what requests that proved nothing have stored", async () => {
      await sweepRecords(relayer.services);
      const unproven = () => records().where("session_id", "is", null).execute();
      await newBrowser(relayer.url).visit((await app.request()).url);
      await newBrowser(relayer.url).visit(app.logoutUrl({}));
      await sweepRecords(relayer.services);
      expect(await unproven()).to.have.length(2);
      relayer.clock.advance(15 * MINUTE);
      await relayer.services.clockWatch.record();
      await relayer.restart();
      await until(async () => (await unproven()).length === 0);
    });
  });
}
