import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import fc from "fast-check";
import { parseAddressList } from "../../relayer/src/accounts/access/address-list";
import { AddressSet, addressBytes } from "../../relayer/src/accounts/access/address-set";
import { loadList } from "../../relayer/src/accounts/access/lists";
import { streamTextFile } from "../../relayer/src/support/text-file";
import { ethereumWallet, solanaWallet } from "../../relayer/src/wallet";
import { failureOf } from "../sessions/support";
import { tempDirectory } from "../support/processes";

const A = "0xC02aaA39b223FE8D0A0e5C4F27eAD9083C756Cc2";
const B = "0xe5A12547fe4E872D192E3eCecb76F2Ce1aeA4946";
const SOL = "9WzDXwBbmkg8ZTbNMqUxvQRAyrZzDsGYdLVL9zYtAWWM";
const ALL = [A, B, SOL];
const STRUCK_OUT = `0x${"1".repeat(40)}`;
const listedIn = (set) => [...ALL, STRUCK_OUT].filter((address) => set.has(addressBytes(address)));

const folder = tempDirectory();
function save(content) {
  writeFileSync(join(folder, "list.csv"), content);
  return join(folder, "list.csv");
}
const read = async (text, column?) => listedIn(await parseAddressList(await streamTextFile(save(text)), column));
const faultOf = async (text, column?) => (await failureOf(read(text, column))).message;

const GOOD = {
  "one a line": `${A}\n${B}\n${SOL}`,
  "CRLF, blank lines, spaces and a repeat": ` ${A} \r\n\r\n\t${B}\r\n${SOL}\r\n${A}\r\n`,
  "carriage returns alone": `${A}\r${B}\r${SOL}\r`,
  "any letter case": `${A.toUpperCase()}\n${B.replace("e5A", "E5a")}\n${SOL}`,
  "comments and remarks": `# team\n${A} # lead\n#${"0x".padEnd(42, "1")}\n${B}\n${SOL}`,
  "invisible characters": `\u200b${A}\u00a0\n\u202a${B}\u202c\n${SOL}`,
  "a header": `Address\n${A}\n${B}\n${SOL}`,
  "quoted cells": `"name","wallet"\n"Smith, Bo","${A}"\n"Two\nlines",${B}\n5" disk, "${SOL}"\n,\n`,
  "semicolons, decimal commas and a title": `sep=;\nHolders\n\nSum;Wallet\n1,5;${A}\n2;${B}\n3,25;${SOL}`,
  tabs: `#\tWallet\n#1\t${A}\n#2\t${B}\n#3\t${SOL}`,
  "a spreadsheet's errors in the first column": `#N/A,${A}\n#REF!,${B}\n#DIV/0!,${SOL}`,
  "a row that was struck out": `Al,${A}\n# Cy,0x${"1".repeat(40)}\nBo,${B}\nDi,${SOL}`,
  "a title that could be a header": `Wallets\nAs of May\nAccount\n${A}\n${B}\n${SOL}`,
  "a title, a date and no header": `Blocked wallets\nAs of May\n${A}\n${B}\n${SOL}`,
  "Excel's hint, a title and no header": `sep=;\nDenied\nAl;${A}\nBo;${B}\nCy;${SOL}`,
  "facts above the header": `Exported,2024-05-01\nBy,Al\nName,Wallet\nAl,${A}\nBo,${B}\nCy,${SOL}`,
  "a padded title, and a header in another language": `Sperrliste;\nName;Konto\nAl;${A}\nBo;${B}\nCy;${SOL}`,
  "amounts after a space": `${A} 10\n${B}   2.5\n${SOL} 1`,
  "cells marked as text": `'${A}\n="${B}"\n${SOL},`,
};

const BAD: [what: string, text: string, message: RegExp][] = [
  ["a short address", `${A}\n\n${B.slice(0, -1)}`, /^line 3: "0xe5A1.*" is not an Ethereum or Solana address/],
  ["a short address where a header could be", `${A.slice(0, -1)}\n${B}`, /^line 1: /],
  ["an address without 0x", `${A.slice(2)}\n${B}`, /^line 1: /],
  ["an ENS name", `name.eth\n${B}`, /^line 1: "name.eth"/],
  ["an address turned into a number", `Wallet\n1.09708E+48\n${B}`, /^line 2: /],
  ["words among addresses", `${A}\nask Bo\n${B}`, /^line 2: "ask Bo"/],
  ["an empty cell", `name,wallet\nAl,${A}\nBo,\n`, /^line 3 has no address/],
  ["an empty cell under the header", `name,wallet\nBo,\nAl,${A}`, /^line 2 has no address/],
  ["an empty cell in the first row, with no header", `Bo,\nAl,${A}`, /^line 1 has no address. If it is a heading/],
  ["the same in the first column, under a title", `Denied\n,Bo\n${A},Al`, /^line 2 has no address/],
  ["words under the header", `address\nask Bo\n${A}`, /^line 2: "ask Bo"/],
  ["two such rows under a title and a header", `Denied\nETH addr\nask Bo\nask Cy\n${A}`, /^line 3: "ask Bo"/],
  ["a remark that ends as a header does", `name,wallet\nBo,lost wallet\nAl,${A}`, /^line 2: "lost wallet"/],
  ["a short row under a header that starts with #", `#,Wallet\n1\n2,${A}`, /^line 2 has no address/],
  ["words under a header in another language", `Name;Konto\nBo;folgt\nAl;${A}`, /^line 2: "folgt"/],
  ["a look-up that failed where a header could be", `#N/A\n${A}`, /^line 1: "#N\/A"/],
  ["two addresses on a line", `${A}\n${B},${SOL}`, /^line 2 has an address outside column 1/],
  ["a list of something else", "a\nb\nc\nd\ne\nf", /^line 5: "e"/],
  ["a private key, which is not repeated", `0x${"ab".repeat(32)}`, /^line 1: "0xabab…" is/],
  ["a quote that is never closed", `${A}\n"${B}`, /line 2/],
  ["a quote that swallows a row", `"Al,${A}\nBo",${B}`, /^line 2 ends a quote that hides an address/],
  ["a look-up that failed", `${A}\n#N/A\n${B}`, /^line 2: "#N\/A"/],
  ["a name that starts with #", `Al,${A}\n#1 fan,${B}`, /^line 2 starts with # and holds an address/],
  ["a download that ends inside a row", `wallet,note,sum\n${A},a,1\n${B},b`, /^is cut off in line 3/],
  ["an error that follows some rows", `${A}\n{"error":"timeout"}`, /^line 2: /],
  ["an empty file", " \n", /^is empty/],
  ["a workbook", "PK\x03\x04\0\0", /Save it as CSV/],
];

const FAILED_DOWNLOADS = [
  "404: Not Found",
  "Cannot GET /wallets.csv",
  "Invalid address",
  "Wallet not found",
  "error,Missing wallet\n",
  "address\nToo many requests",
  `No holders found for ${A}`,
  "addre",
  'Give the parameter "wallet"',
  "Invalid request; address; retry",
  "Access denied\nAddress,10.0.0.1\n",
  "error,wallet,not found\n",
  `Unauthorized: ${A}`,
  `error,${A}\n`,
  "<html><body>Your IP address is blocked</body></html>",
  `<!DOCTYPE html>\n<p>\n${A}`,
  '<?xml version="1.0"?>\n<Error><Code>NoSuchKey</Code><Key>wallets</Key></Error>',
  `{"error":"rate limit","address":null}`,
  `{\n"address": "${A}"\n}`,
  "[]",
  "version https://git-lfs.github.com/spec/v1\nsize 12",
];

describe("an address list", () => {
  for (const [what, text] of Object.entries(GOOD)) {
    it(`is read with ${what}`, async () => expect(await read(text)).to.deep.equal(ALL));
  }

  for (const [what, text, message] of BAD) {
    it(`is refused for ${what}`, async () => expect(await faultOf(text)).to.match(message));
  }

  it("is never what a failed download leaves", async () => {
    for (const text of FAILED_DOWNLOADS) {
      for (const column of [undefined, "wallet"]) {
        save(text);
        const { message } = await failureOf(loadList("list.csv", column, folder)).catch(() => ({ message: text }));
        expect(message).to.contain(join(folder, "list.csv"));
      }
    }
  });

  it("needs a column's name when two hold addresses", async () => {
    const text = `Wallet,Referrer\n${A},${B}\n${SOL},`;
    expect(await faultOf(text)).to.match(/give the rule a "column"/);
    expect(await read(text, "wallet")).to.deep.equal([ALL[0], ALL[2]]);
    expect(await read(`#,Wallet\n1,${A}\n# 2,${B}`, "wallet")).to.deep.equal([ALL[0]]);
    expect(await faultOf(text, "owner")).to.match(/no header named "owner"/);
  });

  it("may have nobody on it", async () => {
    for (const text of ["address\n", "# nobody yet", 'Denied\n"Name";"Wallet Address"', "id,eth_address"]) {
      expect(await read(text)).to.deep.equal([]);
    }
  });

  it("is read in each encoding that editors save", async () => {
    const utf16 = () => Buffer.from(`\ufeff${A}\r\n${SOL}`, "utf16le");
    const latin1 = Buffer.from(`Zoë,${A}\nÅsa,${SOL}`, "latin1");
    for (const bytes of [Buffer.from(`\ufeff${A}\n${SOL}`), utf16(), utf16().swap16(), latin1]) {
      save(bytes);
      const wallets = [ethereumWallet(A), solanaWallet(SOL), ethereumWallet(B), solanaWallet(SOL.toLowerCase())];
      expect(wallets.map(await loadList("list.csv", undefined, folder))).to.deep.equal([true, true, false, false]);
    }
  });

  it("counts lines rightly when a line's ending straddles two reads", async () => {
    const text = `${A}\r\n${"#".padEnd(64 * 1024 - 45)}\r\n${B}\r\nnobody`;
    expect(text.slice(64 * 1024 - 1, 64 * 1024 + 1)).to.equal("\r\n");
    expect(await faultOf(text)).to.match(/^line 4: "nobody"/);
  });

  it("holds exactly what was added, though its addresses lie end to end", () => {
    // Each has one byte set. They fall into few buckets, where many match across a boundary.
    const withOneByte = (length) => Array.from({ length }, (_, at) => Buffer.alloc(length).fill(128, at, at + 1));
    const all = [...withOneByte(20), ...withOneByte(32), Buffer.alloc(20)];
    const property = fc.property(fc.shuffledSubarray(all), (added) => {
      const set = new AddressSet();
      for (const address of added) set.add(address);
      expect(all.filter((address) => set.has(address))).to.have.members(added);
    });
    fc.assert(property, { seed: 4 });
  });

  it("loses no address in silence, however its lines are written", async () => {
    const filler = fc.string({ unit: fc.constantFrom(...",;\t| '=x1."), maxLength: 3 });
    const line = (address) => fc.tuple(filler, filler).map(([before, after]) => before + address + after);
    let accepted = 0;
    const property = fc.asyncProperty(line(A), line(B), async (first, second) => {
      const head = `${first}\n${second}`;
      const outcome = await parseAddressList({ head, chunks: [head] }).catch((error) => error);
      if (outcome instanceof Error) return void expect(outcome.message).to.match(/line \d/);
      accepted++;
      expect(listedIn(outcome)).to.deep.equal(ALL.slice(0, 2));
    });
    await fc.assert(property, { seed: 4, numRuns: 500 });
    expect(accepted).to.be.above(20);
  });
});
