import { expect } from "chai";
import { readSomeSettings } from "../../relayer/src/settings/read";
import { connectionChoices } from "../../relayer/src/store/engines/postgres-url";

const read = (value) => readSomeSettings({ AUTH_DATABASE_URL: value }, ["databaseUrl"]).databaseUrl;
const URL = "postgres://app:hunter2@db.example.com:5432/app";

const MISTAKES = [
  ...["{DATABASE_URL}", "DATABASE_URL", "{{Postgres.DATABASE_URL}}", "(cat url)", "{DATA}/a.db"].map((it) => `$${it}`),
  ...["%DATABASE_URL%", "DATABASE_URL", "<your database>", "undefined", "{{ secrets.url }}"],
  ...[`psql '${URL}'`, `psql ${URL}`, `DATABASE_URL=${URL}`, `"${URL}`, `“${URL}”`, `jdbc:${URL}`, `./${URL}`],
  ...["postgres:/", "postgres:", "postgres//", "postgress://", "postgresql+psycopg2://", "mysql://", "//", ""].map(
    (start) => URL.replace("postgres://", start),
  ),
  "host=db user=app password=hunter2",
  "Server=db;User Id=app;Password=hunter2",
  "PGPASSWORD=hunter2 psql -h db",
  "psql -h db -U app",
  ...[btoa(URL), "projects/example/secrets/db/versions/1"],
  ...["localhost:5432/app", "db.example.com", "db.example.com/app", "app@db/app", "10.0.0.5"],
  ...["file:./a.db", "sqlite:///a.db", "/cloudsql/project:region:instance"],
  ...["x#hunter2", "1#hunter2", "1/hunter2", "1?hunter2"].map((password) => URL.replace("hunter2", password)),
  "postgres://app:hunter2@one:5432,two:5432/app",
];

const GOOD = [
  ...["a.sqlite", "data/auth", "/var/lib/a b/Bo's=1@2.db", "./odd:name", "C:\\data\\a.db", "auth@2.sqlite", "db_url"],
  ...["example.com/auth.sqlite", "node_modules/@acme/a.db", URL, "postgresql:///app?host=/run/postgresql"],
  ...["postgres://app:p@ss@db/app", "postgres://db/app?user=app@db&sslrootcert=/etc/ca.pem", "postgres://[::1]/app"],
];

describe("AUTH_DATABASE_URL", () => {
  it("refuses what was meant for a connection string, and repeats none of it", () => {
    for (const value of MISTAKES) {
      expect(() => read(value), value)
        .to.throw(/^AUTH_DATABASE_URL /)
        .with.property("message")
        .that.does.not.match(/hunter2|example/);
    }
  });

  it("keeps a check of the server that is asked for last, or spelt as another driver does", () => {
    const strict = ["sslmode=disable&sslmode", "sslMode", "ssl-mode", "SSL_MODE"];
    for (const name of strict) {
      const verifies = connectionChoices(`${URL}?${name}=verify-full`, {}).map(({ ssl }) => ssl.rejectUnauthorized);
      expect(verifies, name).to.deep.equal([true]);
    }
  });

  it("takes paths and PostgreSQL's URLs as they are", () => expect(GOOD.map(read)).to.deep.equal(GOOD));
});
