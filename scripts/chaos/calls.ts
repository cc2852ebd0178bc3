// Holds what clients were told of their calls, and what the database says, against the forwarder's events.
import { Interface } from "ethers";
import { CALL_FORWARDER } from "../../relayer/src/chain/contracts/artifacts";
import type { Schema } from "../../relayer/src/store/schema";
import { SECOND } from "../../relayer/src/support/clock";
import type { Audit } from "./audit";
import { type Counts, count } from "./counts";
import { keyEvents, type MinedBlock } from "./history";
import type { World } from "./world";

const forwarder = new Interface(CALL_FORWARDER.abi);

/** Each time that a call ran, by digest. */
function runsOf(blocks: MinedBlock[]): Map<string, string[]> {
  const runs = new Map<string, string[]>();
  for (const { logs, transactionHash } of blocks.flatMap(({ receipts }) => receipts)) {
    for (const { name, args } of logs.flatMap((log) => forwarder.parseLog(log) ?? [])) {
      if (name === "CallSucceeded" || name === "CallFailed")
        runs.set(args.digest, [...(runs.get(args.digest) ?? []), transactionHash]);
    }
  }
  return runs;
}

export async function auditCalls(world: World, blocks: MinedBlock[], violations: Audit["violations"]): Promise<Counts> {
  const {
    clients,
    network,
    database: { db },
  } = world;
  const [runs, orphaned, keys] = [runsOf(blocks), runsOf(network.orphans), keyEvents([...blocks, ...network.orphans])];
  const rows = new Map((await db.selectFrom("calls").selectAll().execute()).map((row) => [row.digest, row]));
  const sessions = new Set((await db.selectFrom("sessions").select("id").execute()).map(({ id }) => id));
  const granted = keyEvents(blocks);
  const outcomes: Counts = {};

  function hasCause({ failure, deadline, broadcasts, session_id }: Schema["calls"], key: string): boolean {
    if (failure === "expired") return deadline * SECOND <= Date.now() || world.wrongClocks.length > 0;
    // Its grant may have been reorganised away, and have come back after it.
    if (failure === "no_live_key")
      return (
        !sessions.has(session_id) ||
        !granted.get(key)?.granted ||
        keyEvents(network.orphans).has(key) ||
        !!keys.get(key)?.endedAt
      );
    return (
      failure === "not_sent" ||
      (broadcasts === 0 && ["no_funds", "budget_spent", "fees_over_cap"].includes(failure ?? ""))
    );
  }

  for (const [digest, { key, told, wasAccepted }] of clients.calls) {
    const [row, ran = []] = [rows.get(digest), runs.get(digest)];
    const tell = (rule: keyof typeof violations): number =>
      violations[rule].push(`${digest}: ${row?.status}, ${row?.failure}, told ${told}, ran ${ran.length} times`);
    if (!row) {
      if (wasAccepted || ran.length > 0) tell("call lost");
      continue;
    }
    count(outcomes, row.failure ?? row.status);
    const wasToldTruly = told === undefined || told === row.status || (told === "succeeded" && orphaned.has(digest));
    if (row.status !== "succeeded" && row.status !== "failed") tell("call lost");
    else if (ran.join() !== (row.status === "succeeded" ? row.tx_hash : "") || !wasToldTruly) tell("call misreported");
    else if (row.status === "failed" && !hasCause(row, key)) tell("call failed without a cause");
  }

  const held = (await db.selectFrom("app_budget_days").selectAll().execute()).reduce(
    (sum, day) => sum + day.committed_gwei,
    0,
  );
  const transactions = await db.selectFrom("transactions").select("spent_gwei").where("job", "=", "calls").execute();
  const spent = transactions.reduce((sum, { spent_gwei }) => sum + (spent_gwei ?? 0), 0);
  if (held !== spent)
    violations["budget overrun"].push(`the app's budget holds ${held} gwei, and its calls cost ${spent}`);
  return outcomes;
}
