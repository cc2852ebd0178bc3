import { expect } from "chai";
import { Leases, TERM_MS, watchLeases } from "../../relayer/src/store/leases";
import { openStore } from "../../relayer/src/store/open";
import { HOUR } from "../../relayer/src/support/clock";
import { createLogger } from "../../relayer/src/support/log";
import { stoppedClock } from "../sessions/support";
import { ENGINES, newDatabase } from "../support/postgres";
import { until } from "../support/processes";
import { testClock } from "../support/relayer";

for (const engine of ENGINES) {
  describe(`Leases on ${engine}`, () => {
    let store;
    let clock;
    let started;

    beforeEach(async () => {
      store = await openStore(await newDatabase(engine));
      clock = stoppedClock();
      started = [];
    });
    afterEach(async () => {
      for (const leases of started) await leases.close();
      await store.close();
    });

    /** A relayer that wants "job". Its bids are one statement, so winning a lease that is free shows that it has bid. */
    function contender(ownClock = clock) {
      const leases = new Leases({ store, clock: ownClock, log: createLogger("silent") });
      started.push(leases);
      const self = {
        leases,
        runs: 0,
        bid() {
          const name = `free ${Math.random()}`;
          leases.run(name, async () => 60_000);
          return until(() => leases.holds(name));
        },
      };
      leases.run("job", async () => {
        self.runs++;
        return 10;
      });
      return self;
    }

    it("runs a job in one of several relayers, and hands it over when that one stops", async () => {
      const all = Array.from({ length: 4 }, () => contender());
      await Promise.all(all.map((each) => each.bid()));
      const holder = await until(() => all.find(({ runs }) => runs > 1));
      expect(all.filter(({ runs }) => runs > 0)).to.deep.equal([holder]);

      await holder.leases.close();
      expect(holder.leases.holds("job")).to.equal(false);
      await until(() => all.filter(({ runs }) => runs > 0).length === 2);
    });

    for (const [how, offset] of Object.entries({ "an hour fast": HOUR, right: 0, "an hour slow": -HOUR })) {
      it(`takes over after a term, and not before, from a dead relayer whose clock was ${how}`, async () => {
        const lease = { holder: "dead", expires_at: clock.now() + offset + TERM_MS[engine] };
        const left = ["job", "retired"].map((name) => ({ name, ...lease }));
        await store.db.insertInto("leases").values(left).execute();
        const heir = contender();
        expect(heir.leases.isAlive("unheard of")).to.equal(true);
        await heir.bid();
        clock.advance(TERM_MS[engine] - 1);
        await heir.bid();
        expect(heir.runs).to.equal(0);
        expect(["retired", "unheard of"].map((name) => heir.leases.isAlive(name))).to.deep.equal([true, false]);
        clock.advance(1);
        await heir.bid();
        await until(() => heir.runs > 0 && !heir.leases.isAlive("retired"));
        expect(heir.leases.isAlive("job")).to.equal(true);
        expect((await heir.leases.jobs()).map(({ name }) => name)).not.to.include("retired");
      });
    }

    it("neither loses a job nor steals one for a wrong date, or one that stands still", async () => {
      const [holderClock, rivalClock] = [testClock(clock), testClock(clock)];
      const holder = contender(holderClock);
      await until(() => holder.runs > 0);
      const rival = contender(rivalClock);
      await rival.bid();
      const step = TERM_MS[engine] - 1;
      for (const [holderJump, rivalJump] of [
        [-HOUR, 0],
        [0, HOUR],
        [-step, 0],
        [-step, 0],
      ]) {
        clock.advance(step);
        holderClock.jump(holderJump);
        rivalClock.jump(rivalJump);
        await holder.bid();
        await rival.bid();
      }
      expect([holder.leases.holds("job"), rival.runs]).to.deep.equal([true, 0]);
    });

    it("reports that it cannot renew its leases", async () => {
      const { leases, bid } = contender();
      await bid();
      const { insertInto } = store.db;
      store.db.insertInto = () => {
        clock.advance(31_000);
        throw new Error("refused");
      };
      await until(async () => (await leases.jobs()).some(({ name, stuck }) => name === "leases" && stuck));
      store.db.insertInto = insertInto;
      await until(async () => (await leases.jobs()).every(({ stuck }) => !stuck));
    });

    if (engine === "sqlite") {
      it("shows an onlooker which leases are being renewed", async () => {
        const lease = { name: "left behind", holder: "dead", expires_at: Date.now() + HOUR };
        await store.db.insertInto("leases").values(lease).execute();
        const holder = contender({ ...clock, elapsed: () => 0 });
        await until(() => holder.runs > 0);
        const { renewed, silent } = await watchLeases(store.db, engine);
        expect([...renewed, "and", ...silent].map((each) => each.name ?? each)).to.deep.equal([
          "job",
          "and",
          lease.name,
        ]);
      });
    }

    it("gives up a job that another has taken, and leaves that lease alone when it stops", async () => {
      const frozen = contender();
      await until(() => frozen.runs > 0);
      await store.db.updateTable("leases").set({ holder: "heir" }).execute();
      await frozen.bid();
      expect(frozen.leases.holds("job")).to.equal(false);
      await frozen.leases.close();
      expect(await store.db.selectFrom("leases").select("holder").execute()).to.deep.equal([{ holder: "heir" }]);
    });
  });
}
