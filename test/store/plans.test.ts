import { expect } from "chai";
import { CompiledQuery, sql } from "kysely";
import { forgetSignIns, readSignIns } from "../../relayer/src/accounts/history";
import { Users } from "../../relayer/src/accounts/users";
import { prune } from "../../relayer/src/relay/prune";
import { openStore } from "../../relayer/src/store/open";
import { systemClock as clock } from "../../relayer/src/support/clock";
import { newWallet } from "../sessions/support";
import { newDatabase } from "../support/postgres";

/** Each of these statements names the status `final`, which nearly every row has. */
const READS_ALL_HISTORY = /SCAN (sign_ins|transactions)\b|_by_status \(status=\?\)/;

describe("SQLite's plans", () => {
  let url;
  let store;
  before(async () => {
    url = await newDatabase();
    store = await openStore(url);
  });
  after(() => store.close());

  async function stepsOf(work) {
    const queries = [];
    const recorder = {
      transformQuery({ node }) {
        queries.push(store.db.getExecutor().compileQuery(node));
        return node;
      },
      transformResult: ({ result }) => result,
    };
    await work(store.db.withPlugin(recorder));
    const explain = ({ sql, parameters }) =>
      store.db.executeQuery(CompiledQuery.raw(`explain query plan ${sql}`, parameters));
    return (await Promise.all(queries.map(explain))).flatMap(({ rows }) => rows.map(({ detail }) => detail));
  }

  const wallets = (length) => Array.from({ length }, () => newWallet());
  const works = { pruning: (db) => prune({ db, clock }) };
  for (const count of [1, 2, 4, 20]) {
    works[`the history of ${count} wallets`] = (db) => readSignIns(db, wallets(count), { provenOnly: true, limit: 9 });
    works[`forgetting ${count} wallets`] = (db) => forgetSignIns(db, clock, wallets(count));
  }
  for (const [name, work] of Object.entries(works)) {
    it(`do not read all history for ${name}`, async () => {
      const steps = await stepsOf(work);
      expect(steps.join()).to.contain("SEARCH sign_ins");
      expect(steps.filter((step) => READS_ALL_HISTORY.test(step))).to.deep.equal([]);
    });
  }

  it("do not read all wallets to find an address", async () => {
    const wallet = newWallet();
    await new Users({ db: store.db, clock }).ensure(wallet);
    const steps = await stepsOf((db) => new Users({ db, clock }).list({ query: wallet.address, limit: 9 }));
    expect(steps.join()).to.contain("SEARCH wallets").and.not.contain("SCAN wallets");
  });

  it("are as before at the next start, if an operator has run ANALYZE", async () => {
    const plans = async () => (await Promise.all(Object.values(works).map(stepsOf))).flat();
    const before = await plans();
    await sql`analyze`.execute(store.db);
    await store.close();
    store = await openStore(url);
    expect(await plans()).to.deep.equal(before);
  });
});
