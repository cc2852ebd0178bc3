// Bundles relayer/web into one JSON file that the server imports, so the published package needs no bundler.
import { mkdirSync, renameSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { buildSync } from "esbuild";

const ROOT = join(__dirname, "..");
const OUTPUT_FOLDER = join(ROOT, "relayer/src/pages/generated");

const { outputFiles } = buildSync({
  absWorkingDir: ROOT,
  entryPoints: ["relayer/web/entries/*"],
  outdir: OUTPUT_FOLDER,
  write: false,
  bundle: true,
  minify: true,
  format: "esm",
  target: ["chrome100", "firefox100", "safari15.4"],
  jsx: "automatic",
  // WalletConnect's own dialog, which the pages never open. It would be most of the build.
  external: ["@reown/appkit"],
  // React's API at a tenth of its size.
  alias: { react: "preact/compat", "react-dom": "preact/compat" },
});

const bundles = Object.fromEntries(outputFiles.map(({ path, text }) => [basename(path), text]));
const output = join(OUTPUT_FOLDER, "bundles.json");
// A relayer that starts meanwhile must never read half a file.
const draft = `${output}.${process.pid}`;
mkdirSync(OUTPUT_FOLDER, { recursive: true });
writeFileSync(draft, JSON.stringify(bundles));
renameSync(draft, output);
