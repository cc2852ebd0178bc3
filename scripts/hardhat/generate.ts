import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { TASK_COMPILE, TASK_COMPILE_SOLIDITY_GET_DEPENDENCY_GRAPH } from "hardhat/builtin-tasks/task-names";
import { task } from "hardhat/config";
import type { DependencyGraph, HardhatRuntimeEnvironment } from "hardhat/types";

const SOURCE = "contracts/Authenticator.sol";
const CONTRACT = `${SOURCE}:Authenticator`;

// What the SDK and the relayer need of the contracts is written into their sources, so that neither needs Hardhat.
task(TASK_COMPILE, async (args, hre, runSuper): Promise<void> => {
  await runSuper(args);
  // Instrumented bytecode must never be shipped.
  if ("__SOLIDITY_COVERAGE_RUNNING" in hre && hre.__SOLIDITY_COVERAGE_RUNNING) return;

  const directory = join(hre.config.paths.root, "relayer/src/chain/generated");
  const { abi, bytecode, deployedBytecode } = await hre.artifacts.readArtifact(CONTRACT);
  const probe = await hre.artifacts.readArtifact("SignatureProbe");

  const changed = writeJson(join(directory, "authenticator.json"), { abi, bytecode, deployedBytecode });
  writeJson(join(directory, "probe.json"), { bytecode: probe.bytecode });
  writeJson(join(directory, "verification.json"), await verification(hre));

  const bindings = join(hre.config.paths.root, "sdk/src/generated");
  if (changed || !existsSync(join(bindings, "SessionKeyForwarder.ts"))) await writeBindings(hre, bindings);
});

// The tests import what is generated, and an instrumented compilation does not write it.
task("coverage", async (args, hre, runSuper): Promise<void> => {
  await hre.run(TASK_COMPILE);
  await runSuper(args);
});

/** What an explorer asks for, cut down to the sources that Authenticator imports. */
async function verification(hre: HardhatRuntimeEnvironment): Promise<object> {
  const build = await hre.artifacts.getBuildInfo(CONTRACT);
  if (build === undefined) throw new Error("The build information is missing. Run `npx hardhat compile --force`.");

  const graph: DependencyGraph = await hre.run(TASK_COMPILE_SOLIDITY_GET_DEPENDENCY_GRAPH, { sourceNames: [SOURCE] });
  const names = graph.getResolvedFiles().map((file) => file.sourceName);
  const sources = Object.fromEntries(names.sort().map((name) => [name, build.input.sources[name]]));
  return { contract: CONTRACT, compilerVersion: `v${build.solcLongVersion}`, input: { ...build.input, sources } };
}

async function writeBindings(hre: HardhatRuntimeEnvironment, outDir: string): Promise<void> {
  const { runTypeChain } = await import("typechain");
  const files = ["Authenticator", "SessionKeyForwarder"].map((name) =>
    join(hre.config.paths.artifacts, `contracts/${name}.sol/${name}.json`),
  );
  await runTypeChain({
    cwd: hre.config.paths.root,
    allFiles: files,
    filesToProcess: files,
    outDir,
    target: "ethers-v6",
  });
}

/** Leaves an up-to-date file alone, for the sake of watchers and running tests. Returns whether it wrote. */
function writeJson(path: string, value: object): boolean {
  const text = `${JSON.stringify(value, null, 2)}\n`;
  if (existsSync(path) && readFileSync(path, "utf8") === text) return false;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
  return true;
}
