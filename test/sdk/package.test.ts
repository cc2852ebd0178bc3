import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { buildSync } from "esbuild";
import rootPackage from "../../package.json";
import sdkPackage from "../../sdk/package.json";

const dist = join(__dirname, "../../sdk/dist");

describe("SDK package", () => {
  it("imports exactly what it declares, at the versions that the root package has", () => {
    const entries = ["index", ...Object.keys(sdkPackage.typesVersions["*"])];
    const contents = entries.map((entry) => `export * as ${entry} from "./${entry}.mjs";`).join("");
    const settings = {
      bundle: true,
      format: "esm",
      write: false,
      metafile: true,
      packages: "external",
      logLevel: "error",
    } as const;
    const [{ imports }] = Object.values(
      buildSync({ ...settings, stdin: { contents, resolveDir: dist } }).metafile.outputs,
    );
    const used = new Set(imports.map(({ path }) => /^(@[^/]+\/)?[^/]+/.exec(path)[0]));
    expect([...used]).to.have.members(Object.keys({ ...sdkPackage.dependencies, ...sdkPackage.peerDependencies }));
    expect(rootPackage.dependencies).to.include(sdkPackage.dependencies);
    expect(sdkPackage.version).to.equal(rootPackage.version);
  });

  it("has each of its entries in the root package too", () => {
    for (const [name, files] of Object.entries(sdkPackage.exports).filter(([name]) => name !== "./package.json")) {
      const inRoot = JSON.stringify(rootPackage.exports[name.replace(".", "./sdk")]);
      expect(inRoot, name).to.equal(JSON.stringify(files).replaceAll('"./', '"./sdk/'));
    }
  });

  it("marks the entries that have hooks as client code", () => {
    for (const entry of ["react", "wagmi", "rainbowkit"]) {
      expect(readFileSync(join(dist, `${entry}.mjs`), "utf8")).to.match(/^"use client";/);
    }
  });
});
