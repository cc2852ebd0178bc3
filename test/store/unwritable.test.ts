import { expect } from "chai";
import { sql } from "kysely";
import { writeMeta } from "../../relayer/src/store/meta";
import { openStore } from "../../relayer/src/store/open";
import { failureOf } from "../sessions/support";
import { newDatabase, query } from "../support/postgres";
import { until } from "../support/processes";
import { startRelayer } from "../support/relayer";
import { keyWallet } from "../support/wallets";
import { login, tryLogin } from "../wallets/messages";

/** As a host does at a plan's limit. Lifting it reaches only new connections. */
async function setReadOnly(url, value) {
  await query(
    url,
    `begin read write; alter database ${new URL(url).pathname.slice(1)} set default_transaction_read_only = ${value}; commit`,
  );
  const others = "from pg_stat_activity where datname = current_database() and pid <> pg_backend_pid()";
  if (value === "on") await query(url, `select pg_terminate_backend(pid, 5000) ${others}`);
}

const SWITCHES = {
  sqlite: ({ services }, value) => sql.raw(`pragma query_only = ${value}`).execute(services.db),
  postgres: ({ env }, value) => setReadOnly(env.AUTH_DATABASE_URL, value),
};

describe("A database that cannot be written", () => {
  for (const [engine, readOnly] of Object.entries(SWITCHES)) {
    it(`gets requests a 503 that says so on ${engine}, fails /readyz, and signs no one out`, async () => {
      const relayer = await startRelayer({ engine, env: { AUTH_RATE_LIMIT: "on" } });
      const readiness = () => {
        relayer.clock.advance(5000);
        return relayer.get("/readyz");
      };
      try {
        const session = await login(relayer, keyWallet());
        const refresh = () => relayer.post("/v1/refresh", { refreshToken: session.refreshToken });
        await readOnly(relayer, "on");
        for (const { status, body } of [await tryLogin(relayer, keyWallet()), await refresh()]) {
          expect(status).to.equal(503);
          expect(body.error.message).to.contain("database cannot be written: it is read-only");
        }
        expect((await readiness()).status).to.equal(503);
        expect((await relayer.get("/v1/me", { token: session.accessToken })).status).to.equal(200);

        await readOnly(relayer, "off");
        // Apart, since to repeat a refresh that has worked would be reuse of its token.
        await until(async () => (await readiness()).status === 200);
        await until(async () => (await refresh()).status === 200);
      } finally {
        await relayer.stop();
      }
    });
  }

  it("fails the probe while there is room for a small write only", async () => {
    const { db, probeWrite, close } = await openStore(await newDatabase());
    await probeWrite();
    await sql`pragma max_page_count = 1`.execute(db);
    await failureOf(writeMeta(db, "large", "x".repeat(100_000)));
    await writeMeta(db, "small", "x");
    for (const _ of [1, 2]) expect((await failureOf(probeWrite())).message).to.contain("disk is full");
    await sql`pragma max_page_count = 1000000`.execute(db);
    await probeWrite();
    await close();
  });
});
