import { expect } from "chai";
import { sql } from "kysely";
import { atomically, isMissingParent, isStoreUnavailable, isUniqueViolation } from "../../relayer/src/store/failures";
import { initMeta, readMeta, writeMeta } from "../../relayer/src/store/meta";
import { openStore } from "../../relayer/src/store/open";
import { Outbox } from "../../relayer/src/store/outbox";
import { failureOf } from "../sessions/support";
import { ENGINES, newDatabase } from "../support/postgres";
import { until } from "../support/processes";

for (const engine of ENGINES) {
  describe(`The store's writes and failures on ${engine}`, () => {
    let db;

    before(async () => {
      ({ db } = await openStore(await newDatabase(engine)));
    });
    after(() => db.destroy());

    const kindsOf = (error) => [isUniqueViolation, isMissingParent, isStoreUnavailable].filter((is) => is(error));
    const insertMeta = (trx, key, value = "") => trx.insertInto("meta").values({ key, value }).execute();

    it("gives back the largest integers as numbers", async () => {
      const row = { key: "large", expires_at: Number.MAX_SAFE_INTEGER };
      await db.insertInto("spent_challenges").values(row).execute();
      const sum = db.selectFrom("spent_challenges").select((eb) => eb.fn.sum("expires_at").as("total"));
      expect((await sum.executeTakeFirst()).total).to.equal(row.expires_at);
    });

    it("agrees on one first value", async () => {
      const values = await Promise.all(["a", "b", "c", "d"].map((value) => initMeta(db, "first", value)));
      expect([...new Set(values)]).to.deep.equal([await readMeta(db, "first")]);
    });

    it("tells a taken key from a missing parent, and both from a fault of ours", async () => {
      await insertMeta(db, "taken");
      expect(kindsOf(await failureOf(insertMeta(db, "taken")))).to.deep.equal([isUniqueViolation]);
      const orphan = db.insertInto("wallets").values({ id: "w", user_id: "nobody", linked_at: 0 });
      expect(kindsOf(await failureOf(orphan.execute()))).to.deep.equal([isMissingParent]);
      expect(kindsOf(await failureOf(sql`select nothing from ${sql.table("meta")}`.execute(db)))).to.deep.equal([]);
    });

    it("starts a transaction over when it loses a race, four times at most, and keeps nothing of a lost one", async () => {
      await insertMeta(db, "contested");
      const losing = (times) => {
        let attempts = 0;
        return atomically(db, async (trx) => {
          await insertMeta(trx, `after ${times}`);
          if (++attempts <= times) await insertMeta(trx, "contested");
          return attempts;
        });
      };
      expect(await losing(3)).to.equal(4);
      expect(isUniqueViolation(await failureOf(losing(4)))).to.equal(true);
      expect(await readMeta(db, "after 4")).to.equal(undefined);
    });

    it("takes more events at once than one statement could", async () => {
      const events = Array(20_000).fill({ type: "balance.low", data: {} });
      await atomically(db, (trx) => new Outbox(true, Date).add(trx, events));
      const count = db.selectFrom("outbox").select((eb) => eb.fn.countAll().as("rows"));
      expect((await count.executeTakeFirst()).rows).to.equal(20_000);
    });

    if (engine === "sqlite") {
      it("reports a full disk inside a transaction as an outage, and recovers", async () => {
        await sql`pragma max_page_count = 1`.execute(db);
        const error = await failureOf(atomically(db, (trx) => insertMeta(trx, "big", "x".repeat(1_000_000))));
        expect(kindsOf(error), error.message).to.deep.equal([isStoreUnavailable]);
        await sql`pragma max_page_count = 1000000`.execute(db);
        await atomically(db, (trx) => insertMeta(trx, "big", "x".repeat(1_000_000)));
      });
    } else {
      it("reports a connection lost inside a transaction as an outage, and recovers", async () => {
        const error = await failureOf(
          atomically(db, (trx) => sql`select pg_terminate_backend(pg_backend_pid())`.execute(trx)),
        );
        expect(kindsOf(error), error.message).to.deep.equal([isStoreUnavailable]);
        await until(() => writeMeta(db, "back", "yes").then(() => true));
      });

      it("reports a statement that the server cancels as an outage", async () => {
        const error = await failureOf(sql`select pg_cancel_backend(pg_backend_pid()), pg_sleep(5)`.execute(db));
        expect(kindsOf(error), error.message).to.deep.equal([isStoreUnavailable]);
      });
    }
  });
}
