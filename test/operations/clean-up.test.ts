import { expect } from "chai";
import { BATCH_ROWS, removeExpiredRows } from "../../relayer/src/operations/clean-up";
import { MAX_ATTEMPTS } from "../../relayer/src/store/outbox";
import { DAY, HOUR, MINUTE } from "../../relayer/src/support/clock";
import { ENGINES } from "../support/postgres";
import { until } from "../support/processes";
import { startRelayer } from "../support/relayer";
import { signInOffChain } from "./support";

for (const engine of ENGINES) {
  describe(`clean-up on ${engine}`, () => {
    let relayer: Awaited<ReturnType<typeof startRelayer>>;
    const rowsOf = (table) => relayer.services.db.selectFrom(table).selectAll().execute();
    const insert = (table, rows) => relayer.services.db.insertInto(table).values(rows).execute();
    const cleanAfter = (ms) => {
      relayer.clock.advance(ms);
      return removeExpiredRows(relayer.services);
    };

    before(async () => {
      relayer = await startRelayer({ engine });
    });
    after(() => relayer.stop());

    it("keeps a spent challenge for a day past its expiry, and a session for its whole life", async () => {
      await signInOffChain(relayer);
      await cleanAfter(DAY);
      expect(await rowsOf("spent_challenges")).to.have.length(1);
      await cleanAfter(10 * MINUTE);
      expect(await rowsOf("spent_challenges")).to.have.length(0);

      await cleanAfter(28 * DAY);
      const { refreshToken } = await signInOffChain(relayer);
      expect(await rowsOf("sessions")).to.have.length(2);
      await cleanAfter(2 * DAY);
      expect(await rowsOf("sessions")).to.have.length(1);
      expect((await relayer.post("/v1/refresh", { refreshToken })).status).to.equal(200);
      expect(await rowsOf("users")).to.have.length(2);
    });

    it("removes a replaced signing key, and never the one in use", async () => {
      const { keyIds } = await relayer.services.signingKeys.rotate();
      await cleanAfter(2 * HOUR);
      expect(await rowsOf("signing_keys")).to.have.length(2 * keyIds.length);
      await cleanAfter(2 * HOUR);
      expect((await rowsOf("signing_keys")).map(({ id }) => id)).to.have.members(keyIds);
    });

    it("removes ended rate windows and given-up webhooks, but no webhook that is still to be tried", async () => {
      const now = relayer.clock.now();
      await insert("rate_limits", [
        { key: "ended", points: 1, expire: now - 1 },
        { key: "running", points: 1, expire: now + HOUR },
      ]);
      await insert("outbox", [
        { id: "given up", payload: "", attempts: MAX_ATTEMPTS, due_at: now - 1 },
        { id: "kept", payload: "", attempts: MAX_ATTEMPTS, due_at: now + DAY },
        { id: "overdue", payload: "", attempts: MAX_ATTEMPTS - 1, due_at: 0 },
      ]);
      await cleanAfter(0);
      expect((await rowsOf("rate_limits")).map(({ key }) => key)).to.deep.equal(["running"]);
      expect((await rowsOf("outbox")).map(({ id }) => id)).to.have.members(["kept", "overdue"]);
    });

    it("works through a backlog a batch at a time, by itself", async () => {
      const { db, clock, clockWatch } = relayer.services;
      const later = { now: () => clock.now() + 2 * DAY };
      const backlog = Array.from({ length: 3 * BATCH_ROWS + 1 }, (_, key) => ({
        key: `${key}`,
        expires_at: clock.now(),
      }));
      await insert("spent_challenges", backlog);
      expect(await removeExpiredRows({ db, clock: later })).to.equal(0);
      expect(await rowsOf("spent_challenges")).to.have.length(2 * BATCH_ROWS + 1);
      relayer.clock.advance(2 * DAY);
      await clockWatch.record();
      await relayer.restart();
      await until(async () => (await rowsOf("spent_challenges")).length === 0);
    });
  });
}
