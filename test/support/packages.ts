import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { startProcess } from "./processes";

/** Installs the locked packages of a folder that has a package.json of its own, unless they are there. */
export async function installPackages(folder, node = process.execPath) {
  const lock = readFileSync(join(folder, "package-lock.json"), "utf8");
  const stamp = join(folder, "node_modules/.installed-lock");
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === lock) return;
  const env = { ...process.env, PATH: dirname(node) + delimiter + process.env.PATH };
  const flags = ["--include=dev", "--ignore-scripts", "--prefer-offline", "--no-audit", "--no-fund"];
  const npm = startProcess("npm", ["ci", ...flags], { cwd: folder, env });
  if ((await npm.exited) !== 0) throw new Error(`npm ci failed in ${folder}:\n${npm.output()}`);
  writeFileSync(stamp, lock);
}
