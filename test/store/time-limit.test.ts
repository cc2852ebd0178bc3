import { once } from "node:events";
import { connect, createServer } from "node:net";
import { expect } from "chai";
import { sql } from "kysely";
import { atomically, isStoreUnavailable } from "../../relayer/src/store/failures";
import { readMeta, writeMeta } from "../../relayer/src/store/meta";
import { connectStore, openStore } from "../../relayer/src/store/open";
import { failureOf } from "../sessions/support";
import { newDatabase, query } from "../support/postgres";
import { until } from "../support/processes";

const LIMIT_MS = 150;

/** A way to the database whose open connections can be made to hold their answers back. */
async function startFreezer(databaseUrl) {
  const url = new URL(databaseUrl);
  const { port, hostname } = url;
  const upstreams = [];
  const server = createServer((socket) => {
    const upstream = connect(Number(port), hostname);
    upstreams.push(upstream);
    socket.pipe(upstream);
    upstream.on("data", (data) => socket.write(data));
    socket.on("error", () => {}).on("close", () => upstream.destroy());
    upstream.on("error", () => {}).on("close", () => socket.destroy());
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  url.port = server.address().port;
  return {
    url: url.href,
    freeze: () => upstreams.map((upstream) => upstream.pause()),
    thaw: () => upstreams.map((upstream) => upstream.resume()),
    stop: () => server.close(),
  };
}

describe("A PostgreSQL store with a time limit", () => {
  let url;
  let freezer;
  let store;
  const eventually = (work) => until(() => work().then(() => true));
  const lockWaiters = async (database) => {
    const text = "select 1 from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'";
    return (await query(database, text)).rowCount;
  };

  before(async () => {
    url = await newDatabase("postgres");
    freezer = await startFreezer(url);
    store = await openStore(freezer.url, { timeLimitMs: LIMIT_MS });
  });
  after(() => store.close().then(freezer.stop));

  for (const [name, work] of Object.entries({
    "a query": () => readMeta(store.db, "key"),
    "a transaction": () => atomically(store.db, (trx) => readMeta(trx, "key")),
  })) {
    it(`reports ${name} that gets no answer as an outage, and commits the next write`, async () => {
      await eventually(work);
      freezer.freeze();
      const error = await failureOf(work());
      expect(isStoreUnavailable(error), error.message).to.equal(true);
      freezer.thaw();

      await eventually(() => writeMeta(store.db, "key", name));
      expect((await query(url, "select value from authenticator.meta where key = 'key'")).rows).to.deep.equal([
        { value: name },
      ]);
    });
  }

  it("leaves no statement waiting at the server", async () => {
    const holder = await connectStore(url);
    await holder.db.transaction().execute(async (trx) => {
      await sql`lock table authenticator.meta`.execute(trx);
      expect(isStoreUnavailable(await failureOf(readMeta(store.db, "key")))).to.equal(true);
      await until(async () => (await lockWaiters(url)) === 0);
      // The lock was still held.
      await sql`select 1`.execute(trx);
    });
    await holder.close();
  });

  it("lets migrations, and a store without one, take longer", async () => {
    const fresh = await newDatabase("postgres");
    const holder = await connectStore(fresh);
    let opening;
    await holder.db.transaction().execute(async (trx) => {
      await sql`select pg_advisory_xact_lock(hashtext('wallet-authenticator authenticator'))`.execute(trx);
      opening = openStore(fresh, { timeLimitMs: LIMIT_MS / 3 });
      await until(() => lockWaiters(fresh));
      await sql`select pg_sleep(${LIMIT_MS / 1000})`.execute(trx);
    });
    await (await opening).close();
    expect((await query(fresh, "select * from authenticator.users")).rows).to.deep.equal([]);
    await holder.close();
  });
});
