import { randomBytes } from "node:crypto";
import { expect } from "chai";
import { checkClockRecord } from "../../relayer/src/cli/doctor/jobs";
import { createSignedValue } from "../../relayer/src/forward-auth/signed-values";
import { Records } from "../../relayer/src/oidc/records";
import { removeExpiredRows } from "../../relayer/src/operations/clean-up";
import { judgeClock } from "../../relayer/src/operations/clock-fault";
import { DOUBT_MS } from "../../relayer/src/store/clock-watch";
import { DAY, HOUR, MINUTE, SECOND } from "../../relayer/src/support/clock";
import { admit, failureOf, stoppedClock } from "../sessions/support";
import { ENGINES } from "../support/postgres";
import { until } from "../support/processes";
import { startRelayer, testClock } from "../support/relayer";
import { signInOffChain, startReceiver } from "./support";

const NO_CHAIN = { AUTH_METHODS: "siwe", AUTH_RPC_URL: "", AUTH_CONTRACT: "", AUTH_RELAYER_KEY: "" };

for (const engine of ENGINES) {
  describe(`a clock that jumps, on ${engine}`, () => {
    let relayer: Awaited<ReturnType<typeof startRelayer>>;
    async function start(env = {}, clock = stoppedClock()) {
      relayer = await startRelayer({ engine, env: { ...NO_CHAIN, ...env }, clock });
      await relayer.services.clockWatch.record();
      return clock;
    }
    const rowsOf = (table) => relayer.services.db.selectFrom(table).selectAll().execute();
    const complaintOf = async (one) =>
      (await one.get("/readyz")).body.problems.find(({ check }) => check === "clock")?.message;
    afterEach(() => relayer.stop());

    it("neither stretches a rate limit's window nor ends it early", async () => {
      const clock = await start({ AUTH_RATE_LIMIT: "on", AUTH_REQUESTS_PER_MINUTE: "2" });
      const waitAfter = async () => (await relayer.get("/v1/config")).headers.get("retry-after");
      const three = async () => [await waitAfter(), await waitAfter(), await waitAfter()];
      expect(await three()).to.deep.equal([null, null, "60"]);
      clock.advance(20 * SECOND);
      for (const jump of [HOUR, -2 * HOUR]) {
        clock.jump(jump);
        expect(await waitAfter()).to.equal("40");
      }
      clock.advance(40 * SECOND);
      expect(await three()).to.deep.equal([null, null, "60"]);
      await relayer.restart({}, async () => clock.jump(-HOUR));
      expect(await three()).to.deep.equal([null, null, "60"]);
    });

    it("refuses what would last an hour too long, and signs no one out", async () => {
      const clock = await start();
      const { services } = relayer;
      const { accessToken: token, refreshToken } = await signInOffChain(relayer);
      const challenge = services.challenges.issue("test");
      const [codes, cookies] = [MINUTE, 400 * DAY].map((ms) => createSignedValue(services, "test", ms));
      const [code, cookie] = [codes.write("code"), cookies.write("cookie")];
      const records = new Records(services, "AuthorizationCode");
      await records.save("id", { payload: { iat: 0, exp: 60 }, seconds: 60 });
      const stillGood = async () => [
        (await relayer.get("/v1/me", { token })).status === 200,
        await (async () => !!services.challenges.open("test", challenge))().catch(() => false),
        codes.read(code) !== undefined,
        (await records.find("id")) !== undefined,
      ];

      clock.jump(-30 * SECOND);
      expect(await stillGood()).to.deep.equal([true, true, true, true]);
      clock.jump(-HOUR);
      expect(await stillGood()).to.deep.equal([false, false, false, false]);
      expect(cookies.read(cookie)).to.equal("cookie");
      const { body } = await relayer.post("/v1/refresh", { refreshToken });
      expect((await relayer.get("/v1/me", { token: body.accessToken })).status).to.equal(200);
    });

    it("does not let a session outlast AUTH_SESSION_MAX_SECONDS", async () => {
      const clock = await start({ AUTH_SESSION_MAX_SECONDS: "900" });
      const { refreshToken } = await signInOffChain(relayer);
      clock.jump(-HOUR);
      expect((await relayer.post("/v1/refresh", { refreshToken })).status).to.equal(401);
    });

    it("ends the session of a replaced refresh token that comes back", async () => {
      const clock = await start();
      const { sessions } = relayer.services;
      const { refreshToken, session } = await admit(relayer);
      await sessions.refresh(refreshToken, { retryKey: "the owner's" });
      clock.jump(-HOUR);
      clock.advance(11 * SECOND);
      expect((await failureOf(sessions.refresh(refreshToken))).message).to.include("used before");
      expect(await sessions.find(session.id)).to.equal(undefined);
    });

    it("keeps webhooks and key rotations to their pace", async () => {
      const receiver = await startReceiver();
      receiver.respond = (response) => response.writeHead(500).end();
      const secret = randomBytes(32).toString("base64");
      const clock = await start({ AUTH_WEBHOOK_URL: receiver.url, AUTH_WEBHOOK_SECRET: secret });
      const signing = async () => (await relayer.services.signingKeys.current("ES256")).id;
      try {
        await signInOffChain(relayer);
        await until(() => receiver.received.length === 1);
        const [next] = (await relayer.services.signingKeys.rotate()).keyIds;
        await relayer.restart({}, async () => clock.jump(-DAY));
        await until(async () => (await rowsOf("outbox"))[0].due_at === clock.now() + 5 * SECOND);
        clock.advance(5 * SECOND);
        await until(() => receiver.received.length === 2);
        await relayer.restart();
        expect(await signing()).to.equal(next);

        clock.jump(-HOUR);
        const [last] = (await relayer.services.signingKeys.rotate()).keyIds;
        clock.advance(90 * MINUTE);
        expect(await signing()).to.equal(last);
        await relayer.restart({}, async () => clock.advance(2 * HOUR));
        expect((await relayer.services.signingKeys.published()).map(({ id }) => id)).to.deep.equal([last]);
      } finally {
        receiver.stop();
      }
    });

    it("deletes nothing for a brief jump forward, in a run or between two", async () => {
      const clock = await start();
      const { refreshToken } = await signInOffChain(relayer);
      const clean = ({ db, clockWatch } = relayer.services) => removeExpiredRows({ db, clock: clockWatch.cautious });
      clock.jump(40 * DAY);
      await clean();
      clock.jump(-40 * DAY);
      await relayer.services.clockWatch.record();
      await relayer.restart({}, async () => clock.jump(40 * DAY));
      await clean();
      clock.jump(-40 * DAY);
      expect(await rowsOf("spent_challenges")).to.have.length(1);
      expect((await relayer.post("/v1/refresh", { refreshToken })).status).to.equal(200);

      clock.jump(40 * DAY);
      clock.advance(DOUBT_MS);
      await clean();
      expect(await rowsOf("sessions")).to.have.length(0);
    });

    it("is reported by health, metrics and doctor, until it is undone or has stood", async () => {
      const clock = await start({}, testClock());
      const doctor = async () => (await checkClockRecord(relayer.env)).map(({ message }) => message).join();
      expect([await complaintOf(relayer), await doctor()]).to.deep.equal([undefined, ""]);
      clock.jump(-HOUR);
      expect(await complaintOf(relayer)).to.include("set back by 3600 s");
      expect((await relayer.get("/metrics")).body).to.include('auth_check_failing{check="clock"} 1');
      await relayer.services.clockWatch.record();
      expect(await doctor()).to.include("set back by 3600 s");
      clock.jump(HOUR);
      expect(await complaintOf(relayer)).to.equal(undefined);

      clock.jump(HOUR);
      expect(await complaintOf(relayer)).to.include("set forward by 3600 s");
      await relayer.services.clockWatch.record();
      await relayer.restart({}, async () => {
        clock.jump(-HOUR);
        expect(await doctor()).to.match(/3\d{3} s behind a relayer's last reading/);
      });
      expect(await complaintOf(relayer)).to.match(/set back by 3\d{3} s/);
      clock.advance(DOUBT_MS);
      expect(await complaintOf(relayer)).to.equal(undefined);
    });

    if (engine === "postgres") {
      it("is reported when two relayers disagree", async () => {
        const fast = testClock(await start());
        fast.jump(HOUR);
        await until(() => relayer.services.leases.holds("clock"));
        const other = await startRelayer({ env: relayer.env, clock: fast });
        const complaint = await until(() => complaintOf(other)).finally(() => other.stop());
        expect(complaint).to.include("another relayer's by 3600 s");
      });
    }
  });
}

it("judges the clock by the chain, which may be idle", () => {
  const [clock, clockWatch] = [stoppedClock(), { jumpMs: 0 }];
  const faultBy = judgeClock({ chains: { home: { profile: {} } }, leases: { skewMs: 0 }, clock, clockWatch });
  const began = clock.now() / SECOND;
  expect(faultBy({ number: 1, timestamp: began - 86_400 })).to.equal(undefined);
  clock.advance(HOUR);
  expect(faultBy({ number: 2, timestamp: began + 1 })).to.equal(undefined);
  const block = { number: 3, timestamp: began + 3600 };
  clock.jump(HOUR);
  expect(faultBy(block)).to.include("3600 s ahead");
  clock.jump(-2 * HOUR);
  expect(faultBy(block)).to.include("3600 s behind");
  clock.jump(HOUR);
  clockWatch.jumpMs = HOUR;
  expect(faultBy(block)).to.equal(undefined);
});
