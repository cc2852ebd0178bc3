import { setTimeout as sleep } from "node:timers/promises";
import type { ErrorResponse, PendingResponse, SessionResponse } from "../../../sdk/src/protocol";
import { bodyOf } from "../connection";
import { auditSessions, check } from "../contenders/audits";
import { haveLanded, signInBodies } from "../contenders/on-chain";
import { share } from "../load";
import type { Stage } from "../stage";
import { percentile } from "../statistics";
import { until } from "../support";
import { newWallets } from "../wallets";

const WAITING = 2000;
/** The default of `AUTH_MAX_QUEUE`. */
const BOUND = 5000;
const REFUSED = 1000;
const CLIENTS = 20;
const SAMPLES = 10;
const NO_WAIT = "prefer: wait=0\r\n";

/** The chain stops. Requests wait, the queue fills, more are refused; then it mines again and all who were let in get in. */
export async function backlog(stage: Stage) {
  const relayer = await stage.relayer(await stage.anvil(), { AUTH_WAIT_SECONDS: "50" });
  const [ports, bodyFor] = [[relayer.port], signInBodies(relayer)];
  const bodies = (count: number): object[] => newWallets(count).map((wallet) => bodyFor(wallet));
  const megabytes = async (): Promise<number> => ((await relayer.metrics()).process_resident_memory_bytes ?? 0) / 1e6;
  const idleMb = await megabytes();
  await relayer.node.rpc("evm_setAutomine", false);

  let answered = 0;
  const waiting = share(ports, WAITING, bodies(WAITING), (body, connection) =>
    connection.post("/v1/sign-in", body).finally(() => answered++),
  );
  await until(async () => (await relayer.metrics()).auth_queue_size === WAITING, "the requests to be queued", 40_000);
  let waitingMb = 0;
  for (let sample = 0; sample < SAMPLES; sample++, await sleep(200)) waitingMb = Math.max(waitingMb, await megabytes());
  check(answered === 0, "every request was still waiting");

  const tickets = await share(ports, 200, bodies(BOUND - WAITING), async (body, connection) => {
    return bodyOf<PendingResponse>(await connection.post("/v1/sign-in", body, NO_WAIT), 202).ticket;
  });
  const refusalMs = await share(ports, CLIENTS, bodies(REFUSED), async (body, connection) => {
    const askedAt = performance.now();
    const { error } = bodyOf<ErrorResponse>(await connection.post("/v1/sign-in", body), 503);
    check(error.code === "overloaded", "the refusal is for the queue's bound");
    return performance.now() - askedAt;
  });

  await relayer.node.rpc("evm_setIntervalMining", 1);
  const collected = await share(ports, 1000, tickets, (ticket, client) => client.post("/v1/collect", { ticket }));
  const passes = [...(await waiting), ...collected].map((answer) => {
    const { user, accessToken } = bodyOf<SessionResponse>(answer);
    return { address: user.address, token: accessToken };
  });
  await auditSessions([relayer], passes);
  check(await haveLanded(relayer, passes), "each nonce has risen on chain");
  return { idleMb, waitingMb, refusalP95Ms: percentile(refusalMs, 0.95) };
}
