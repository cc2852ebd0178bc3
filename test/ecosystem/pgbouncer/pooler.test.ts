import { expect } from "chai";
import { sql } from "kysely";
import { atomically, isStoreUnavailable } from "../../../relayer/src/store/failures";
import { readMeta, writeMeta } from "../../../relayer/src/store/meta";
import { connectStore, openStore } from "../../../relayer/src/store/open";
import { failureOf } from "../../sessions/support";
import { startPgBouncer } from "../../support/pgbouncer";
import { newDatabase, query } from "../../support/postgres";
import { until } from "../../support/processes";

describe("a store behind PgBouncer in transaction mode", () => {
  let [direct, pooler, url] = [];
  const LIMITS =
    "select current_setting('statement_timeout') a, current_setting('idle_in_transaction_session_timeout') b";

  before(async () => {
    direct = await newDatabase("postgres");
    pooler = await startPgBouncer(direct);
    url = pooler.through(direct);
  });
  after(() => pooler.stop());

  it("is migrated once by relayers that start together, which leave no lock or setting to the next client", async () => {
    const stores = await Promise.all([1, 2, 3].map(() => openStore(url, { timeLimitMs: 10_000 })));
    const limits = await atomically(stores[0].db, (trx) => sql.raw(LIMITS).execute(trx));
    expect(limits.rows).to.deep.equal([{ a: "20s", b: "10s" }]);
    await Promise.all(stores.map((store) => store.close()));

    for (let turn = 0; turn < 4; turn++) {
      const { rows } = await query(url, `${LIMITS}, current_schema() c`);
      expect(rows).to.deep.equal([{ a: "0", b: "0", c: "public" }]);
    }
    expect((await query(direct, "select * from pg_locks where locktype = 'advisory'")).rows).to.deep.equal([]);
  });

  it("gives up on a blocked statement at its time limit, and leaves none waiting at the server", async () => {
    const [store, holder] = [await openStore(url, { timeLimitMs: 300 }), await connectStore(direct)];
    const waiting = "select 1 from pg_stat_activity where wait_event_type = 'Lock' and datname = current_database()";
    await holder.db.transaction().execute(async (trx) => {
      await sql`lock table authenticator.meta`.execute(trx);
      for (const work of [(db) => writeMeta(db, "late", "yes"), (db) => atomically(db, (it) => readMeta(it, "late"))]) {
        expect(isStoreUnavailable(await failureOf(work(store.db)))).to.equal(true);
        await until(async () => (await query(direct, waiting)).rowCount === 0);
      }
      // The lock was still held.
      await sql`select 1`.execute(trx);
    });
    expect(await until(async () => [await readMeta(store.db, "late")])).to.deep.equal([undefined]);
    await Promise.all([store.close(), holder.close()]);
  });
});
