// psql is the judge: for each server and each URL, we connect, and encrypt, exactly when it does.
import { execFileSync, spawnSync } from "node:child_process";
import { appendFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { sql } from "kysely";
import { connectStore, openStore } from "../../../relayer/src/store/open";
import { failureOf } from "../../sessions/support";
import { account, binaries, startPostgres } from "../../support/postgres";
import { program } from "../../support/programs";

const MODES = ["disable", "allow", "prefer", "require", "verify-ca", "verify-full"];
const IS_ENCRYPTED = "select ssl from pg_stat_ssl where pid = pg_backend_pid()";

function byPsql(url) {
  const { status, stdout } = spawnSync(join(binaries(), "psql"), [url, "-XAtc", IS_ENCRYPTED], { encoding: "utf8" });
  return status === 0 ? { t: "encrypted", f: "plain" }[stdout.trim()] : "refused";
}

async function byUs(url) {
  const store = await connectStore(url).catch(() => undefined);
  if (!store) return "refused";
  const { rows } = await sql.raw(IS_ENCRYPTED).execute(store.db).finally(store.close);
  return rows[0].ssl ? "encrypted" : "plain";
}

describe("sslmode", () => {
  let [server, base] = [];
  const file = (name) => join(server.data, name);

  function certify(name, subject, ...more) {
    const key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", `${name}.key`];
    const args = ["req", "-x509", ...key, "-subj", `/CN=${subject}`, "-out", `${name}.crt`, ...more];
    execFileSync(program("openssl", { apt: "openssl" }), args, { ...account, cwd: server.data, stdio: "pipe" });
  }

  /** The role `postgres` stays open, so that the tests can tell when the server is up. */
  async function reconfigure(ssl, rule) {
    await server.stop();
    appendFileSync(file("postgresql.conf"), `ssl = ${ssl}\nssl_ca_file = 'ca.crt'\n`);
    writeFileSync(file("pg_hba.conf"), `host postgres postgres 127.0.0.1/32 trust\n${rule}\n`);
    await server.start();
  }

  before(async () => {
    server = await startPostgres();
    base = await server.createDatabase();
    const byCa = ["-CA", "ca.crt", "-CAkey", "ca.key"];
    certify("ca", "Private CA");
    certify("stranger", "Another CA");
    certify("server", "localhost", ...byCa, "-addext", "subjectAltName=DNS:localhost");
    certify("client", "postgres", ...byCa);
  });
  after(() => server.stop());

  for (const [what, ssl, kind] of [
    ["has no TLS", "off", "host"],
    ["offers TLS", "on", "host"],
    ["demands TLS", "on", "hostssl"],
  ]) {
    it(`means what it means to psql, on a server that ${what}`, async () => {
      await reconfigure(ssl, `${kind} all all 127.0.0.1/32 trust`);
      // The certificate names localhost, and not its address.
      const urls = [base, base.replace("127.0.0.1", "localhost")].flatMap((url) => [
        url,
        ...MODES.flatMap((mode) =>
          ["", `&sslrootcert=${file("ca.crt")}`, `&sslrootcert=${file("stranger.crt")}`].map(
            (root) => `${url}?sslmode=${mode}${root}`,
          ),
        ),
      ]);
      const expected = urls.map((url) => `${url} ${byPsql(url)}`);
      const found = [];
      for (const url of urls) found.push(`${url} ${await byUs(url)}`);
      expect(found).to.deep.equal(expected);
      expect(expected.join())
        .to.contain("refused")
        .and.contain(ssl === "on" ? "encrypted" : "plain");
    });
  }

  it("presents a client's certificate", async () => {
    await reconfigure("on", "hostssl all all 127.0.0.1/32 cert");
    const url = `${base}?sslmode=require`;
    const identity = `&sslcert=${file("client.crt")}&sslkey=${file("client.key")}`;
    expect([await byUs(url), await byUs(url + identity)]).to.deep.equal(["refused", "encrypted"]);
  });

  it("names the remedy for an unknown CA, and refuses a misspelt mode", async () => {
    expect((await failureOf(openStore(`${base}?sslmode=verify-full`))).message).to.contain("sslrootcert=");
    expect((await failureOf(openStore(`${base}?sslmode=required`))).message).to.contain("sslmode must be");
  });
});
