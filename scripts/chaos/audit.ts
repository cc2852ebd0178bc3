// Holds what the clients were told, what the database says and what the chain shows against one another.
import { formatEther } from "ethers";
import type { SignIn } from "../../relayer/src/store/sign-in-table";
import { SECOND } from "../../relayer/src/support/clock";
import { auditCalls } from "./calls";
import type { Story } from "./clients";
import { type Counts, count } from "./counts";
import { eventsByWallet, type MinedBlock, readChain, type WalletEvent } from "./history";
import { GWEI, type Network } from "./network";
import { keyAuditor } from "./session-keys";
import type { Signed } from "./wallets";
import type { World } from "./world";

export interface Ending {
  /** In wei, for each day. */
  budget: bigint;
  /** The last block under that budget, if it was then raised. */
  budgetRaisedAt: number | undefined;
  /** Keys that carried no new sign-in after the storm. */
  idleKeys: string[];
  /** From a sender's death until every key had carried a new sign-in, if that was timed. */
  takeoverMs: number | undefined;
}

export const RULES = [
  "lost",
  "two sessions",
  "session without its proof",
  "session outlives revoke",
  "failed despite its proof",
  "failed without a cause",
  "session key out of step with its session",
  "call lost",
  "call misreported",
  "call failed without a cause",
  "stuck key",
  "budget overrun",
  "500 or crash",
] as const;

const LONGEST_TAKEOVER_MS = 15_000;
const LONGEST_WAIT_MS = 30_000;

export interface Audit {
  /** What broke each rule. */
  violations: Record<(typeof RULES)[number], string[]>;
  /** Sign-ins that the relayer stored. */
  accepted: number;
  /** How each of those ended. */
  outcomes: Counts;
  /** How each call that the relayer stored ended. */
  calls: Counts;
  refusedAtTheDoor: number;
  budgetRefusals: number;
  /** What the chain charged while the first budget was in force, as a part of it. */
  budgetUsed: number;
}

export async function audit(world: World, ending: Ending): Promise<Audit> {
  const { network, clients, database, relayers } = world;
  const blocks = await readChain(network.node, network.height);
  const [events, orphaned] = [eventsByWallet(blocks), eventsByWallet(network.orphans)];
  const rows = await database.db.selectFrom("sign_ins").selectAll().execute();
  const sessions = await database.db.selectFrom("sessions").selectAll().execute();
  const actedOn = await database.db.selectFrom("revocations").selectAll().execute();
  const rowsByDigest = new Map(rows.map((row) => [row.digest, row]));
  const strays = new Set(sessions.map(({ id }) => id));
  const violations = Object.fromEntries(RULES.map((rule) => [rule, [] as string[]])) as Audit["violations"];
  const outcomes: Counts = {};
  const auditKey = keyAuditor(blocks, world.warnedAt);

  for (const story of clients.stories.values()) {
    const { method, user, nonce, digest } = story.signed;
    const row = rowsByDigest.get(digest);
    const everSeen = [...(events.get(user) ?? []), ...(orphaned.get(user) ?? [])];
    const refutes = ({ name, receipt }: WalletEvent): boolean => name === "Skipped" || !network.isRelayed(receipt);
    const facts = {
      proven: isProven(network, story.signed, events.get(user) ?? []),
      standing: row !== undefined && strays.delete(row.session_id),
      // The relayer may act on a block that has its confirmations, even if that block is later taken away.
      refutedOnOrphan: (orphaned.get(user) ?? []).some(refutes),
      contested: everSeen.length > nonce || everSeen.some(refutes),
      revoked: usesOf(events.get(user) ?? [])
        .slice(nonce + 1)
        .some(({ name }) => name === "Revoked"),
      hurried: world.wrongClocks.some(
        ({ from, to }) => to >= story.signedAt && from <= Math.max(story.answeredAt, story.signedAt + LONGEST_WAIT_MS),
      ),
      // It may be inferred from any use of a nonce by someone else.
      takenAsRevoked:
        actedOn.some((one) => one.address === user && one.nonce > nonce) &&
        everSeen.some(({ receipt }) => !network.isRelayed(receipt)),
    };
    const rule = brokenRule(story, row, facts);
    const told = `told [${story.verdicts}], ${story.open} still asking`;
    const state = row ? `${row.status}, ${row.failure}, claimed ${row.claimed}, ${told}` : `no row, ${told}`;
    if (rule) violations[rule].push(`${method} of ${user}, nonce ${nonce}: ${state}`);
    const keyFault = auditKey(story, facts);
    if (keyFault)
      violations["session key out of step with its session"].push(`${user}, nonce ${nonce}: ${keyFault} (${state})`);
    if (row) count(outcomes, rule ?? outcomeOf(story, row, facts));
  }
  for (const id of strays) violations["two sessions"].push(`session ${id} belongs to no sign-in`);

  const unfinished = await database.db.selectFrom("transactions").selectAll().where("status", "!=", "final").execute();
  violations["stuck key"].push(
    ...unfinished.map(({ sender, nonce, status }) => `${sender}: nonce ${nonce} is still ${status}`),
    ...(await network.mempool()).map(({ from, nonce }) => `${from}: nonce ${Number(nonce)} is still in the mempool`),
    ...ending.idleKeys.map((address) => `${address} carries no new sign-in`),
  );
  if ((ending.takeoverMs ?? 0) > LONGEST_TAKEOVER_MS) {
    violations["stuck key"].push(`a dead sender's keys lay idle for ${ending.takeoverMs} ms`);
  }
  violations["500 or crash"].push(...clients.serverErrors, ...relayers.flatMap(({ crashes }) => crashes));

  const days = await database.db.selectFrom("budget_days").selectAll().execute();
  const booked = days.reduce((total, day) => total + BigInt(day.committed_gwei) * GWEI, 0n);
  const allowed = ending.budget * BigInt(Math.max(days.length, 1));
  const spent = costOf(network, blocks);
  const spentUnderBudget = costOf(network, blocks.slice(0, (ending.budgetRaisedAt ?? network.height) + 1));
  const overrun = (cost: bigint, limit: bigint, name: string): string[] =>
    cost > limit ? [`the chain charged ${formatEther(cost)}, and ${name} ${formatEther(limit)}`] : [];
  violations["budget overrun"].push(
    ...overrun(spentUnderBudget, allowed, "the budget was"),
    ...overrun(spent, booked, "the books say"),
  );

  return {
    violations,
    accepted: rows.length,
    outcomes,
    calls: await auditCalls(world, blocks, violations),
    refusedAtTheDoor: clients.stories.size - rows.length,
    budgetRefusals: clients.budgetRefusals,
    budgetUsed: Number(spentUnderBudget) / Number(allowed),
  };
}

interface Facts {
  proven: boolean;
  standing: boolean;
  refutedOnOrphan: boolean;
  /** Some block, kept or not, used its nonce, skipped an entry of its wallet, or held a stranger's. */
  contested: boolean;
  /** On the final chain, its wallet called `revoke` after it. */
  revoked: boolean;
  takenAsRevoked: boolean;
  /** A relayer's clock was wrong while it was on its way. */
  hurried: boolean;
}

function brokenRule(story: Story, row: SignIn | undefined, facts: Facts): (typeof RULES)[number] | undefined {
  const delivered = story.sessionIds.length;
  if (delivered > 1 || (row && delivered === 1 && story.sessionIds[0] !== row.session_id)) return "two sessions";
  if (facts.standing && !facts.proven) return "session without its proof";
  if (facts.standing && facts.revoked) return "session outlives revoke";
  if (facts.standing && story.signedOutAt) return "lost";
  if (story.open > 0 || story.verdicts.includes("invalid_token")) return "lost";
  if (!row) return story.ticketed || delivered > 0 || facts.proven ? "lost" : undefined;
  if (row.status === "failed") {
    if (facts.proven && !facts.refutedOnOrphan) return "failed despite its proof";
    return hasCause(story, row, facts) ? undefined : "failed without a cause";
  }
  if (row.status !== "final") return "lost";
  if (facts.takenAsRevoked) return undefined;
  // Its deadline ended its session before any node showed the proof.
  if (row.failure === "expired") return hasCause(story, row, facts) ? undefined : "failed without a cause";
  if (row.claimed === 1 && !facts.standing && !story.signedOutAt) return "lost";
  if (delivered === 0 && facts.hurried && story.verdicts.includes("expired")) return undefined;
  // Only an answer that was cut off may leave a session that no client holds.
  return delivered === 0 && !story.interrupted ? "lost" : undefined;
}

/** An engine that failed everyone would keep every other rule. */
function hasCause(
  { signed: { deadline, text }, signedAt }: Story,
  { failure, updated_at, broadcasts }: SignIn,
  { contested, hurried }: Facts,
): boolean {
  // A key that was not collected by its deadline may have been proven before it, and a slow clock stamps the past.
  const isTimeUnknown = text?.sessionKey || updated_at < signedAt;
  switch (failure) {
    case "expired":
      return hurried || (deadline > 0 && deadline * SECOND <= (isTimeUnknown ? Date.now() : updated_at));
    case "stale_nonce":
    case "invalid_signature":
      return contested;
    case "not_sent":
      return broadcasts === 0 || contested;
    case "no_funds":
    case "budget_spent":
    case "fees_over_cap":
      return broadcasts === 0;
    default:
      return false;
  }
}

function outcomeOf(story: Story, row: SignIn, { proven, takenAsRevoked }: Facts): string {
  if (takenAsRevoked) return "revoked";
  if (row.status === "final" && row.failure) return "session ended, proof seen after the deadline";
  if (row.status === "final") return story.sessionIds.length > 0 ? "session" : "proven, but the answer was cut off";
  if (proven) return "failed on a block that was reorganised away, then landed";
  return row.claimed ? `session ended, ${row.failure}` : `error, ${row.failure}`;
}

/** No `revoke` here skips a nonce, so the nth use is that of nonce n. */
function usesOf(events: WalletEvent[]): WalletEvent[] {
  return events.filter(({ name }) => name !== "Skipped");
}

function isProven(network: Network, { method, nonce, digest }: Signed, events: WalletEvent[]): boolean {
  const use = usesOf(events)[nonce];
  if (method === "sign-in") return use?.digest === digest;
  return use?.name === "Authenticated" && network.isRelayed(use.receipt);
}

function costOf(network: Network, blocks: MinedBlock[]): bigint {
  const relayed = blocks.flatMap(({ receipts }) => receipts).filter((receipt) => network.isRelayed(receipt));
  return relayed.reduce(
    (cost, { gasUsed, effectiveGasPrice }) => cost + BigInt(gasUsed) * BigInt(effectiveGasPrice),
    0n,
  );
}
