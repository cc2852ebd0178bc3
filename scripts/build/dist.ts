import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Metafile } from "esbuild";
import { AUTHENTICATOR_ABI } from "../../relayer/src/chain/contracts/artifacts";
import { bundleRelayer } from "./relayer";

const DIST = join(__dirname, "../../dist");
const EXPORTS = 'export * from "./relayer.js";\nexport { default } from "./relayer.js";\n';

/** As Node decides it: by the extension, and then by the nearest package.json. */
function isModule(path: string, folder = dirname(path)): boolean {
  if (!path.endsWith(".js")) return path.endsWith(".mjs");
  const manifest = join(folder, "package.json");
  if (!existsSync(manifest)) return isModule(path, dirname(folder));
  return JSON.parse(readFileSync(manifest, "utf8")).type === "module";
}

/**
 * Node fails to `require` an ES module while an `import()` is loading it, so this entry has those of our dependencies
 * loaded before the bundle runs.
 */
function moduleEntry({ inputs }: Metafile): string {
  const imports = Object.values(inputs).flatMap((input) => input.imports);
  const packages = imports.filter(
    ({ external, kind, path }) => external && kind === "import-statement" && path[0] !== ".",
  );
  const modules = [...new Set(packages.map(({ path }) => path))].filter((name) => isModule(require.resolve(name)));
  return modules.map((name) => `import "${name}";\n`).join("") + EXPORTS;
}

writeFileSync(join(DIST, "relayer.mjs"), moduleEntry(bundleRelayer(DIST)));
writeFileSync(join(DIST, "relayer.d.mts"), EXPORTS);
writeFileSync(join(DIST, "abi.json"), `${JSON.stringify(AUTHENTICATOR_ABI, null, 2)}\n`);
