// What the benchmark borrows from the tests. It carries no types, so it is loaded unseen by the compiler.
import type { SpawnOptions } from "node:child_process";
import type { Signer } from "ethers";
import type { TestNode, TestProcess } from "../chaos/support";

export { deployGame, startPostgres, type TestNode, tempDirectory, until } from "../chaos/support";

type Child = TestProcess & { ready(check: () => unknown): Promise<void> };

const processes = require("../../test/support/processes");

export const ROOT: string = processes.ROOT;
export const freePort: () => Promise<number> = processes.freePort;
export const startProcess: (command: string, args: string[], options: SpawnOptions) => Child = processes.startProcess;
export const startAnvil: (options: { args?: string[]; chainId?: number }) => Promise<TestNode> =
  require("../../test/support/nodes").startAnvil;
export const cleanEnvironment: () => NodeJS.ProcessEnv = require("../../test/support/cli").cleanEnvironment;
export const readDouble: (name: string) => { bytecode: string } = require("../../test/support/doubles").readDouble;
export const deployDouble: (payer: Signer, double: string | object, ...args: unknown[]) => Promise<{ target: string }> =
  require("../../test/support/doubles").deployDouble;
