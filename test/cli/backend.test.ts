import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { decodeJwt } from "jose";
import { exportUsers } from "../../relayer/src/accounts/transfer/export-users";
import { importUsers } from "../../relayer/src/accounts/transfer/import-users";
import { readUsers } from "../../relayer/src/accounts/transfer/read-users";
import { Users } from "../../relayer/src/accounts/users";
import { openStore } from "../../relayer/src/store/open";
import { Outbox } from "../../relayer/src/store/outbox";
import { systemClock as clock } from "../../relayer/src/support/clock";
import * as server from "../../sdk/src/server";
import { examplesIn, toFunction } from "../sdk/docs/examples";
import { failsWith } from "../sdk/support";
import { runCli } from "../support/cli";
import { randomWallet } from "../support/nodes";
import { newDatabase } from "../support/postgres";
import { tempDirectory } from "../support/processes";
import { startRelayer } from "../support/relayer";
import { signIn } from "../support/sign-in";

function save(content) {
  const path = join(tempDirectory(), "users");
  writeFileSync(path, content);
  return path;
}

async function collect(items) {
  const all = [];
  for await (const item of items) all.push(item);
  return all;
}

describe("the backend guide", () => {
  it("works from `server-keys create` to `server-keys revoke`", async () => {
    const relayer = await startRelayer();
    const run = (...args) => runCli(["server-keys", ...args, "--json"], { env: relayer.env });
    try {
      const [{ json: full }, { json: reader }] = await Promise.all([
        run("create", "--name", "backend"),
        run("create", "--name", "reports", "--read-only"),
      ]);
      const wallet = randomWallet();
      const [example] = examplesIn("docs/guides/backend.md");
      const code = toFunction(example, { "https://auth.example.com": relayer.url }, "admin");
      const given = { require: () => server, process: { env: { SERVER_KEY: full.key } }, address: wallet.address };
      const admin = await new Function(`return ${code}`)()(given);
      expect(decodeJwt((await signIn(relayer, wallet)).accessToken).roles).to.deep.equal(["editor"]);

      const [revoked, mistaken] = await Promise.all([run("revoke", full.id), run("revoke", reader.key)]);
      expect([revoked.code, mistaken.code, mistaken.stderr.includes(reader.key)]).to.deep.equal([0, 1, false]);
      await failsWith("invalid_token", admin.listUsers());
      const { id, createdAt } = reader;
      expect((await run("list")).json).to.deep.equal([{ id, name: "reports", readOnly: true, createdAt }]);
    } finally {
      await relayer.stop();
    }
  });
});

describe("roles and metadata in files of users", () => {
  const [A, B] = [randomWallet().address, randomWallet().address];
  const stores = [];
  after(() => Promise.all(stores.map((store) => store.close())));

  async function emptyDatabase(engine = "sqlite") {
    const store = await openStore(await newDatabase(engine));
    stores.push(store);
    const context = { db: store.db, clock, outbox: new Outbox(false, clock) };
    return {
      store,
      users: new Users(context),
      async load(text, choices = {}) {
        const entries = await collect(readUsers(save(text), choices, 0));
        const rows = entries.flatMap(({ user }) => user ?? []);
        if (rows.length > 0) await importUsers(context, rows);
        return entries;
      },
    };
  }

  it("come back whole from an export, as CSV and as JSON", async () => {
    const source = await emptyDatabase("postgres");
    await source.load(`id,address\n1,${A}\n1,${B}\n2,${randomWallet().address}\n`);
    const metadata = {
      n: 1.5,
      digits: "7",
      text: '=1,"a"\n👩‍🚀\u{e0001}',
      referrer: randomWallet().address,
      list: [{}],
    };
    await source.users.update("1", { roles: ["-a", "7"], metadata });
    for (const format of ["csv", "json"]) {
      const target = await emptyDatabase();
      const entries = await target.load((await collect(exportUsers(source.store, format, () => {}))).join(""));
      expect(entries.flatMap(({ user }) => user.unused)).to.deep.equal([]);
      expect(await target.users.find("1"), format).to.deep.include({ roles: ["-a", "7"], metadata });
      expect(await target.users.find("2")).to.deep.equal(await source.users.find("2"));
    }
  });

  it("are taken from another system's columns only when those are named", async () => {
    const file = `[{ "id": 1, "address": "${A}", "roles": "{admin, editor}", "metadata": { "price": 1.50 } }]`;
    for (const [choices, expected] of [
      [{}, { roles: [], metadata: {} }],
      [
        { roles: "roles", metadata: "metadata" },
        { roles: ["admin", "editor"], metadata: { price: 1.5 } },
      ],
    ]) {
      const { load, users } = await emptyDatabase();
      await load(file, choices);
      expect(await users.find("1")).to.deep.include(expected);
    }
  });

  it("do not bring back a role that was taken away", async () => {
    const { load, users } = await emptyDatabase();
    await load(`id,address,stored_roles\n1,${A},admin\n`);
    await users.update("1", { roles: [] });
    await load(`id,address,stored_roles\n1,${A},admin\n1,${B},admin\n`);
    const { roles, wallets } = await users.find("1");
    expect([roles, wallets.length]).to.deep.equal([[], 2]);
  });

  it("make a row bad if they break a limit", async () => {
    const rows = ["super admin,", ",not JSON", ',"{""id"":12345678901234567890}"'].map((cells) => `1,${A},${cells}\n`);
    const entries = await (await emptyDatabase()).load(`id,address,stored_roles,stored_metadata\n${rows.join("")}`);
    expect(entries.map(({ fault }) => fault.slice(0, 33))).to.deep.equal([
      "stored_roles must be 1 to 64 of A",
      "stored_metadata must be an object",
      "stored_metadata holds a number ov",
    ]);
  });
});
