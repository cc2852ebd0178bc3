import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { request } from "node:http";
import { expect } from "chai";
import { DAY, MINUTE, SECOND } from "../../relayer/src/support/clock";
import { ENGINES } from "../support/postgres";
import { until } from "../support/processes";
import { startRelayer } from "../support/relayer";
import { admit, dump, stoppedClock } from "./support";

for (const engine of ENGINES) {
  describe(`A refresh whose answer is lost, on ${engine}`, () => {
    let relayer;
    let rule;

    before(async () => {
      relayer = await startRelayer({
        engine,
        clock: stoppedClock(),
        access: () => rule(),
        env: { AUTH_TRUST_PROXY: "1" },
      });
    });
    beforeEach(() => {
      rule = () => true;
    });
    after(() => relayer.stop());

    const from = (address, device = "Firefox") => ({ "x-forwarded-for": address, "user-agent": device });
    const HOME = from("203.0.113.9");
    const refresh = ({ refreshToken }, fields = {}, headers = {}) =>
      relayer.post("/v1/refresh", { refreshToken, ...fields }, { headers });
    const stands = async ({ session }) => (await relayer.services.sessions.find(session.id)) !== undefined;

    /** A session, and the answer to its first refresh, which was made `ms` ago. */
    async function lose(fields, headers, ms = 11 * SECOND) {
      const first = await admit(relayer);
      const lost = (await refresh(first, fields, headers)).body;
      relayer.clock.advance(ms);
      return { first, lost };
    }

    it("is given again for the same retry key, from anywhere, days later and after a restart", async () => {
      const retryKey = randomUUID();
      const { first, lost } = await lose({ retryKey }, HOME);
      for (const wait of [0, 10 * MINUTE, 20 * DAY]) {
        relayer.clock.advance(wait);
        if (wait > DAY) await relayer.restart();
        expect((await refresh(first, { retryKey }, from("198.51.100.1"))).body.refreshToken).to.equal(
          lost.refreshToken,
        );
      }
      expect((await dump(relayer)) + relayer.logs.join()).not.to.include(retryKey);
      expect((await refresh(lost)).status).to.equal(200);
    });

    it("does not let a copy of the token in without that key, even from the same address", async () => {
      for (const guess of [{}, { retryKey: randomUUID() }, { rotate: false }]) {
        const { first } = await lose({ retryKey: randomUUID() }, HOME);
        expect((await refresh(first, guess, HOME)).status).to.equal(401);
        expect(await stands(first)).to.equal(false);
      }
    });

    it("ends the session of a thief who refreshed first", async () => {
      const { first } = await lose({ retryKey: randomUUID() });
      await refresh(first, { retryKey: randomUUID() });
      expect(await stands(first)).to.equal(false);
    });

    it("takes the key no longer once the new token has been used, though with that same key", async () => {
      const retryKey = randomUUID();
      const { first, lost } = await lose({ retryKey });
      await refresh(lost, { retryKey });
      relayer.clock.advance(11 * SECOND);
      await refresh(first, { retryKey });
      expect(await stands(first)).to.equal(false);
    });

    it("takes the key at /oauth/token and for signing out everywhere, and refuses a short one", async () => {
      const [first, retryKey] = [await admit(relayer), randomUUID()];
      expect((await refresh(first, { retryKey: "1" })).body.error.message).to.match(/^retryKey: /);
      const grant = { grant_type: "refresh_token", refresh_token: first.refreshToken, retry_key: retryKey };
      const lost = (await relayer.post("/oauth/token", grant)).body;
      relayer.clock.advance(MINUTE);
      expect((await relayer.post("/oauth/token", grant)).body.refresh_token).to.equal(lost.refresh_token);
      const signOut = { refreshToken: first.refreshToken, retryKey, everywhere: true };
      expect((await relayer.post("/v1/sign-out", signOut)).status).to.equal(200);
    });

    it("lets a client with no key retry from the same public address and browser, more than once", async () => {
      const { first } = await lose({}, HOME, 15 * MINUTE);
      await refresh(first, {}, HOME);
      relayer.clock.advance(MINUTE);
      const tabs = [await refresh(first, {}, HOME), await refresh(first, {}, HOME)];
      expect(tabs[0].body.refreshToken).to.be.a("string").and.equal(tabs[1].body.refreshToken);
      relayer.clock.advance(MINUTE);
      expect((await refresh(tabs[0].body)).status).to.equal(200);
    });

    it("ends the session if that answer was not lost after all", async () => {
      const { first, lost } = await lose({}, HOME);
      expect((await refresh(first, {}, HOME)).status).to.equal(200);
      relayer.clock.advance(11 * SECOND);
      await refresh(lost, {}, HOME);
      expect(await stands(first)).to.equal(false);
    });

    it("ends it for a client with no key that is late, looks different, or cannot be told from others", async () => {
      const hidden = ["127.0.0.1", "10.1.2.3", "172.20.0.1", "192.168.1.1", "100.64.0.1", "::1", "fd00::1", "fe80::1"];
      for (const [before, after, ms, fields] of [
        [HOME, HOME, 15 * MINUTE + 1],
        [HOME, from("203.0.113.10")],
        [HOME, from("203.0.113.9", "Chrome")],
        [HOME, HOME, undefined, { rotate: false }],
        ...hidden.map((address) => [from(address), from(address)]),
      ]) {
        const { first } = await lose({}, before, ms);
        await refresh(first, fields, after);
        expect(await stands(first), JSON.stringify(after)).to.equal(false);
      }
    });

    it("does not rotate for a client that has hung up", async () => {
      const first = await admit(relayer);
      const answered = () => relayer.logs.some((line) => line.includes(first.session.id));
      const asking = request(`${relayer.url}/v1/refresh`, {
        method: "POST",
        headers: { "x-request-id": first.session.id },
      });
      const failed = once(asking, "error");
      rule = async () => {
        rule = () => true;
        asking.destroy();
        await failed;
        // By the end of another request, the relayer has seen the connection close.
        await relayer.get("/healthz");
        return true;
      };
      asking.end(JSON.stringify({ refreshToken: first.refreshToken }));
      await until(answered);
      relayer.clock.advance(MINUTE);
      expect((await refresh(first)).status).to.equal(200);
    });

    it("leaves the token good when the new one cannot be signed or stored", async () => {
      const { db, signingKeys } = relayer.services;
      const outage = () => {
        throw Object.assign(new Error("connect ECONNREFUSED"), { code: "ECONNREFUSED" });
      };
      for (const [part, method] of [
        [signingKeys, "current"],
        [db, "transaction"],
      ]) {
        const first = await admit(relayer);
        part[method] = outage;
        const { status } = await refresh(first).finally(() => delete part[method]);
        relayer.clock.advance(MINUTE);
        expect([status, (await refresh(first)).status]).to.deep.equal([503, 200]);
      }
    });

    it("keeps the token when asked to, and still renews the session and its roles", async () => {
      const first = await admit(relayer);
      rule = () => ["member"];
      for (let month = 0; month < 2; month++) {
        relayer.clock.advance(29 * DAY);
        expect((await refresh(first, { rotate: false })).body.refreshToken).to.equal(first.refreshToken);
      }
      expect((await relayer.services.sessions.find(first.session.id)).roles).to.deep.equal(["member"]);
    });

    it("keeps each session's outcome apart in a crowd that shares one write", async () => {
      const { sessions } = relayer.services;
      const crowd = await Promise.all(Array.from({ length: 20 }, () => admit(relayer)));
      const rotated = await Promise.all(
        crowd.map(async ({ session, refreshToken }, index) => {
          const both = [() => sessions.refresh(refreshToken), () => sessions.renew(session.id)];
          const outcomes = await Promise.all((index % 2 ? both : both.reverse()).map((start) => start()));
          expect(outcomes).not.to.include(undefined);
          return outcomes.find((outcome) => outcome.refreshToken);
        }),
      );
      relayer.clock.advance(MINUTE);
      const again = await Promise.all(rotated.map(({ refreshToken }) => sessions.refresh(refreshToken)));
      expect(again.map(({ session }) => session.id)).to.deep.equal(crowd.map(({ session }) => session.id));
    });
  });
}
