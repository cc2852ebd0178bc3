// The parts that the tests share. They carry no types, so they are loaded unseen by the compiler and described here.
import type { ChildProcess } from "node:child_process";
import type { IncomingMessage } from "node:http";
import type { Signer } from "ethers";

export interface TestNode {
  url: string;
  chainId: number;
  rpc<Result = unknown>(method: string, ...params: unknown[]): Promise<Result>;
  setBalance(address: string, wei: bigint): Promise<void>;
  fundedWallet(): Promise<Signer>;
  deploy(): Promise<string>;
  stop(): Promise<void>;
}

interface TestPostgres {
  start(): Promise<void>;
  /** A crash: no checkpoint, and recovery at the next start. */
  stop(): Promise<void>;
  createDatabase(): Promise<string>;
}

export interface TestProcess {
  child: ChildProcess;
  exited: Promise<unknown>;
  output(): string;
  stop(signal?: NodeJS.Signals): Promise<unknown>;
}

export interface RpcCall {
  method: string;
  params: unknown[];
}

export type RpcAnswer =
  | { result?: unknown; error?: { code: number; message: string } }
  | { status: number; headers?: Record<string, string>; text: string }
  | "hang"
  | "reset";

export interface ScriptedNode {
  url: string;
  stop(): void;
}

type Script = (call: RpcCall, request: IncomingMessage) => Promise<RpcAnswer | undefined>;

export type NodeAnswer = { result?: unknown; error?: { code: number; message: string }; status?: number };
export type Behaviour = (call: RpcCall, next: (call: RpcCall) => Promise<NodeAnswer>) => Promise<NodeAnswer>;
type Client = (limits?: { minTip?: bigint; feeCap?: bigint }) => Behaviour;

interface Providers
  extends Record<"geth" | "reth" | "besu" | "nethermind" | "olderNethermind" | "erigon" | "bor", Client> {
  stranger(): Behaviour;
  recentOnly(window: { blocks: number }): Behaviour;
  narrowLogs(blocks: number): Behaviour;
  without(...methods: string[]): Behaviour;
  credits(perSecond: number): Behaviour;
  flashblocks(): Behaviour;
  startProvider(node: TestNode, ...behaviours: Behaviour[]): Promise<ScriptedNode & { calls: RpcCall[] }>;
}

export interface Game {
  counter: { target: string };
  forwarder: { target: string };
  policyPath: string;
}

export const deployGame: (
  node: TestNode,
  contract: string,
  options: { origin: string; gas: number; dailyBudget?: string },
) => Promise<Game> = require("../../test/support/calls").deployGame;
export const providers: Providers = require("../../test/support/providers");
export const startAnvil: () => Promise<TestNode> = require("../../test/support/nodes").startAnvil;
export const startPostgres: (options: { durable: boolean }) => Promise<TestPostgres> =
  require("../../test/support/postgres").startPostgres;
export const startCli: (args: string[], options: { env: Record<string, string> }) => TestProcess =
  require("../../test/support/cli").startCli;
export const startScriptedNode: (node: TestNode, script: Script) => Promise<ScriptedNode> =
  require("../../test/chain/scripted-node").startScriptedNode;
export const tempDirectory: () => string = require("../../test/support/processes").tempDirectory;
export const until: (check: () => unknown, what: string, timeoutMs: number) => Promise<unknown> =
  require("../../test/support/processes").until;

/** Whether `check` came true in time. */
export function within(ms: number, check: () => unknown): Promise<boolean> {
  return until(check, "", ms).then(Boolean, () => false);
}
