import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { install } from "./install.mjs";
import { hardhat, ROOT, step, tool, typescript } from "./run.mjs";

const STAMPS = join(ROOT, "cache/build");
const TOOLING = ["package-lock.json", "tsconfig.json"];
const tsup = (...args) => tool("tsup/dist/cli-default.js", ...args);

const STEPS = {
  contracts: {
    title: "Compiling the contracts",
    command: hardhat("compile"),
    inputs: ["contracts", "hardhat.config.ts", "scripts/hardhat"],
    outputs: ["artifacts/contracts", "sdk/src/generated/index.ts", "relayer/src/chain/generated/authenticator.json"],
  },
  pages: {
    title: "Building the pages",
    command: typescript("scripts/build-web.ts"),
    inputs: ["relayer/web", "sdk/src", "scripts/build-web.ts"],
    outputs: ["relayer/src/pages/generated/bundles.json"],
  },
  relayer: {
    title: "Building the relayer",
    command: typescript("scripts/build/dist.ts"),
    inputs: ["relayer/src", "sdk/src", "scripts/build", "package.json"],
    outputs: ["dist/cli.js", "dist/relayer.js", "dist/relayer.mjs", "dist/abi.json"],
  },
  types: {
    title: "Writing the relayer's types",
    command: tsup("--config", "scripts/build/relayer-types.ts"),
    inputs: ["relayer/src", "sdk/src", "scripts/build/relayer-types.ts"],
    outputs: ["dist/relayer.d.ts"],
  },
  solidity: {
    title: "Gathering the SDK's contracts",
    command: typescript("scripts/build/sdk-contracts.ts"),
    inputs: ["contracts", "relayer/src/chain/generated", "scripts/build/sdk-contracts.ts"],
    outputs: ["sdk/contracts/CallForwarder.sol", "sdk/contracts/testing/Bytecode.sol"],
  },
  sdk: {
    title: "Building the SDK",
    command: tsup(),
    cwd: "sdk",
    inputs: ["sdk/src", "sdk/package.json", "sdk/tsconfig.json", "sdk/tsup.config.ts"],
    outputs: ["sdk/dist/index.js", "sdk/dist/index.d.ts"],
  },
};

/** By content, because a checkout or a copy changes every file's time. */
function fingerprint(paths) {
  const hash = createHash("sha256");
  const add = (path) => {
    const absolute = join(ROOT, path);
    if (statSync(absolute).isFile()) hash.update(`${path}\0`).update(readFileSync(absolute));
    else for (const name of readdirSync(absolute).sort()) add(`${path}/${name}`);
  };
  for (const path of paths) add(path);
  return hash.digest("hex");
}

async function make(name) {
  const { title, command, cwd, inputs, outputs } = STEPS[name];
  const stamp = join(STAMPS, name);
  const sources = fingerprint([...TOOLING, ...inputs]);
  const isWhole = [stamp, ...outputs.map((path) => join(ROOT, path))].every((path) => existsSync(path));
  if (isWhole && readFileSync(stamp, "utf8") === sources) return;

  await install();
  rmSync(stamp, { force: true });
  await step(title, command, { cwd });
  mkdirSync(STAMPS, { recursive: true });
  writeFileSync(stamp, sources);
}

/** Builds whatever is out of date. */
export async function build() {
  await make("contracts");
  await make("pages");
  await Promise.all([make("relayer").then(() => make("types")), make("sdk"), make("solidity")]);
}
