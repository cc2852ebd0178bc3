// What a quiet relayer asks of its provider, with default settings, on a chain that it knows by its 2 s blocks.
import { setTimeout as sleep } from "node:timers/promises";
import { Interface, Wallet as Key } from "ethers";
import { toHex } from "../../../relayer/src/crypto/hex";
import type { SessionResponse } from "../../../sdk/src/protocol";
import { type Behaviour, providers } from "../../chaos/support";
import { bodyOf, Connection } from "../connection";
import { signInBodies } from "../contenders/on-chain";
import type { Relayer, Stage } from "../stage";
import { percentile } from "../statistics";
import { startAnvil, type TestNode, until } from "../support";
import { newWallets, type Wallet } from "../wallets";
import { BLOCK_MS, startMining } from "./wait";

const BASE_SEPOLIA = 84532;
const IDLE_MINUTES = 2;
const LONE_SIGN_INS = 20;

async function relayerBehind(stage: Stage, node: TestNode, contract: string, ...behaviours: Behaviour[]) {
  const provider = await providers.startProvider(node, ...behaviours);
  stage.own({ stop: async () => provider.stop() });
  const relayer = await stage.relayer(node, { AUTH_RPC_URL: provider.url, AUTH_CONTRACT: contract });
  return { calls: provider.calls, relayer };
}

type Watched = Awaited<ReturnType<typeof relayerBehind>>;

async function signIn(relayer: Relayer, wallet: Wallet): Promise<SessionResponse> {
  const connection = new Connection(relayer.port);
  await connection.get(`/v1/nonce/${wallet.address}`);
  const answer = await connection.post("/v1/sign-in", signInBodies(relayer)(wallet));
  connection.close();
  return bodyOf<SessionResponse>(answer);
}

/** It is probed every five seconds throughout, as a host would. */
async function idleCalls({ relayer, calls }: Watched): Promise<number> {
  await sleep(BLOCK_MS);
  const before = calls.length;
  for (let probe = 0; probe < 12 * IDLE_MINUTES; probe++)
    await Promise.all([fetch(`${relayer.url}/readyz`), sleep(5000)]);
  return (calls.length - before) / IDLE_MINUTES;
}

/** Every call from the request for a nonce to the session counts, an idle job's too. */
async function loneSignIns({ relayer, calls }: Watched, minedAt: Map<number, number>) {
  const [counts, afterBlock]: [number[], number[]] = [[], []];
  for (const wallet of newWallets(LONE_SIGN_INS)) {
    await sleep(BLOCK_MS * (1 + Math.random()));
    const before = calls.length;
    const { txHash } = await signIn(relayer, wallet);
    const answeredAt = performance.now();
    counts.push(calls.length - before);
    const { blockNumber } = await relayer.node.rpc<{ blockNumber: string }>("eth_getTransactionReceipt", txHash);
    await until(() => minedAt.has(Number(blockNumber)), "the block to be dated", BLOCK_MS);
    afterBlock.push(answeredAt - (minedAt.get(Number(blockNumber)) as number));
  }
  return {
    calls: counts.reduce((sum, count) => sum + count) / counts.length,
    afterBlockP95Ms: percentile(afterBlock, 0.95),
  };
}

/** The worst case: the `revoke` is sent just after the relayer has looked. */
async function revokeSeconds({ relayer, calls }: Watched): Promise<number> {
  const { node, contract, url } = relayer;
  const [wallet] = newWallets(1) as [Wallet];
  await node.setBalance(wallet.address, 10n ** 18n);
  const headers = { authorization: `Bearer ${(await signIn(relayer, wallet)).accessToken}` };
  const data = new Interface(["function revoke(uint32)"]).encodeFunctionData("revoke", [0]);
  const revoke = { to: contract, data, chainId: node.chainId, gasLimit: 200_000, gasPrice: 10n ** 10n };
  const raw = await new Key(toHex(wallet.key)).signTransaction(revoke);

  const before = calls.length;
  await until(() => calls.slice(before).some(({ method }) => method === "eth_getLogs"), "a read of the logs", 60_000);
  const sentAt = performance.now();
  await node.rpc("eth_sendRawTransaction", raw);
  await until(
    async () => (await fetch(`${url}/v1/sessions`, { headers })).status === 401,
    "the session to end",
    60_000,
  );
  return (performance.now() - sentAt) / 1000;
}

export async function calls(stage: Stage) {
  const node = stage.own(await startAnvil({ chainId: BASE_SEPOLIA }));
  const contract = await node.deploy();
  // First, so that the relayers see no block that came out of step.
  const { minedAt } = stage.own(startMining(node));
  await until(() => minedAt.size > 0, "the first block", 10 * BLOCK_MS);
  const start = (...behaviours: Behaviour[]): Promise<Watched> => relayerBehind(stage, node, contract, ...behaviours);
  const [quiet, revoking, withSync] = [await start(), await start(), await start()];
  const withoutSync = await start(providers.without("eth_sendRawTransactionSync"));
  const [idlePerMinute, revoke, lone, lonePolling] = await Promise.all([
    idleCalls(quiet),
    revokeSeconds(revoking),
    loneSignIns(withSync, minedAt),
    loneSignIns(withoutSync, minedAt),
  ]);
  return { idlePerMinute, revokeSeconds: revoke, lone, lonePolling };
}
