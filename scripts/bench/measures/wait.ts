import { setTimeout as sleep } from "node:timers/promises";
import type { SessionResponse } from "../../../sdk/src/protocol";
import { bodyOf, Connection } from "../connection";
import { auditSessions } from "../contenders/audits";
import { haveLanded, signInBodies } from "../contenders/on-chain";
import type { Pace } from "../load";
import type { Relayer, Stage } from "../stage";
import { percentile } from "../statistics";
import { type TestNode, until } from "../support";
import { newWallets } from "../wallets";

export const BLOCK_MS = 2000;
export const ARRIVALS_PER_SECOND = 20;

interface Timed {
  txHash: string | undefined;
  askedAt: number;
  answeredAt: number;
}

/** Mines on the benchmark's own clock. A block is dated from before the node is asked for it, so mining counts. */
export function startMining(node: TestNode): { minedAt: Map<number, number>; stop(): Promise<void> } {
  const minedAt = new Map<number, number>();
  let stopped = false;
  async function mine(): Promise<void> {
    await node.rpc("evm_setAutomine", false);
    for (let due = performance.now() + BLOCK_MS; !stopped; due += BLOCK_MS) {
      await sleep(due - performance.now());
      const askedAt = performance.now();
      await node.rpc("evm_mine");
      minedAt.set(Number(await node.rpc("eth_blockNumber")), askedAt);
    }
  }
  const mining = mine();
  function stop(): Promise<void> {
    stopped = true;
    return mining;
  }
  return { minedAt, stop };
}

/** People come at random moments, each on a new connection, whether or not the others have been answered. */
async function arrivals(relayer: Relayer, seconds: number): Promise<Timed[]> {
  const bodyFor = signInBodies(relayer);
  const signIns = newWallets(Math.ceil(seconds * ARRIVALS_PER_SECOND)).map(async (wallet) => {
    const body = bodyFor(wallet);
    await sleep(Math.random() * seconds * 1000);
    const askedAt = performance.now();
    const connection = new Connection(relayer.port);
    const { accessToken, txHash } = bodyOf<SessionResponse>(await connection.post("/v1/sign-in", body));
    connection.close();
    return { address: wallet.address, token: accessToken, txHash, askedAt, answeredAt: performance.now() };
  });
  const passes = await Promise.all(signIns);
  await auditSessions([relayer], passes);
  await until(() => haveLanded(relayer, passes), "each nonce to rise on chain", 10 * BLOCK_MS);
  return passes;
}

function summarise(ms: number[]) {
  return { count: ms.length, medianMs: percentile(ms, 0.5), p95Ms: percentile(ms, 0.95), mostMs: percentile(ms, 1) };
}

export async function wait(stage: Stage, { rounds, seconds }: Pace) {
  const node = await stage.anvil();
  const [confirming, accepting] = [await stage.relayer(node), await stage.relayer(node, { AUTH_SETTLE: "accepted" })];
  const { minedAt } = stage.own(startMining(node));

  const callsBefore = (await confirming.metrics()).auth_rpc_calls_total ?? 0;
  const confirmed = await arrivals(confirming, 2 * rounds * seconds);
  const calls = ((await confirming.metrics()).auth_rpc_calls_total ?? 0) - callsBefore;
  const afterBlock: number[] = [];
  for (const { txHash, answeredAt } of confirmed) {
    const { blockNumber } = await node.rpc<{ blockNumber: string }>("eth_getTransactionReceipt", txHash);
    afterBlock.push(answeredAt - (minedAt.get(Number(blockNumber)) as number));
  }

  const accepted = await arrivals(accepting, rounds * seconds);
  const inAll = (timed: Timed[]) => summarise(timed.map(({ askedAt, answeredAt }) => answeredAt - askedAt));
  return {
    afterBlock: summarise(afterBlock),
    confirmed: inAll(confirmed),
    accepted: inAll(accepted),
    rpcCalls: calls / confirmed.length,
  };
}
