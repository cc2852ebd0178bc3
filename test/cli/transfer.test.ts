import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { parse } from "csv-parse/sync";
import { decodeJwt } from "jose";
import { ApiKeys } from "../../relayer/src/dialects/partner/api-keys";
import { Clients } from "../../relayer/src/oidc/clients";
import { copyDatabase } from "../../relayer/src/store/copy";
import { writeMeta } from "../../relayer/src/store/meta";
import { openStore } from "../../relayer/src/store/open";
import { ethereumWallet } from "../../relayer/src/wallet";
import { failureOf } from "../sessions/support";
import { cleanEnvironment, cliPath, runCli } from "../support/cli";
import { randomWallet } from "../support/nodes";
import { binaries, newDatabase } from "../support/postgres";
import { tempDirectory } from "../support/processes";
import { startRelayer } from "../support/relayer";
import { signIn, signInBody } from "../support/sign-in";

const SOL = "9WzDXwBbmkg8ZTbNMqUxvQRAyrZzDsGYdLVL9zYtAWWM";
const addressOf = (number) => ethereumWallet(`0x${number.toString(16).padStart(40, "a")}`).address;
const run = (database, ...args) => runCli(args, { env: { AUTH_DATABASE_URL: database } });

function save(content) {
  const path = join(tempDirectory(), "users");
  writeFileSync(path, content);
  return path;
}

/** Every row of the tables that the database itself says it has. */
async function contentsOf(url, only?: string[]) {
  const { db, close } = await openStore(url);
  const names =
    only ?? (await db.introspection.getTables()).map(({ name }) => name).filter((name) => name !== "migrations");
  const rowsOf = async (name) =>
    (await db.selectFrom(name).selectAll().execute()).map((row) => JSON.stringify(row)).sort();
  return Object.fromEntries(await Promise.all(names.map(async (name) => [name, await rowsOf(name)])).finally(close));
}

describe("moving users and databases", () => {
  const [wallet, second] = [randomWallet(), randomWallet()];
  const ID = "did:privy:a/b|c?d";
  let relayer: Awaited<ReturnType<typeof startRelayer>>;
  const database = () => relayer.env.AUTH_DATABASE_URL;
  const refresh = (session) => relayer.post("/v1/refresh", { refreshToken: session.refreshToken });

  before(async () => {
    relayer = await startRelayer();
  });
  after(() => relayer.stop());

  it("imports beside a running relayer: a dry run foretells it, ids become sub, and a second run undoes nothing", async () => {
    const native = await signIn(relayer, randomWallet());
    const filler = Array.from({ length: 2100 }, (_, index) => `u${index},${addressOf(index + 0x1000)},`);
    const rows = [`${ID},${wallet.address},Alice`, ...filler, `${ID},${second.address},`];
    const clashes = [
      `thief,${wallet.address},`,
      `thief,${native.user.address},`,
      `twin,${SOL},ALICE`,
      `${ID},${SOL},Bo`,
    ];
    const file = save(["id,address,username", ...rows, ...clashes].join("\n"));

    const dry = await run(database(), "users", "import", file, "--dry-run", "--json");
    expect(await relayer.services.users.find(ID)).to.equal(undefined);
    const real = await run(database(), "users", "import", file, "--json");
    expect(real.json).to.deep.equal({
      dryRun: false,
      rows: 2106,
      usersAdded: 2101,
      walletsAdded: 2102,
      unchanged: 0,
      bad: 4,
    });
    expect([dry.code, dry.stderr, dry.json]).to.deep.equal([1, real.stderr, { ...real.json, dryRun: true }]);
    expect(real.stderr.match(/^line .*/gm)).to.deep.equal([
      `line 2104: ${wallet.address} belongs to the user ${ID}.`,
      `line 2105: ${native.user.address} belongs to the user ${native.user.id}.`,
      `line 2106: the username ALICE belongs to the user ${ID}.`,
      `line 2107: the user ${ID} has another username, Alice.`,
    ]);

    const session = await signIn(relayer, second);
    expect(decodeJwt((await refresh(session)).body.accessToken).sub).to.equal(ID);
    await relayer.services.users.rename(ID, "Alicia");
    const again = await run(database(), "users", "import", save(["id,address,username", ...rows].join("\n")), "--json");
    expect([again.code, again.json.walletsAdded, again.json.unchanged]).to.deep.equal([0, 0, 2102]);
    expect((await relayer.services.users.find(ID)).username).to.equal("Alicia");
  });

  it("makes no database for a dry run or a wrong file", async () => {
    const cwd = tempDirectory();
    const runs = [[save(`id,address\n1,${SOL}`), "--dry-run"], [save("<html>")]];
    const results = await Promise.all(runs.map((args) => runCli(["users", "import", ...args], { cwd })));
    expect([results.map(({ code }) => code), readdirSync(cwd)]).to.deep.equal([[0, 1], []]);
  });

  it("says of each ban that will not end, and of each that it does not apply", async () => {
    const rows = [",2126-01-01", "true,2020-01-01", ",2020-01-01", "true,"].map(
      (ban, id) => `${id},${addressOf(id)},${ban}`,
    );
    const file = save(["id,address,banned,banned_until", ...rows, `2,${addressOf(2)},true,`].join("\n"));
    for (const flags of [["--dry-run"], []]) {
      const { code, stderr } = await run(await newDatabase(), "users", "import", file, ...flags);
      expect([code, ...stderr.match(/^warning.*?\./gm)]).to.deep.equal([
        0,
        'warning: line 2: the ban of 0 will not end at "2126-01-01".',
        'warning: line 3: the ban of 1 will not end at "2020-01-01".',
        "warning: line 6: the user 2 is already there, and stays unbanned.",
      ]);
    }
  });

  it("follows the operator's paths, and names or counts each address that it leaves out", async () => {
    const people = Array.from({ length: 25 }, (_, id) => ({
      id,
      keys: [{ signer: addressOf(id) }],
      smartWallet: { address: addressOf(id + 0x100) },
      referrer: addressOf(id + 0x200),
    }));
    const paths = ["--records", "result.people", "--address-column", "keys.signer", "--address-column", "smartWallet"];
    const args = [await newDatabase(), "users", "import", save(JSON.stringify({ result: { people } })), ...paths];
    const first = await run(...args, "--json");
    expect([first.code, first.json.walletsAdded, first.json.warnings]).to.deep.equal([0, 25, 50]);
    expect(first.stderr)
      .to.contain(`${addressOf(0x100)} in smartWallet.address is not used. It is a smart account`)
      .and.contain(`record 2 (line 1): ${addressOf(0x201)} in referrer is not used`)
      .and.contain("25 addresses in referrer are not used")
      .and.not.contain(addressOf(0x200 + 20));
    const second = await run(...args, "--contract-chain-id", "8453");
    expect(second.stdout).to.equal(
      "Added 0 users and 25 wallets from 25 rows: 0 already there, 0 bad. See 25 warnings.\n",
    );
    expect((await run(args[0], "users", "export")).stdout).to.contain(`0,${addressOf(0x100)},,8453,`);
  });

  it("fails an export whose last write only partly fits", async () => {
    const [env, cwd] = [{ AUTH_DATABASE_URL: await newDatabase("postgres") }, tempDirectory()];
    const users = Array.from({ length: 50 }, (_, id) => ({ id, address: addressOf(id) }));
    await runCli(["users", "import", save(JSON.stringify(users))], { env });
    const exportWithin = (blocks) =>
      spawnSync("sh", ["-c", `ulimit -f ${blocks}; "$@" users export > out`, "sh", process.execPath, cliPath()], {
        cwd,
        env: { ...cleanEnvironment(), ...env },
      });
    const cut = exportWithin(1);
    expect([cut.status, cut.stderr.includes("EFBIG")]).to.deep.equal([1, true]);
    expect(exportWithin(100).status).to.equal(0);
    expect(parse(readFileSync(join(cwd, "out")))).to.have.length(51);
  });

  it("exports what a spreadsheet does not run, and what imports back exactly, across engines and formats", async () => {
    const ids = [
      "=1+1",
      "+1",
      "-1",
      "@a",
      "'a",
      "''",
      '="7"',
      "a;=1",
      'a,"b',
      "NULL",
      "#1",
      "007",
      "12345678901234567890",
    ];
    const odd = ids.map((id, index) => ({ id, address: addressOf(index), username: index === 0 ? "null" : null }));
    const more = [
      { id: "safe", address: addressOf(0), contract_chain_id: 8453, banned: true },
      { id: "safe", address: SOL },
    ];
    expect((await run(database(), "users", "import", save(JSON.stringify([...odd, ...more])))).code).to.equal(0);

    const csv = (await run(database(), "users", "export")).stdout;
    expect(
      parse(csv)
        .flat()
        .filter((cell) => /^[=+\-@\t\r]/.test(cell)),
    ).to.deep.equal([]);
    const [postgres, sqlite] = [await newDatabase("postgres"), await newDatabase()];
    await run(postgres, "users", "import", save(csv));
    await run(sqlite, "users", "import", save((await run(postgres, "users", "export", "--json")).stdout));
    const original = await contentsOf(database(), ["users", "wallets"]);
    expect(original.wallets).to.have.length(2118);
    expect(await contentsOf(sqlite, ["users", "wallets"])).to.deep.equal(original);
  });

  it("copies every table once the relayer has stopped, and its users stay signed in", async () => {
    const session = await signIn(relayer, wallet);
    const [source, target, back] = [database(), await newDatabase("postgres"), await newDatabase()];
    const early = await run(source, "database", "copy", "--to", target);
    expect(early.code).to.equal(1);
    expect(early.stderr).to.contain("A relayer is running");

    await relayer.restart({ AUTH_DATABASE_URL: target }, async () => {
      const { tables } = (await run(source, "database", "copy", "--to", target, "--json")).json;
      await run(target, "database", "copy", "--to", back);
      const original = await contentsOf(source);
      expect(tables).to.have.all.keys(Object.keys(original));
      expect(await contentsOf(back)).to.deep.equal(original);
    });
    expect((await relayer.get("/v1/me", { token: session.accessToken })).body.user.id).to.equal(ID);
    expect((await refresh(session)).status).to.equal(200);
  });

  it("leaves the target empty when a copy is cut short, and keeps writers off the source meanwhile", async () => {
    const url = await newDatabase("postgres");
    const [source, target] = [await openStore(url), await openStore(await newDatabase("postgres"))];
    await writeMeta(source.db, "key", "value");
    await source.db.insertInto("spent_challenges").values({ key: "key", expires_at: 0 }).execute();
    let refusal: string;
    const failure = await failureOf(
      copyDatabase(source, target, (table) => {
        const write = "set lock_timeout = 1; delete from authenticator.users";
        refusal ??= spawnSync(join(binaries(), "psql"), [url, "-c", write]).stderr.toString();
        if (table === "spent_challenges") throw new Error("cut short");
      }),
    );
    expect(failure.message).to.equal("cut short");
    expect(refusal).to.contain("lock timeout");
    expect(await copyDatabase(source, target, () => {})).to.include({ meta: 1, spent_challenges: 1 });
    for (const full of [target, source]) {
      expect((await failureOf(copyDatabase(source, full, () => {}))).message).to.contain("not empty");
    }
    await Promise.all([source.close(), target.close()]);
  });

  it("shows no password that is given in the wrong place, and makes no file of it", async () => {
    const cwd = tempDirectory();
    const url = "postgres://app:hunter2@127.0.0.1/app";
    const lines = [
      ["database", "copy", "--to", `psql '${url}'`],
      ["backup", url],
      ["backup", `--to=${url}`, "a"],
    ];
    for (const { code, stderr } of await Promise.all(lines.map((line) => runCli(line, { cwd })))) {
      expect([code, stderr.includes("hunter2")], stderr).to.deep.equal([2, false]);
    }
    expect(readdirSync(cwd)).to.deep.equal([]);
  });

  it("ends what a restored backup brings back, but for what is to be kept", async () => {
    const session = await signIn(relayer, wallet);
    const unsent = await signInBody(relayer, second);
    const clients = new Clients(relayer.services);
    const [kept] = [
      await clients.add({ redirectUris: ["https://a.example"] }),
      await clients.add({ redirectUris: ["https://b.example"] }),
    ];
    await new ApiKeys(relayer.services).create(ID);
    await relayer.services.serverKeys.create("backend");
    const keyIds = async () => (await relayer.get("/.well-known/jwks.json")).body.keys.map(({ kid }) => kid);
    const oldKeys = await keyIds();
    const tag = () => relayer.services.keyring.mac("challenges")("a challenge").toString("hex");
    const oldTag = tag();

    await relayer.restart({}, async () => {
      const { json } = await run(database(), "database", "after-restore", "--keep", kept.clientId, "--json");
      expect(json).to.include({ clientsRemoved: 1, apiKeysRevoked: 1, serverKeysRevoked: 1 });
    });
    expect((await refresh(session)).status).to.equal(401);
    expect((await keyIds()).filter((id) => oldKeys.includes(id))).to.deep.equal([]);
    expect(tag()).to.not.equal(oldTag);
    expect((await new Clients(relayer.services).list()).map(({ id }) => id)).to.deep.equal([kept.clientId]);
    expect((await relayer.post("/v1/sign-in", unsent)).body.user.id).to.equal(ID);
  });
});
