import { once } from "node:events";
import { copyFileSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect } from "chai";
import { sql } from "kysely";
import { SetupError } from "../../relayer/src/errors";
import { pendingMigrations } from "../../relayer/src/store/migrate";
import { connectStore, openStore } from "../../relayer/src/store/open";
import { dump, failureOf } from "../sessions/support";
import { ENGINES, newDatabase } from "../support/postgres";
import { freePort, startProcess } from "../support/processes";

/** Not every start meets a race, and a new SQLite file costs little. */
const ROUNDS = { sqlite: 20, postgres: 2 };
const LEDGER = sql.table("migrations");
const FROM_THE_FUTURE = sql`insert into ${LEDGER} (name, timestamp) values ('9999-future', '2100-01-01')`;

async function expectRefused(url, words) {
  const error = await failureOf(openStore(url));
  expect(error).to.be.instanceOf(SetupError);
  expect(error.message).to.include("AUTH_DATABASE_URL").and.include(words);
  return error;
}

/** SQLite lets go of a file only when the process ends. Resolves to what the process printed. */
async function openAndCloseElsewhere(path) {
  const script = `require("./relayer/src/store/open").openStore(process.argv[1])
    .then((store) => store.close(), (error) => console.log(error.message))`;
  const { exited, output } = startProcess(process.execPath, ["-r", "tsx/cjs", "-e", script, path]);
  await exited;
  return output();
}

describe("Opening the store", () => {
  describe("from several processes at once", () => {
    let starters;

    before(async () => {
      const stdio = ["ignore", "pipe", "pipe", "ipc"];
      const args = ["-r", "tsx/cjs", join(__dirname, "starter.ts")];
      starters = Array.from({ length: 3 }, () => startProcess(process.execPath, args, { stdio }));
      await Promise.all(starters.map(({ child }) => once(child, "message")));
    });
    after(() => Promise.all(starters.map((starter) => starter.stop())));

    for (const engine of ENGINES) {
      it(`leaves all with one schema, master key and signing key on an empty ${engine} database`, async () => {
        for (let round = 0; round < ROUNDS[engine]; round++) {
          const url = await newDatabase(engine);
          const reports = await Promise.all(starters.map(({ child }) => child.send(url) && once(child, "message")));
          for (const [report] of reports)
            expect(report, report.error).to.have.keys("master", "key").and.deep.equal(reports[0][0]);
        }
      });
    }
  });

  for (const engine of ENGINES) {
    it(`refuses a ${engine} database of a newer version, and changes no row`, async () => {
      const url = await newDatabase(engine);
      const store = await openStore(url);
      await FROM_THE_FUTURE.execute(store.db);
      // A version that migrated first would put this back.
      await sql`delete from ${LEDGER} where name like '0005%'`.execute(store.db);
      const contents = async () => [
        await dump({ services: store }),
        (await sql`select * from ${LEDGER}`.execute(store.db)).rows,
      ];
      const before = await contents();
      await expectRefused(url, "newer version (migration 9999-future)");
      expect(await contents()).to.deep.equal(before);
      await store.close();
    });

    it(`applies none of the migrations on ${engine} if one fails`, async () => {
      const url = await newDatabase(engine);
      const store = await connectStore(url);
      const { db, close } = store;
      const all = await pendingMigrations(store);
      if (store.schema) await db.schema.createSchema(store.schema).execute();
      await db.schema.createTable("oidc_clients").addColumn("id", "text").execute();
      await expectRefused(url, "oidc_clients");
      expect(await pendingMigrations(store)).to.deep.equal(all);
      await db.schema.dropTable("oidc_clients").execute();
      await (await openStore(url)).close();
      expect(await pendingMigrations(store)).to.deep.equal([]);
      await close();
    });
  }

  it("leaves a newer SQLite file the same byte for byte, whether its writer stopped or was killed", async () => {
    const [live, stopped, killed] = [await newDatabase(), await newDatabase(), await newDatabase()];
    const store = await openStore(live);
    await FROM_THE_FUTURE.execute(store.db);
    for (const suffix of ["", "-wal"]) copyFileSync(live + suffix, killed + suffix);
    await store.close();
    // This also shows that the file alone holds everything once the store is closed.
    copyFileSync(live, stopped);

    for (const path of [stopped, killed]) {
      // The -shm file is only an index of the log, which any reader builds.
      const names = () => readdirSync(dirname(path)).filter((name) => !name.endsWith("-shm"));
      const files = () => names().map((name) => [name, readFileSync(join(dirname(path), name)).toString("base64")]);
      const before = JSON.stringify(files());
      expect(await openAndCloseElsewhere(path)).to.include("newer version");
      expect(JSON.stringify(files()) === before, path === killed ? "killed" : "stopped").to.equal(true);
    }
  });

  it("makes a SQLite file, in a new folder too, that only its owner can read and that outlasts a power cut", async () => {
    const path = join(dirname(await newDatabase()), "new", "folder", "a.sqlite");
    const { db, close } = await openStore(path);
    for (const suffix of ["", "-wal"]) expect(statSync(path + suffix).mode & 0o077).to.equal(0);
    const { rows } = await sql`select * from pragma_journal_mode, pragma_synchronous, pragma_foreign_keys`.execute(db);
    expect({ ...rows[0] }).to.deep.equal({ journal_mode: "wal", synchronous: 2, foreign_keys: 1 });
    await close();
  });

  it("says so when a SQLite file is another application's", async () => {
    for (const table of ["users (id)", "migrations (id, name)", "migrations (name, timestamp)"]) {
      const path = await newDatabase();
      const { db } = await connectStore(path);
      await sql.raw(`create table ${table}`).execute(db);
      if (table.includes("timestamp")) await sql`insert into migrations values ('init', '')`.execute(db);
      await expectRefused(path, "Another application");
    }
  });

  it("names the cause, and no password, when there is no database to open", async () => {
    const path = await newDatabase();
    writeFileSync(path, "These are somebody's notes.".repeat(100));
    await expectRefused(path, "not a database");
    expect(readFileSync(path, "utf8")).to.equal("These are somebody's notes.".repeat(100));
    const error = await expectRefused(`postgres://user:hunter2@127.0.0.1:${await freePort()}/db`, "ECONNREFUSED");
    expect(error.message).to.not.include("hunter2");
  });
});
