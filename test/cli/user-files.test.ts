import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect } from "chai";
import fc from "fast-check";
import { readJson } from "../../relayer/src/accounts/transfer/json";
import { readUsers } from "../../relayer/src/accounts/transfer/read-users";
import { failureOf } from "../sessions/support";
import { tempDirectory } from "../support/processes";

const A = "0xC02aaA39b223FE8D0A0e5C4F27eAD9083C756Cc2";
const B = "0xe5A12547fe4E872D192E3eCecb76F2Ce1aeA4946";
const C = "0x70997970C51812dc3A010C7d01b50e0d17dc79C8";
const SOL = "9WzDXwBbmkg8ZTbNMqUxvQRAyrZzDsGYdLVL9zYtAWWM";
const NOW = Date.UTC(2026, 0, 1);
const path = join(tempDirectory(), "users");

async function read(content, choices = {}) {
  writeFileSync(path, content);
  const entries = [];
  for await (const entry of readUsers(path, choices, NOW)) entries.push(entry);
  return entries;
}
const brief = (entries) =>
  entries.flatMap(({ place, fault, warning, user, unused = [] }) => [
    ...(fault || warning ? [`${place}: ${fault ?? warning}`] : []),
    ...(user?.wallets ?? []).map(({ address, chainId }) => `${user.id} ${address}${chainId ?? ""}`),
    ...unused.map(({ address, path }) => `${place}: unused ${address} in ${path}`),
  ]);
const usersIn = async (...args) => brief((await read(...args)).filter(({ user }) => user));
const lines = (...values) => values.map((value) => JSON.stringify(value)).join("\n");

const ONE = { id: 7, address: A };
const TWO = { id: "x", address: SOL };
const FORMS = {
  "plain CSV": `id,address\n7,${A}\nx,${SOL}`,
  "a spreadsheet's CSV": `\ufeffsep=;\r\nUsers\r\n\r\nWallet Address;Note;User ID;\r\n'${A};"a;\r\nb";="7";\r\n;;\r\n ${SOL} ;;x`,
  "UTF-16 with tabs": Buffer.from(`\ufeffID\tAddress\n7\t${A.toLowerCase()}\nx\t${SOL}\n`, "utf16le"),
  "two files joined": `id,address\n7,${A}\n# second part\nid,address\nx,${SOL}`,
  "a column for each kind": `id,eth_address,solana_address,referrer_address\n7,${A},NULL,${B}\nx,\\N,${SOL},`,
  "an array in a cell": `id,wallets\n7,"{${A},${A.toLowerCase()}}"\nx,"[""${SOL}""]"`,
  // better-auth's walletAddress table (plugins/siwe/schema.ts), where chainId is only where the user signed.
  "a table of wallets": `id,userId,address,chainId,isPrimary\nw1,7,${A},8453,true\nw2,x,${SOL},1,false`,
  "Supabase's auth.identities": `provider_id,user_id,provider,id\nweb3:ethereum:${A},7,web3,i1\nweb3:solana:${SOL},x,web3,i2`,
  "CAIP-10 accounts": `id,address\n7,did:pkh:eip155:1:${A}\nx,solana:mainnet:${SOL}`,
  "a JSON array": JSON.stringify([ONE, TWO], null, 2),
  "a user on each line": lines(ONE, TWO),
  "pages of an API": lines({ tags: [1], users: [ONE], next: "}" }, { users: [TWO] }, { users: [] }),
  "a list with a last comma, and files joined with their byte-order marks": `[${lines(ONE)},]\n\ufeff${lines(TWO)}`,
  "a page with last commas": lines({ users: [ONE, TWO] }).replaceAll("}", ",}"),
  "an export that has an id of its own": lines({ id: "job-1", users: [ONE, TWO] }),
  "MongoDB's export": lines({ _id: { $numberLong: "7" }, publicAddress: A }, { _id: { $oid: "x" }, wallet: SOL }),
  // As in docs.privy.io/api-reference/users.
  "Privy's users": lines({
    data: [
      {
        id: "7",
        linked_accounts: [
          { type: "email", address: "a@example.com" },
          { type: "wallet", address: A },
        ],
      },
      {
        id: "x",
        linked_accounts: [
          { type: "farcaster", owner_address: B },
          { type: "wallet", chain_type: "solana", address: SOL },
        ],
      },
    ],
  }),
};

const BAD_ROWS = [
  [`,${A}`, /has no id/],
  [`a b,${A}`, /the id "a b" must be/],
  [`..,${A}`, /the id ".." must be/],
  [`${"a".repeat(256)},${A}`, /at most 255/],
  [`1.23457E+17,${A}`, /reformatted as a number/],
  ["1,", /has no address/],
  ["1,name.eth", /"name.eth" is not an Ethereum or Solana address/],
  [`1,${A.replace("C02", "c02")}`, /wrong checksum/],
  [`1,0x${"ab".repeat(32)}`, /"0xabab…" is not/],
  [`1,${A},Al Bo`, /the username "Al Bo" must be/],
  [`1,${A},,,extra`, /more cells than the header/],
];

describe("a file of users", () => {
  for (const [what, content] of Object.entries(FORMS)) {
    it(`is read as ${what}`, async () => expect(brief(await read(content))).to.deep.equal([`7 ${A}`, `x ${SOL}`]));
  }

  it("has each bad row named by its line, and the rest read", async () => {
    const rows = ["id,address,username,created_at", ...BAD_ROWS.map(([row]) => row), `ok,${B}`];
    const found = brief(await read(rows.join("\r\n")));
    for (const [index, [, fault]] of BAD_ROWS.entries()) {
      expect(found[index])
        .to.contain(`line ${index + 2}: `)
        .and.match(fault);
    }
    expect(found.slice(BAD_ROWS.length)).to.deep.equal([`ok ${B}`]);
  });

  it("loses no CSV row to a stray quote in silence", async () => {
    const found = brief(await read(`id,address,note\n1,${A},"open\n2,${B},closed"\n3,${SOL},`));
    expect(found).to.deep.equal(["line 3: closes a quote that has swallowed the rows above it", `3 ${SOL}`]);
  });

  it("loses no JSON user to a broken neighbour, and no digit of a long id", async () => {
    const text = `{"id":1,"address":"0x\n{"id":2,"wallets":["${A}",\nnull\n{"id":12345678901234567890,"address":"${B}"}`;
    const broken = ["record 1 (line 1): is not a JSON object", "record 2 (line 2): is not a JSON object"];
    expect(brief(await read(text))).to.deep.equal([...broken, `12345678901234567890 ${B}`]);
  });

  it("has no user but in its own list, however another is nested and laid out", async () => {
    const nested = [
      { id: "1", address: C },
      { id: "3", address: C },
    ];
    const first = { id: "1", address: A };
    for (const key of ["data", "users", "Items", "friends"]) {
      for (const user of [
        { id: "2", address: B, [key]: nested },
        { [key]: nested, id: "2", address: B },
        { [key]: nested, id: "2" },
      ]) {
        const own = user.address ? [`2 ${B}`] : [];
        const unindented = JSON.stringify(user, null, 1).replace(/^ +/gm, "");
        for (const text of [
          lines(first, user),
          lines(user, first),
          lines([user, first]),
          lines({ data: [user] }, { data: [first] }),
          `${unindented}\n${lines(first)}`,
        ]) {
          expect(await usersIn(text), text).to.have.members([`1 ${A}`, ...own]);
        }
        // Broken before the list, in it, and after it.
        for (const broken of [
          unindented.replace("{", "{ NaN"),
          unindented.replace('"1"', "NaN"),
          lines(user).slice(0, -3),
        ]) {
          expect(await usersIn(`${broken}\n${lines(first)}`), broken).to.deep.equal([`1 ${A}`]);
        }
      }
    }
    expect(await usersIn(lines(first, { name: "no id", data: nested }))).to.deep.equal([`1 ${A}`]);
    expect(await usersIn(lines({ id: "2", data: nested }))).to.deep.equal([]);
    const many = Array(120).fill({ ...nested[0], note: "-".repeat(10_000) });
    for (const text of [lines({ id: "2", address: B, data: many }), lines(first, { data: many })]) {
      expect((await failureOf(read(text))).message).to.contain("over 1 MB");
    }
    expect(await read(lines({ data: many }))).to.have.length(many.length);
  });

  it("gives no nested user before it knows what the list belongs to, from a file or a pipe", async () => {
    const nested = { id: "1", address: C, note: "-".repeat(10_000) };
    const many = Array(120).fill(nested);
    const pipe = `${path}.pipe`;
    execFileSync("mkfifo", [pipe]);
    for (const [text, ids, fault] of [
      [lines({ data: many, id: "2", address: B }), [], "over 1 MB"],
      [lines({ id: "2", users: many }, ONE), [], "over 1 MB"],
      [lines({ data: many }, ONE), [], "over 1 MB"],
      [lines({ data: many, id: "2" }).slice(0, -12), [], "cut off"],
      [lines({ data: many, note: "NaN", id: "2" }).replace('"NaN"', "NaN"), [], "breaks on line 1"],
      [lines({ name: "no id", data: [nested] }, ONE), ["7"], "has no id"],
      [lines({ data: many }, { data: [ONE] }), [...many.map(({ id }) => id), "7"], ""],
    ]) {
      for (const from of [path, pipe]) {
        const written = writeFile(from, text);
        if (from === path) await written;
        const [found, faults] = [[], []];
        try {
          for await (const entry of readUsers(from, {}, NOW)) (entry.user ? found : faults).push(entry);
        } catch ({ message }) {
          faults.push({ fault: message });
        }
        await written;
        expect(found.map(({ user }) => user.id)).to.deep.equal(ids);
        expect(faults.map(({ fault }) => fault).join()).to.match(new RegExp(fault || "^$"));
      }
    }
  });

  it("goes on after a broken entry of a list, or says how much it does not read", async () => {
    const all = [ONE, { id: "NaN", address: B, data: [{ id: 7, address: C }] }, TWO];
    const broken = (text) => read(text.replace('"NaN"', "NaN"));
    for (const text of [JSON.stringify({ users: all }, null, 2), `[\n${all.map((it) => lines(it)).join(",\n")}\n]`]) {
      const [one, fault, two, ...rest] = brief(await broken(text));
      expect([one, two, rest]).to.deep.equal([`7 ${A}`, `x ${SOL}`, []]);
      expect(fault).to.match(/^record 2 /);
    }
    expect(brief(await broken(lines(all)))).to.deep.equal([
      `7 ${A}`,
      "record 2 (line 1): breaks on line 1, so users up to the end of line 1 are left out",
    ]);
  });

  it("drops no key, row or cell in silence", async () => {
    for (const [content, expected] of [
      [`{"id":1,"address":"${A}","banned":true,"banned":false}`, ["record 1 (line 1): has two keys named banned"]],
      [lines({ users: [ONE], admins: [TWO] }), [`7 ${A}`, `line 1: unused ${SOL} in admins.address`]],
      [`1,${B}\nid,address\n7,${A}`, [`line 1: unused ${B} in the lines above the header`, `7 ${A}`]],
      [`id,address,banned\n7,${A},no\n8,${B}`, [`7 ${A}`, `8 ${B}`, "line 3: the file may be cut off in this row"]],
    ]) {
      expect(brief(await read(content))).to.deep.equal(expected);
    }
  });

  it("has its list where --records says, beside others of any length", async () => {
    const page = (people) => ({ users: [{ id: 7, address: C.slice(0, 9) }], result: { people } });
    const text = lines({ log: Array(120).fill("-".repeat(10_000)), ...page([ONE]) }, [page([TWO])], {
      error: "slow down",
    });
    expect(brief(await read(text, { records: "result.people" }))).to.deep.equal([
      `7 ${A}`,
      `x ${SOL}`,
      "line 3: has no list at result.people",
    ]);
    expect((await failureOf(read(FORMS["plain CSV"], { records: "users" }))).message).to.contain("is not JSON");
  });

  it("keeps times and bans, however they are written", async () => {
    const times = [
      "2024-01-31T09:30:00.000Z",
      "2024-01-31 10:30:00.000123+01",
      "2024-01-31 09:30",
      1706693400,
      1706693400000,
    ];
    const dated = await read(lines(...times.map((createdAt) => ({ ...ONE, createdAt }))));
    expect(dated.map(({ user }) => user.createdAt)).to.deep.equal(times.map(() => 1706693400000));
    const bans = [
      { banned: true },
      { banned: "t" },
      { banned_until: "2126-01-01" },
      { disabled: true },
      { is_active: false },
      { deleted_at: "2024-01-01" },
      { banned: false, is_blocked: 1 },
      { suspended_at: new Date(NOW) },
      { banned_at: null, suspended_at: new Date(NOW) },
      { active: true, enabled: false },
      { banned_until: "2020-01-01", suspended_until: "2126-01-01" },
      { blocked_until: "2126-01-01" },
      { banned: false },
      { banned_at: 0 },
      { is_active: true, deleted_at: "" },
      { banned_at: "0000-00-00 00:00:00" },
      { banned_until: "0001-01-01T00:00:00Z" },
      { banned_until: "2020-01-01" },
    ];
    const banned = await read(lines(...bans.map((ban) => ({ ...ONE, ...ban }))));
    expect(banned.map(({ user }) => user.bannedAt)).to.deep.equal([...Array(12).fill(NOW), ...Array(6).fill(null)]);
  });

  it("does not guess at a date, and loses neither the user nor a ban for it", async () => {
    const [{ user }] = await read(`id,address,created_at,banned_until\n7,${A},01/02/2024,infinity`);
    expect(user).to.include({ createdAt: NOW, bannedAt: NOW, unreadTime: 'created_at "01/02/2024"' });
  });

  it("takes the operator's word for a column", async () => {
    const [{ user }] = await read(`id,user_id,signer,username\n7,8,${A},Al Bo`, {
      id: "id",
      address: "Signer",
      username: false,
    });
    expect([user.id, user.wallets[0].address, user.username]).to.deep.equal(["7", A, null]);
  });

  it("is refused whole, by name, if it is cut off or is something else", async () => {
    for (const [content, fault] of [
      ["", /no header/],
      ["<html>Not found</html>", /no header/],
      [`7,${A}`, /no header/],
      ["PK\x03\x04\0\0", /Save it as CSV/],
      [`id,address,address\n7,${A},${B}`, /two columns named address/],
      [JSON.stringify({ users: [ONE], items: [TWO] }), /has users in users and items. Name one with --records/],
      [`{"id":1,"note":"${"a".repeat(1_200_000)}`, /over 1 MB, from line 1/],
      [`id,address\n"7,${A}`, /is not CSV.*line 2/],
      [JSON.stringify([ONE, TWO]).slice(0, -1), /is cut off/],
      [JSON.stringify({ users: [ONE, TWO] }).slice(0, -9), /is cut off/],
    ]) {
      expect((await failureOf(read(content))).message)
        .to.contain(path)
        .and.match(fault);
    }
  });

  it("gives the same JSON users wherever its reads are cut", async () => {
    const note = fc.string({ unit: fc.constantFrom(...'{}[]"\\,\n1'), maxLength: 6 });
    const users = fc.array(
      fc.record({ id: note, address: note, more: fc.array(fc.record({ users: fc.array(note) })) }),
    );
    const write = fc.constantFrom(
      (all) => JSON.stringify(all),
      (all) => JSON.stringify({ before: "[", data: all, after: [{}] }, null, 1),
      (all) => lines(...all),
    );
    const property = fc.asyncProperty(users, write, fc.integer({ min: 1, max: 9 }), async (all, toText, size) => {
      const chunks = toText(all).match(new RegExp(`[^]{1,${size}}`, "g")) ?? [];
      const found = [];
      for await (const { values } of readJson(() => chunks, {})) found.push(values);
      expect(found).to.deep.equal(all);
    });
    await fc.assert(property, { seed: 14, numRuns: 150 });
  });
});
