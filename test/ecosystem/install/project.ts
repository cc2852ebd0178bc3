import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { cleanEnvironment } from "../../support/cli";
import { ROOT, startProcess, tempDirectory } from "../../support/processes";

/** Installing reaches the registry, and from git it compiles as well. */
export const INSTALL_TIMEOUT_MS = 12 * 60_000;

/** Runs a command to its end and returns what it printed. Throws that if it fails. */
export async function run(cwd, command, ...args) {
  const { exited, output } = startProcess(command, args, { cwd, env: cleanEnvironment() });
  if ((await exited) !== 0) throw new Error(`${command} ${args.join(" ")} failed:\n${output()}`);
  return output();
}

export function npmInstall(cwd, ...args) {
  return run(cwd, "npm", "install", "--prefer-offline", "--no-audit", "--no-fund", ...args);
}

/** What a clone would hold if the working tree were committed. */
export async function projectFiles() {
  const listing = await run(ROOT, "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard");
  return listing.split("\0").filter((name) => name && existsSync(join(ROOT, name)));
}

/** An empty project outside this one, so that nothing resolves from our own node_modules. */
export function emptyProject(files = {}) {
  const folder = tempDirectory();
  for (const [name, text] of Object.entries({ "package.json": '{ "private": true }', ...files })) {
    writeFileSync(join(folder, name), text);
  }
  return folder;
}

/** Packs what `npm test` has just built. Building again would pull files from under the other suites. */
export async function pack(folder) {
  const destination = tempDirectory();
  const output = await run(folder, "npm", "pack", "--ignore-scripts", "--silent", "--pack-destination", destination);
  return join(destination, output.trim().split("\n").at(-1));
}

/** The options that make the helpers of support/cli run an installed copy, by the link that `npx` follows. */
export function installed(cwd) {
  return { cwd, program: join(cwd, "node_modules/.bin/wallet-authenticator") };
}
