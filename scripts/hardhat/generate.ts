import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { TASK_COMPILE, TASK_COMPILE_SOLIDITY_GET_DEPENDENCY_GRAPH } from "hardhat/builtin-tasks/task-names";
import { task } from "hardhat/config";
import type { BuildInfo, DependencyGraph, HardhatRuntimeEnvironment } from "hardhat/types";

/** The contracts that the SDK has TypeChain bindings of. */
const BOUND = ["Authenticator", "SessionKeyForwarder", "CallForwarder"];
const DEPLOYED = {
  authenticator: "Authenticator",
  "call-forwarder": "CallForwarder",
  "passkey-account": "PasskeyAccount",
  "passkey-factory": "PasskeyFactory",
};

const sourceOf = (name: string): string => `contracts/${name}.sol`;
const fullName = (name: string): string => `${sourceOf(name)}:${name}`;

// What the SDK and the relayer need of the contracts is written into their sources, so that neither needs Hardhat.
task(TASK_COMPILE, async (args, hre, runSuper): Promise<void> => {
  await runSuper(args);
  // Instrumented bytecode must never be shipped.
  if ("__SOLIDITY_COVERAGE_RUNNING" in hre && hre.__SOLIDITY_COVERAGE_RUNNING) return;

  const directory = join(hre.config.paths.root, "relayer/src/chain/generated");
  const changes: boolean[] = [];
  for (const [file, name] of Object.entries(DEPLOYED)) {
    changes.push(writeJson(join(directory, `${file}.json`), await deployable(hre, name)));
  }
  writeJson(join(directory, "probe.json"), { bytecode: (await hre.artifacts.readArtifact("SignatureProbe")).bytecode });

  const bindings = join(hre.config.paths.root, "sdk/src/generated");
  const isMissing = BOUND.some((name) => !existsSync(join(bindings, `${name}.ts`)));
  if (changes.includes(true) || isMissing) await writeBindings(hre, bindings);
});

// The tests import what is generated, and an instrumented compilation does not write it.
task("coverage", async (args, hre, runSuper): Promise<void> => {
  await hre.run(TASK_COMPILE);
  await runSuper(args);
});

/** All that it takes to deploy a contract, to know its code at an address, and to verify it. */
async function deployable(hre: HardhatRuntimeEnvironment, name: string): Promise<object> {
  const { abi, bytecode, deployedBytecode } = await hre.artifacts.readArtifact(fullName(name));
  return {
    abi,
    creationCode: bytecode,
    runtimeCode: deployedBytecode,
    immutables: immutablesOf(await buildOf(hre, name), name),
    verification: await verification(hre, name),
  };
}

/** The offsets in the runtime code at which each immutable's word stands, by its name. */
function immutablesOf({ output }: BuildInfo, name: string): Record<string, number[]> {
  type AstNode = { id: number; name?: string; nodes?: AstNode[] };
  const members = Object.values(output.sources)
    .flatMap(({ ast }): AstNode[] => ast.nodes)
    .flatMap(({ nodes = [] }) => nodes);
  const references = output.contracts[sourceOf(name)]?.[name]?.evm.deployedBytecode.immutableReferences ?? {};
  return Object.fromEntries(
    Object.entries(references).map(([id, places]) => [
      members.find((member) => member.id === Number(id))?.name,
      places.map(({ start }) => start),
    ]),
  );
}

/** What an explorer asks for, cut down to the sources that the contract imports. */
async function verification(hre: HardhatRuntimeEnvironment, name: string): Promise<object> {
  const build = await buildOf(hre, name);
  const sourceNames = [sourceOf(name)];
  const graph: DependencyGraph = await hre.run(TASK_COMPILE_SOLIDITY_GET_DEPENDENCY_GRAPH, { sourceNames });
  const files = graph.getResolvedFiles().map((file) => file.sourceName);
  const sources = Object.fromEntries(files.sort().map((file) => [file, build.input.sources[file]]));
  return { contract: fullName(name), compilerVersion: `v${build.solcLongVersion}`, input: { ...build.input, sources } };
}

async function buildOf(hre: HardhatRuntimeEnvironment, name: string): Promise<BuildInfo> {
  const build = await hre.artifacts.getBuildInfo(fullName(name));
  if (build === undefined) throw new Error("The build information is missing. Run `npx hardhat compile --force`.");
  return build;
}

async function writeBindings(hre: HardhatRuntimeEnvironment, outDir: string): Promise<void> {
  const { runTypeChain } = await import("typechain");
  const files = BOUND.map((name) => join(hre.config.paths.artifacts, sourceOf(name), `${name}.json`));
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
