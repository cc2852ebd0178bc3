import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import fc from "fast-check";
import { SetupError } from "../../relayer/src/errors";
import { readSettingsFile } from "../../relayer/src/settings/file";
import { describeUnknownNames, SETTING_NAMES } from "../../relayer/src/settings/names";
import { readSettings } from "../../relayer/src/settings/read";
import { tempDirectory } from "../support/processes";

const KEY = "4c0883a69102937d6231471b5dbb6204fe5129617082792ae468d01a3f362318";
const CLEAN = {
  AUTH_RPC_URL: "https://node.example/v2?key=a",
  AUTH_RELAYER_KEY: `0x${KEY}`,
  AUTH_ORIGINS: "https://app.example,http://localhost:5173",
  AUTH_SECRET: "0123456789abcdef0123456789abcdef",
  AUTH_NAME: "Café Ñu",
  AUTH_RATE_LIMIT: "off",
  PORT: "8080",
};
const lines = (write) =>
  Object.entries(CLEAN)
    .map(([name, value]) => `${write(name, value)}\n`)
    .join("");
const DOTENV = lines((name, value) => `${name}=${value}`);
const JSON_TEXT = JSON.stringify(
  { ...CLEAN, PORT: 8080, AUTH_RATE_LIMIT: false, AUTH_ORIGINS: CLEAN.AUTH_ORIGINS.split(",") },
  null,
  2,
);

const path = join(tempDirectory(), "settings");
function read(content) {
  writeFileSync(path, content);
  return readSettings(readSettingsFile(path));
}

describe("settings as people type them", () => {
  const expected = readSettings(CLEAN);

  const savings = {
    "UTF-8": (text) => text,
    "a byte-order mark": (text) => `\ufeff${text}`,
    CRLF: (text) => text.replaceAll("\n", "\r\n"),
    "UTF-16 from PowerShell": (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le"),
    "UTF-16 with no mark": (text) => Buffer.from(text, "utf16le"),
    "big-endian UTF-16": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  };
  for (const [name, save] of Object.entries(savings)) {
    it(`reads .env and JSON saved with ${name}`, () => {
      expect(read(save(DOTENV))).to.deep.equal(expected);
      expect(read(save(JSON_TEXT))).to.deep.equal(expected);
    });
  }

  it("drops quotes, spaces, export and comments", () => {
    for (const form of ['N="V"', "N='V'", "  N = V  ", "export N=V", "N=V # a note", 'N=" V " # a "note"', "N=V\nN="]) {
      const text = lines((name, value) => form.replace(/[NV]/g, (letter) => (letter === "N" ? name : value)));
      expect(read(text), form).to.deep.equal(expected);
    }
  });

  it("puts keys, origins, lists and switches in their usual form", () => {
    const typed = {
      AUTH_RELAYER_KEY: KEY.toUpperCase(),
      AUTH_ORIGINS: "HTTPS://App.Example:443/ , http://localhost:5173/,",
      AUTH_RATE_LIMIT: "False",
      AUTH_SECRET: `"${CLEAN.AUTH_SECRET}"\r`,
    };
    expect(readSettings({ ...CLEAN, ...typed })).to.deep.equal(expected);
  });

  const faults = [
    ["AUTH_DAILY_BUDGET 0.5", "AUTH_DAILY_BUDGET on line 8 .* NAME=value"],
    ["set AUTH_DAILY_BUDGET=0.5", "AUTH_DAILY_BUDGET on line 8 .* NAME=value"],
    ["PORT=9090", "PORT on line 8 .* a second time"],
    ["AUTH_KEYSTORE_PASSWORD=“hunter2”", "curly quotes"],
    ['AUTH_KEYSTORE_PASSWORD="hunter2', "does not close"],
    ["AUTH_KEYSTORE_PASSWORD=hunter2#more", "holds a #"],
    ["AUTH_COLOR=#4f46e5", "holds a #"],
    ["AUTH_COLOR = #4f46e5", "holds a #"],
    ["AUTH_DAILY_BUDGET=0,5", "AUTH_DAILY_BUDGET must .* decimal point"],
    ["AUTH_CHAIN_RPC_URLS=1=ftp://hunter2.example", "AUTH_CHAIN_RPC_URLS must be an http"],
    [`AUTH_DEPLOYER_KEY=${KEY.slice(1)}`, "AUTH_DEPLOYER_KEY must be a private key"],
  ];
  for (const [line, message] of faults) {
    it(`names the cause, and no value, for ${line}`, () => {
      expect(() => read(`${DOTENV}${line}\n`))
        .to.throw(SetupError, new RegExp(message))
        .with.property("message")
        .that.does.not.match(new RegExp(`hunter2|${KEY.slice(1)}`));
    });
  }

  it("refuses a legacy code page rather than garble a name", () => {
    for (const text of [DOTENV, JSON_TEXT])
      expect(() => read(Buffer.from(text, "latin1"))).to.throw(/AUTH_NAME .*UTF-8/);
  });

  it("refuses broken JSON without quoting it", () => {
    expect(() => read(`{ "AUTH_RELAYER_KEY": x${KEY} }`))
      .to.throw(SetupError, /is not a JSON object/)
      .with.property("message")
      .that.does.not.contain(KEY.slice(0, 6));
  });

  it("gives settings or a SetupError for any line", () => {
    const unit = fc.constantFrom(..."=#\"'` \t\r\n\0,.:/0x9e-$\\é{", "https://", "on");
    const line = fc.tuple(fc.constantFrom(...SETTING_NAMES), fc.constantFrom("=", ""), fc.string({ unit }));
    const isHandled = (parts) => {
      try {
        return read(DOTENV + parts.join("")).port === 8080;
      } catch (error) {
        return error instanceof SetupError;
      }
    };
    fc.assert(fc.property(line, isHandled), { seed: 1, numRuns: 300 });
  });

  it("points out a misspelt name, with the one that was meant", () => {
    const meant = {
      AUTH_ORIGIN: "AUTH_ORIGINS",
      auth_secret: "AUTH_SECRET",
      AUTH_RPC: "AUTH_RPC_URL",
      AUTH_PORT: "PORT",
      ATUH_SETTLE: "AUTH_SETTLE",
    };
    for (const [typed, name] of Object.entries(meant)) {
      expect(describeUnknownNames({ [typed]: "x" }).join(), typed).to.contain(`Did you mean ${name}?`);
    }
    expect(describeUnknownNames({ AUTH_GITHUB_ID: "x" }).join()).to.match(/is ignored\.$/);
    expect(
      describeUnknownNames({ ...CLEAN, PATH: "x", HOME: "x", OAUTH_SECRET: "x", AUTH0_SECRET: "x" }),
    ).to.deep.equal([]);
  });
});
