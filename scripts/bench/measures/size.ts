import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";
import type { Stage } from "../stage";
import { ROOT } from "../support";

function gzippedKb(content: string | Uint8Array): number {
  return gzipSync(content, { level: 9 }).length / 1000;
}

/**
 * What a page gains by importing these from the built SDK, with every package that they need but React, and which
 * packages those are.
 */
export function bundleSdk(names: string, entry: string): { kb: number; packages: string[] } {
  const stdin = { contents: `export ${names} from "./${entry}.mjs"`, resolveDir: join(ROOT, "sdk/dist") };
  const settings = { bundle: true, minify: true, format: "esm", write: false, metafile: true } as const;
  const { outputFiles, metafile } = buildSync({ ...settings, stdin, external: ["react"], logLevel: "error" });
  const packages = Object.values(metafile.outputs)
    .flatMap(({ inputs }) => Object.entries(inputs))
    .flatMap(
      ([path, { bytesInOutput }]) => (bytesInOutput && /.*node_modules\/((@[^/]+\/)?[^/]+)/.exec(path)?.[1]) || [],
    );
  return { kb: gzippedKb(outputFiles[0]?.contents ?? ""), packages: [...new Set(packages)] };
}

export async function size(stage: Stage) {
  const { url } = await stage.relayer(await stage.anvil());
  const read = async (path: string): Promise<string> => (await fetch(url + path)).text();
  const page = await read("/");
  const files = [page, ...(await Promise.all([...new Set(page.match(/\/page-assets\/[\w.-]+/g))].map(read)))];
  return {
    clientKb: bundleSdk("{ createAuthClient }", "index").kb,
    reactKb: bundleSdk("{ AuthProvider, ConnectWallet, useAuth }", "react").kb,
    pageKb: files.reduce((sum, file) => sum + Buffer.byteLength(file) / 1000, 0),
    pageGzippedKb: files.reduce((sum, file) => sum + gzippedKb(file), 0),
  };
}
