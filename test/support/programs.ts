import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";

export function succeeds([command, ...args], stdio = "inherit") {
  return spawnSync(command, args, { stdio, env: { ...process.env, DEBIAN_FRONTEND: "noninteractive" } }).status === 0;
}

export function installByApt(name) {
  const asRoot = process.getuid?.() === 0 ? [] : ["sudo", "-n"];
  if (process.platform !== "linux" || !succeeds([...asRoot, "apt-get", "--version"], "ignore")) return;
  // Suites run side by side, and apt serves one at a time.
  const apt = [...asRoot, "flock", "/var/lib/apt", "apt-get", "-qq"];
  succeeds([...apt, "update"]);
  succeeds([...apt, "install", "-y", "--no-install-recommends", name]);
}

/** Outside the clone, where an account other than ours can reach it. */
const condaPrefix = (spec) => join(tmpdir(), `authenticator-programs-${process.getuid?.()}`, spec.replace(/\W/g, "-"));

function installByConda(spec) {
  const channel = ["--override-channels", "-c", "conda-forge"];
  succeeds(["micromamba", "create", "-y", "-q", "-p", condaPrefix(spec), ...channel, spec]);
}

/**
 * The path of a program. The machine's own comes first; failing that, the Debian package `apt` or the conda-forge
 * package `conda` is installed. A `conda` that names a version, such as `nodejs=22`, is never met by the machine's.
 */
export function program(name, { apt, conda, folders = () => [] }) {
  const onMachine = () => [...folders(), ...(process.env.PATH ?? "").split(delimiter), "/usr/sbin"];
  const find = () =>
    [...(conda?.includes("=") ? [] : onMachine()), ...(conda ? [join(condaPrefix(conda), "bin")] : [])]
      .map((folder) => join(folder, process.platform === "win32" ? `${name}.exe` : name))
      .find((path) => existsSync(path));
  if (!find() && apt) installByApt(apt);
  if (!find() && conda) installByConda(conda);
  const path = find();
  if (!path) throw new Error(`The tests need ${name}, which could not be installed. Install ${apt ?? conda}.`);
  return path;
}
