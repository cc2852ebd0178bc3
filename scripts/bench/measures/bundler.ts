// Pimlico's alto, with ERC-4337's sample account. It is under the GPL, so it is fetched only for this measure.
import { execSync, spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { networkInterfaces } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import {
  AbiCoder,
  concat,
  hashMessage,
  Interface,
  keccak256,
  parseEther,
  toBeHex,
  toQuantity,
  ZeroAddress,
} from "ethers";
import { fromHex } from "../../../relayer/src/crypto/hex";
import { bodyOf, type Connection } from "../connection";
import { check } from "../contenders/audits";
import { callLatest } from "../contenders/on-chain";
import { INCREMENT, inTurn, ourCalls, startGame } from "../contenders/sponsored";
import { type Entrant, type Pace, race } from "../load";
import { fundedKey, type Stage } from "../stage";
import { deployDouble, freePort, startProcess, type TestNode, tempDirectory, until } from "../support";
import { newWallets, sign, type Wallet } from "../wallets";
import { busyAnvil, ON_CHAIN_CLIENTS, PLAIN_CLIENTS } from "./throughput";

const PACKAGES = "@pimlico/alto@0.0.20 @account-abstraction/contracts@0.7.0";
const EXECUTORS = 4;
const POLL_MS = 250;
/** Given, so that no operation pays for an estimate. */
const LIMITS = {
  verificationGasLimit: 100_000,
  callGasLimit: 80_000,
  preVerificationGas: 60_000,
  maxPriorityFeePerGas: 5e9,
  maxFeePerGas: 1e10,
};

/** Installs alto, and runs this command again where there is only loopback: alto listens on every interface. */
export function runInOwnNetwork(): never {
  const folder = tempDirectory();
  execSync(`npm install --prefix . --ignore-scripts --no-audit --no-fund ${PACKAGES}`, {
    cwd: folder,
    stdio: ["ignore", "ignore", "inherit"],
  });
  const again = [process.execPath, ...process.execArgv, ...process.argv.slice(1)];
  const env = { ...process.env, BENCH_ALTO: join(folder, "node_modules") };
  const script = 'ip link set lo up && exec "$@"';
  process.exit(
    spawnSync("unshare", ["--map-root-user", "--net", "sh", "-c", script, "sh", ...again], { env, stdio: "inherit" })
      .status ?? 1,
  );
}

export async function bundler(stage: Stage, pace: Pace) {
  check(Object.keys(networkInterfaces()).join() === "lo", "alto can be reached from this network namespace alone");
  const ours = await ourCalls(await startGame(stage, await busyAnvil(stage), 2 * ON_CHAIN_CLIENTS), ON_CHAIN_CLIENTS);
  const alto = await altoCalls(stage, await busyAnvil(stage), process.env.BENCH_ALTO as string);
  return race({ ours, alto }, { ...pace, seconds: 2 * pace.seconds });
}

async function altoCalls(stage: Stage, node: TestNode, modules: string): Promise<Entrant> {
  const artifact = (name: string) =>
    JSON.parse(readFileSync(join(modules, `@account-abstraction/contracts/artifacts/${name}.json`), "utf8"));
  const abi = new Interface(
    ["EntryPoint", "SimpleAccountFactory", "SimpleAccount"]
      .flatMap((name) => artifact(name).abi)
      .filter(({ type }) => type === "function"),
  );
  const payer = await node.fundedWallet();
  const { target: entryPoint } = await deployDouble(payer, artifact("EntryPoint"));
  const { target: factory } = await deployDouble(payer, artifact("SimpleAccountFactory"), entryPoint);
  const { target: counter } = await deployDouble(payer, "Counter", ZeroAddress);

  // Each account is deployed and has a deposit, so an operation pays for neither and needs no paymaster.
  const [from] = await node.rpc<string[]>("eth_accounts");
  const users: Wallet[] = [];
  for (const { address: owner, key } of newWallets(3 * PLAIN_CLIENTS)) {
    const creation = { from, to: factory, data: abi.encodeFunctionData("createAccount", [owner, 0]) };
    const address = `0x${(await callLatest(node, creation)).slice(-40)}`;
    const deposit = {
      from,
      to: entryPoint,
      data: abi.encodeFunctionData("depositTo", [address]),
      value: toQuantity(parseEther("1")),
    };
    for (const transaction of [creation, deposit]) {
      const hash = await node.rpc("eth_sendTransaction", { ...transaction, gas: toQuantity(500_000) });
      await until(() => node.rpc("eth_getTransactionReceipt", hash), "an account", 10_000);
    }
    users.push({ address, key });
  }

  const port = await freePort();
  const keys = await Promise.all(Array.from({ length: 1 + EXECUTORS }, () => fundedKey(node)));
  const flags = {
    entrypoints: entryPoint,
    "rpc-url": node.url,
    port,
    "safe-mode": false,
    "block-time": 250,
    "log-level": "error",
  };
  const args = Object.entries({ ...flags, "utility-private-key": keys.pop(), "executor-private-keys": keys.join() });
  const command = [
    join(modules, "@pimlico/alto/esm/cli/alto.js"),
    ...args.map(([name, value]) => `--${name}=${value}`),
  ];
  const alto = startProcess(process.execPath, command, { cwd: tempDirectory(), env: {} });
  await alto.ready(() => fetch(`http://127.0.0.1:${port}/health`));
  stage.own(alto);

  const callData = abi.encodeFunctionData("execute", [counter, 0, INCREMENT]);
  const nonces = new Map<string, number>();
  const gasByBundle = new Map<string, number>();
  const hashOf = (types: string, ...values: unknown[]): string =>
    keccak256(AbiCoder.defaultAbiCoder().encode(types.split(" "), values));
  const pair = (high: number, low: number): string => concat([toBeHex(high, 16), toBeHex(low, 16)]);

  async function call(user: Wallet, connection: Connection): Promise<void> {
    async function ask<Result>(method: string, ...params: unknown[]): Promise<Result> {
      const { result, error } = bodyOf<{ result: Result; error?: object }>(
        await connection.post("/", { jsonrpc: "2.0", id: 1, method, params }),
      );
      check(!error, `alto takes each operation (${JSON.stringify(error)})`);
      return result;
    }
    const [sender, nonce, none] = [user.address, nonces.get(user.address) ?? 0, keccak256("0x")];
    nonces.set(sender, nonce + 1);
    const gas = [
      pair(LIMITS.verificationGasLimit, LIMITS.callGasLimit),
      LIMITS.preVerificationGas,
      pair(LIMITS.maxPriorityFeePerGas, LIMITS.maxFeePerGas),
    ];
    const packed = hashOf(
      "address uint bytes32 bytes32 bytes32 uint bytes32 bytes32",
      sender,
      nonce,
      none,
      keccak256(callData),
      ...gas,
      none,
    );
    const hash = hashOf("bytes32 address uint", packed, entryPoint, node.chainId);
    const numbers = Object.fromEntries(
      Object.entries({ ...LIMITS, nonce }).map(([name, value]) => [name, toQuantity(value)]),
    );
    await ask(
      "eth_sendUserOperation",
      { sender, callData, ...numbers, signature: sign(user, fromHex(hashMessage(fromHex(hash)))) },
      entryPoint,
    );
    for (let tries = 0; tries < 240; tries++) {
      await sleep(POLL_MS);
      const outcome = await ask<{ receipt: Record<"transactionHash" | "gasUsed", string> } | null>(
        "eth_getUserOperationReceipt",
        hash,
      );
      if (outcome) return void gasByBundle.set(outcome.receipt.transactionHash, Number(outcome.receipt.gasUsed));
    }
    check(false, "each operation is mined within a minute");
  }
  const totals = async () => ({
    cpuMs: 0,
    rpcCalls: 0,
    gas: [...gasByBundle.values()].reduce((sum, gas) => sum + gas, 0),
  });
  return inTurn(node, counter, users, PLAIN_CLIENTS, { ports: [port], totals, call });
}
