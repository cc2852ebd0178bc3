import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { DEFINITIONS } from "../../relayer/src/settings/definitions";
import { readSettingsFile } from "../../relayer/src/settings/file";
import { readSomeSettings } from "../../relayer/src/settings/read";
import { ROOT, tempDirectory } from "../support/processes";

const definitions = Object.values(DEFINITIONS);
const manual = readFileSync(join(ROOT, "docs/reference/settings.md"), "utf8");
const pairs = (text, pattern) => [...text.matchAll(pattern)].map(([, name, value]) => `${name}=${value}`);

describe("the documents of the settings", () => {
  it("has a row in docs/reference/settings.md for each, with its default", () => {
    const rows = pairs(manual, /^\| `([A-Z_]+)` \| ?`?([^|`]*?)`? \|/gm);
    const expected = definitions.map(
      ({ name, fallback, required }) => `${name}=${required ? "required" : (fallback ?? "")}`,
    );
    expect(rows).to.have.members(expected);
  });

  it("has a line in .env.example for each, with its default", () => {
    const lines = pairs(readFileSync(join(ROOT, ".env.example"), "utf8"), /^#?([A-Z_]+)=(.*)$/gm);
    expect(lines).to.have.members(definitions.map(({ name, fallback }) => `${name}=${fallback ?? ""}`));
    const toFill = Object.keys(readSettingsFile(join(ROOT, ".env.example")));
    expect(toFill).to.include.members(definitions.filter(({ required }) => required).map(({ name }) => name));
  });

  it("has a JSON example that is read as it says", () => {
    const path = join(tempDirectory(), "settings.json");
    writeFileSync(path, /```json\n(.*?)```/s.exec(manual)[1]);
    const { port, origins, rateLimit } = readSomeSettings(readSettingsFile(path), ["port", "origins", "rateLimit"]);
    expect([port, origins.length, rateLimit]).to.deep.equal([8080, 2, true]);
  });
});
