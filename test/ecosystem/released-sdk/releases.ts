import { execFileSync } from "node:child_process";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { ROOT, tempDirectory } from "../../support/processes";

const COMMITS = { "1.0": "f55d37f", "1.1": "357eb9c" };

/** The sources of a release's SDK, from the repository's history. */
export function releasedSdk(version) {
  const folder = tempDirectory();
  execFileSync("tar", ["-x", "-C", folder], {
    input: execFileSync("git", ["archive", COMMITS[version], "sdk/src"], { cwd: ROOT }),
  });
  symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"), "junction");
  const load = (file) => require(join(folder, "sdk/src", file));
  return { ...load("client/auth-client.ts"), ...load("chain/contract-client.ts"), ...load("server/index.ts") };
}
