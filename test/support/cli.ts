import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { bundleRelayer } from "../../scripts/build/relayer";
import { ROOT, startProcess, tempDirectory } from "./processes";

let bundle: string | undefined;

/** The command line, bundled from today's sources as it is for the package. */
export function cliPath() {
  if (bundle) return bundle;
  const folder = tempDirectory();
  symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"), "junction");
  bundleRelayer(folder);
  bundle = join(folder, "cli.js");
  return bundle;
}

/** This process's environment, without any setting that the developer's shell holds. */
export function cleanEnvironment() {
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(AUTH_|PORT$|HOST$)/.test(name)));
}

/** As `startProcess`, with the two streams kept apart as well. It runs in an empty folder unless `cwd` names one. */
export function startCli(
  args,
  { env = {}, cwd = tempDirectory(), program = cliPath(), node = process.execPath, ...options } = {},
) {
  const running = startProcess(node, [program, ...args], {
    cwd,
    env: { ...cleanEnvironment(), ...env },
    ...options,
  });
  const streams = { stdout: "", stderr: "" };
  for (const name of Object.keys(streams)) {
    running.child[name].setEncoding("utf8").on("data", (text) => {
      streams[name] = (streams[name] + text).slice(-2_000_000);
    });
  }
  return { ...running, stdout: () => streams.stdout, stderr: () => streams.stderr };
}

/** Runs a command to its end. `json` is its standard output, parsed. */
export async function runCli(args, options) {
  const running = startCli(args, options);
  const code = await running.exited;
  return {
    code,
    stdout: running.stdout(),
    stderr: running.stderr(),
    get json() {
      if (running.stdout() === "") throw new Error(`It printed nothing, and exited ${code}:\n${running.stderr()}`);
      return JSON.parse(running.stdout());
    },
  };
}
