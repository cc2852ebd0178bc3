import { join } from "node:path";
import { buildSync, type Metafile } from "esbuild";

const SOURCES = join(__dirname, "../../relayer/src");

/** Writes `cli.js` and `relayer.js`. Our own code and what is generated go in; dependencies stay outside. */
export function bundleRelayer(outdir: string): Metafile {
  return buildSync({
    entryPoints: { cli: join(SOURCES, "cli/main.ts"), relayer: join(SOURCES, "index.ts") },
    outdir,
    bundle: true,
    packages: "external",
    platform: "node",
    target: "node20.19",
    format: "cjs",
    metafile: true,
  }).metafile;
}
