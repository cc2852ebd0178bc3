import { setTimeout as sleep } from "node:timers/promises";
import { Connection } from "../connection";
import { ourCalls, plainCalls, startGame } from "../contenders/sponsored";
import { type Pace, race } from "../load";
import type { Stage } from "../stage";
import { percentile } from "../statistics";
import { busyAnvil, ON_CHAIN_CLIENTS, PLAIN_CLIENTS } from "./throughput";
import { ARRIVALS_PER_SECOND, startMining } from "./wait";

export async function sponsored(stage: Stage, pace: Pace) {
  const waits = await waitForCalls(stage, 2 * pace.rounds * pace.seconds);
  await stage.clear();
  const ours = await ourCalls(await startGame(stage, await busyAnvil(stage), 2 * ON_CHAIN_CLIENTS), ON_CHAIN_CLIENTS);
  const tuned = await plainCalls(stage, await busyAnvil(stage), 5 * PLAIN_CLIENTS, PLAIN_CLIENTS);
  return { ...waits, ...(await race({ ours, tuned }, { ...pace, seconds: 2 * pace.seconds })) };
}

/** Each user calls once, at a random moment and on a new connection, at 2 s blocks. */
async function waitForCalls(stage: Stage, seconds: number) {
  const node = await stage.anvil();
  const { relayer, players, play } = await startGame(stage, node, seconds * ARRIVALS_PER_SECOND);
  const mining = stage.own(startMining(node));
  const calls = players.map(async (player) => {
    await sleep(Math.random() * seconds * 1000);
    const [askedAt, connection] = [performance.now(), new Connection(relayer.port)];
    let acceptedMs = 0;
    const { blockNumber = 0 } = await play(player, connection, () => {
      acceptedMs = performance.now() - askedAt;
    });
    connection.close();
    return { acceptedMs, blockNumber, answeredAt: performance.now() };
  });
  const timed = await Promise.all(calls);
  await mining.stop();
  const afterBlock = timed.map(
    ({ answeredAt, blockNumber }) => answeredAt - (mining.minedAt.get(blockNumber) as number),
  );
  return {
    acceptedP95Ms: percentile(
      timed.map(({ acceptedMs }) => acceptedMs),
      0.95,
    ),
    afterBlockP95Ms: percentile(afterBlock, 0.95),
  };
}
