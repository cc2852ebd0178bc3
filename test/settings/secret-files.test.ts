import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { describeUnknownNames, SETTING_NAMES } from "../../relayer/src/settings/names";
import { readSettings } from "../../relayer/src/settings/read";
import { tempDirectory } from "../support/processes";

const SECRETS = {
  AUTH_SECRET: "hunter2 ".repeat(5).trim(),
  AUTH_PREVIOUS_SECRET: "b".repeat(32),
  AUTH_DATABASE_URL: "postgres://user:pa$$word@localhost/auth",
  AUTH_RPC_URL: "https://one.example/key\nhttps://two.example/key",
  AUTH_CHAIN_RPC_URLS: "1=https://one.example/key",
  AUTH_RELAYER_KEY: "11".repeat(32),
  AUTH_DEPLOYER_KEY: "22".repeat(32),
  AUTH_KEYSTORE_PASSWORD: "open # sesame",
  AUTH_PROXY_SECRET: "f".repeat(32),
  AUTH_METRICS_TOKEN: "c".repeat(32),
  AUTH_WEBHOOK_URL: "https://user:password@app.example/events",
  AUTH_WEBHOOK_SECRET: "d".repeat(32),
  AUTH_HOOK_URL: "https://user:password@app.example/claims",
  AUTH_HOOK_SECRET: "e".repeat(32),
};
const BASE = { AUTH_ORIGINS: "https://app.example" };

function fileOf(content) {
  const path = join(tempDirectory(), "secret");
  writeFileSync(path, content);
  return path;
}

describe("a secret in a file", () => {
  it("is no form of AUTH_ACCESS_RULES, whose near misses stop the start", () => {
    for (const name of ["AUTH_ACCESS_RULES_FILE", "AUTH_ACCESS_RULES_PATH", "AUTH_ACCESS_RULE", "AUTH_ACESS_RULES"]) {
      const environment = { ...BASE, ...SECRETS, [name]: "rules.json" };
      expect(() => readSettings(environment)).to.throw(`${name} is not a setting`);
      expect(readSettings({ ...environment, AUTH_ACCESS_RULES: "a.json" }).accessRules).to.equal("a.json");
    }
  });

  it("is read as the setting itself is, however the file was saved", () => {
    for (const save of [(text) => text, (text) => `${text}\n`, (text) => Buffer.from(`\ufeff${text}\r\n`, "utf16le")]) {
      const files = Object.fromEntries(
        Object.entries(SECRETS).map(([name, text]) => [`${name}_FILE`, fileOf(save(text))]),
      );
      expect(readSettings({ ...BASE, ...files })).to.deep.equal(readSettings({ ...BASE, ...SECRETS }));
      expect(describeUnknownNames(files)).to.deep.equal([]);
    }
  });

  it("is offered for every setting that is named as a secret", () => {
    const secret = SETTING_NAMES.filter((name) => /(SECRET|PASSWORD|TOKEN|ER_KEY)$/.test(name));
    expect(SETTING_NAMES).to.include.members(secret.map((name) => `${name}_FILE`));
  });

  for (const [fault, given, message] of [
    ["is set both ways", () => ({ ...SECRETS, AUTH_SECRET_FILE: fileOf("x") }), "and AUTH_SECRET are both set"],
    ["is the secret itself", () => ({ AUTH_SECRET_FILE: SECRETS.AUTH_SECRET }), "cannot be read (ENOENT)"],
    ["is a folder, as Docker makes of a missing file", () => ({ AUTH_SECRET_FILE: tempDirectory() }), "(EISDIR)"],
    ["is empty", () => ({ AUTH_SECRET_FILE: fileOf("\n") }), "an empty file"],
    ["is a .env", () => ({ AUTH_SECRET_FILE: fileOf(`AUTH_SECRET=${SECRETS.AUTH_SECRET}`) }), "the value alone"],
    ["is too short", () => ({ AUTH_SECRET_FILE: fileOf("hunter2") }), "at least 32 characters"],
  ]) {
    it(`stops the start, by name and with no value, if it ${fault}`, () => {
      const read = () => readSettings({ ...BASE, ...SECRETS, AUTH_SECRET: "", ...given() });
      expect(read)
        .to.throw(/^AUTH_SECRET_FILE /)
        .with.property("message")
        .that.contains(message)
        .and.not.contains("hunter2");
    });
  }
});
