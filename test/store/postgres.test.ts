import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { openStore } from "../../relayer/src/store/open";
import { failureOf } from "../sessions/support";
import { newDatabase, query } from "../support/postgres";
import { ROOT } from "../support/processes";

const RELEASED = readFileSync(join(ROOT, "test/promises/format-1/postgres.sql"), "utf8");
const THEIRS = "create table users (name text); insert into users values ('theirs'); create table migrations (id int)";
const OPEN_TO_ALL = "alter default privileges grant all on tables to anon, public";

async function databaseWith(...scripts) {
  const url = await newDatabase("postgres");
  for (const script of scripts) await query(url, script);
  return url;
}

/** The schema that a store takes, and how many users it finds there. */
async function opened(url, schema?) {
  const store = await openStore(url, { schema });
  const users = await store.db.selectFrom("users").select("id").execute().finally(store.close);
  return [store.schema, users.length];
}

async function tablesOpenToAnon(url) {
  const text = `select relname from pg_class c join pg_namespace n on n.oid = relnamespace
    where relkind = 'r' and nspname in ('public', 'authenticator')
      and (has_table_privilege('anon', c.oid, 'select, insert, update, delete, truncate, references, trigger')
        or has_any_column_privilege('anon', c.oid, 'select, insert, update'))`;
  return (await query(url, text)).rows.map(({ relname }) => relname).sort();
}

describe("A PostgreSQL database that others use too", () => {
  before(() => databaseWith("create role anon; create role tenant login"));

  it("gets a schema of ours, closed in spite of default grants, and keeps the other application's tables", async () => {
    const url = await databaseWith(OPEN_TO_ALL, THEIRS);
    expect(await opened(url)).to.deep.equal(["authenticator", 0]);
    const clash = await failureOf(opened(`${url}?schema=public`));
    expect(clash.message).to.contain("Another application").and.contain("AUTH_DATABASE_SCHEMA");
    expect(await tablesOpenToAnon(url)).to.deep.equal(["migrations", "users"]);
    expect((await query(url, "select * from users")).rows).to.deep.equal([{ name: "theirs" }]);
  });

  it("takes the schema from the setting, else from the URL", async () => {
    const url = await databaseWith("create schema three");
    expect(await opened(`${url}?schema=one`, "user")).to.deep.equal(["user", 0]);
    expect(await opened(`${url}?schema=Two`)).to.deep.equal(["Two", 0]);
    expect(await opened(`${url}?options=-c%20search_path%3Dthree`)).to.deep.equal(["three", 0]);
    expect((await failureOf(opened(`${url}?schema=a"b`))).message).to.contain("AUTH_DATABASE_SCHEMA");
  });

  it("leaves a released database where it is, and closes it at every start", async () => {
    const url = await databaseWith(OPEN_TO_ALL, RELEASED, "create table orders (id int)");
    const [{ count }] = (await query(url, "select count(*)::int from users")).rows;
    expect(await tablesOpenToAnon(url)).to.have.length(23);
    expect(await opened(url)).to.deep.equal(["public", count]);
    expect(await tablesOpenToAnon(url)).to.deep.equal(["orders"]);

    await query(url, "grant update (banned_at) on users to anon");
    await opened(url);
    expect(await tablesOpenToAnon(url)).to.deep.equal(["orders"]);

    await query(url, "grant all on all tables in schema public to anon");
    expect(await opened(`${url}?schema=auth`)).to.deep.equal(["public", count]);
    expect(await tablesOpenToAnon(url)).to.deep.equal(["orders"]);
    expect((await failureOf(opened(url, "auth"))).message).to.contain("tables are in the schema public");

    await query(url, "alter schema public rename to off_the_path");
    expect(await opened(url)).to.deep.equal(["off_the_path", count]);
  });

  it("makes do with the role's own schema where it may create none, and stays there", async () => {
    const admin = await databaseWith("grant create on schema public to tenant");
    const url = admin.replace("postgres@", "tenant@");
    expect(await opened(url)).to.deep.equal(["public", 0]);
    await query(admin, `grant create on database ${new URL(url).pathname.slice(1)} to tenant`);
    expect(await opened(url)).to.deep.equal(["public", 0]);
  });
});
