// Turns each measure's figures into the rows of docs/how-it-works/performance.md.
import type { Throughput } from "./load";
import type { Figures, Measure } from "./measures";
import { BLOCK_MS } from "./measures/wait";

export interface Row {
  measure: string;
  ours: string;
  beside?: string;
  target?: { text: string; met: boolean };
}

export function format(value: number, decimals = 0): string {
  return value.toLocaleString("en-US", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
}

function atMost(measure: string, value: number, limit: number, unit = "", decimals = 0): Row {
  const target = { text: `≤ ${limit.toLocaleString("en-US")}${unit}`, met: value <= limit };
  return { measure, ours: format(value, decimals) + unit, target };
}

function rate({ perSecond: { median, low, high } }: Throughput): string {
  return `${format(median)} (${format(low)}–${format(high)})`;
}

function faster(measure: string, ours: Throughput, peer: string, theirs: Throughput, times?: number): Row {
  const ratio = ours.perSecond.median / theirs.perSecond.median;
  const target = times === undefined ? undefined : { text: `≥ ${times}×`, met: ratio >= times };
  return { measure, ours: `${rate(ours)}: ${format(ratio, 1)}×`, beside: `${peer}: ${rate(theirs)}`, target };
}

function keepsUp(measure: string, ours: Throughput, baseline: string, theirs: Throughput, least: number): Row {
  const percent = (100 * ours.perSecond.median) / theirs.perSecond.median;
  const target = { text: `≥ ${least}%`, met: percent >= least };
  return { measure, ours: `${rate(ours)}: ${format(percent)}%`, beside: `${baseline}: ${rate(theirs)}`, target };
}

function limited(database: string, rates: Figures["sqlite"]): Row[] {
  return [
    keepsUp(`EIP-4361 logins a second with rate limits, ${database}`, rates.siweOn, "Limits off", rates.siweOff, 90),
    processorTime("Processor time for each", rates.siweOn, { "Limits off": rates.siweOff }),
    keepsUp(
      `On-chain sign-ins a second with rate limits, ${database}`,
      rates.onChainOn,
      "Limits off",
      rates.onChainOff,
      90,
    ),
    processorTime("Processor time for each", rates.onChainOn, { "Limits off": rates.onChainOff }),
  ];
}

function processorTime(measure: string, ours: Throughput, peers: Record<string, Throughput> = {}): Row {
  const time = ({ cpuMs }: Throughput): string => `${format(cpuMs, 2)} ms`;
  const beside = Object.entries(peers).map(([name, theirs]) => `${name}: ${time(theirs)}`);
  return { measure, ours: time(ours), beside: beside.join("; ") };
}

export const ROWS: { [Name in Measure]: (figures: Figures[Name]) => Row[] } = {
  gas(gas) {
    const plain = (visit: "first" | "returning"): number => gas[`plain authenticate, ${visit}`];
    const row = (measure: string, used: number, limit: number, visit: "first" | "returning"): Row => ({
      ...atMost(`Gas, ${measure}`, used, limit),
      beside: `Plain contract: ${format(plain(visit))}`,
    });
    return [
      row("text, returning user, in a batch of 100", gas["text in a batch of 100, returning"], 15_500, "returning"),
      row("text, first sign-in, in a batch of 100", gas["text in a batch of 100, first"], 32_600, "first"),
      row(
        "typed data, returning user, in a batch of 100",
        gas["SignIn in a batch of 100, returning"],
        13_500,
        "returning",
      ),
      row("typed data, first sign-in, in a batch of 100", gas["SignIn in a batch of 100, first"], 30_750, "first"),
      row("a lone `authenticate`, returning", gas["authenticate, returning"], plain("returning"), "returning"),
    ];
  },
  "on-chain": ({ ours, usual, tuned }) => [
    faster("On-chain sign-ins a second", ours, "ethers, as usual", usual, 6),
    faster("The same", ours, "ethers, tuned", tuned, 9),
    { ...atMost("RPC calls for each", ours.rpcCalls, 0.2, "", 2), beside: `As usual: ${format(usual.rpcCalls, 1)}` },
    { measure: "Gas for each, all first sign-ins", ours: format(ours.gas), beside: `Either: ${format(usual.gas)}` },
    processorTime("Processor time for each", ours, { "As usual": usual, tuned }),
  ],
  sponsored: ({ ours, tuned, acceptedP95Ms, afterBlockP95Ms }) => [
    faster("Sponsored calls a second", ours, "ethers, tuned", tuned, 5),
    { ...atMost("RPC calls for each", ours.rpcCalls, 0.3, "", 2), beside: `Tuned: ${format(tuned.rpcCalls, 1)}` },
    { measure: "Gas for each", ours: format(ours.gas), beside: `Tuned: ${format(tuned.gas)}` },
    processorTime("Processor time for each", ours, { Tuned: tuned }),
    atMost("Until a call is accepted, at 20 a second, p95", acceptedP95Ms, 100, " ms"),
    atMost("Its wait after the block, at 2 s blocks, p95", afterBlockP95Ms, 250, " ms"),
  ],
  bundler: ({ ours, alto }) => [
    faster("Sponsored calls a second", ours, "alto", alto),
    { measure: "Gas for each", ours: format(ours.gas), beside: `alto: ${format(alto.gas)}` },
  ],
  siwe: (rates) => [
    faster("EIP-4361 logins a second, new users", rates.oursFirst, "better-auth, viem", rates.viemFirst, 6),
    faster("The same", rates.oursFirst, "better-auth, our recovery", rates.nativeFirst, 10),
    faster("EIP-4361 logins a second, returning", rates.oursReturning, "better-auth, viem", rates.viemReturning, 6),
    faster("The same", rates.oursReturning, "better-auth, our recovery", rates.nativeReturning, 10),
    processorTime("Processor time for each, returning", rates.oursReturning, {
      viem: rates.viemReturning,
      "our recovery": rates.nativeReturning,
    }),
  ],
  wait: ({ afterBlock, confirmed, accepted, rpcCalls }) => [
    atMost("Wait after the block, at 2 s blocks, p95", afterBlock.p95Ms, 250, " ms"),
    { measure: "The whole wait, p95", ours: `${format(confirmed.p95Ms)} ms` },
    atMost("The whole wait with `AUTH_SETTLE=accepted`, p95", accepted.p95Ms, BLOCK_MS / 20, " ms"),
    { measure: "RPC calls for each, at 20 sign-ins a second", ours: format(rpcCalls, 1) },
  ],
  calls: ({ idlePerMinute, revokeSeconds, lone, lonePolling }) => [
    atMost("RPC calls a minute while idle, at 2 s blocks", idlePerMinute, 8, "", 1),
    atMost("From sending a `revoke` to the end of its session, at worst", revokeSeconds, 30, " s", 1),
    atMost("RPC calls for a lone sign-in", lone.calls, 8, "", 1),
    atMost("Its wait after the block, p95", lone.afterBlockP95Ms, 250, " ms"),
    atMost("RPC calls for one without `eth_sendRawTransactionSync`", lonePolling.calls, 8, "", 1),
    atMost("Its wait after the block, p95", lonePolling.afterBlockP95Ms, 250, " ms"),
  ],
  growth: (rates) => [
    keepsUp("EIP-4361 logins a second, 1,000,000 users", rates.siweLarge, "With 100,000", rates.siweSmall, 80),
    keepsUp("On-chain sign-ins a second, 1,000,000 users", rates.onChainLarge, "With 100,000", rates.onChainSmall, 80),
  ],
  backlog: ({ idleMb, waitingMb, refusalP95Ms }) => [
    { ...atMost("Memory with 2,000 requests waiting", waitingMb, 300, " MB"), beside: `Idle: ${format(idleMb)} MB` },
    { measure: "A 503 past the queue's bound, p95", ours: `${format(refusalP95Ms)} ms` },
  ],
  refresh: ({ refreshes, logins }) => [
    faster("Refreshes a second", refreshes, "Our EIP-4361 logins, returning", logins, 1.3),
    processorTime("Processor time for each", refreshes, { "A login": logins }),
  ],
  sqlite: (rates) => limited("SQLite", rates),
  postgres: (rates) => limited("two relayers on PostgreSQL", rates),
  transfer: (costs) =>
    Object.entries(costs).map(([command, { peakMb, seconds }]) => ({
      ...atMost(`Memory for a million users: ${command}`, peakMb, 300, " MB"),
      beside: `It took ${format(seconds)} s`,
    })),
  size: ({ clientKb, reactKb, pageKb, pageGzippedKb }) => [
    atMost("SDK: createAuthClient with all that it imports, gzipped", clientKb, 20, " kB", 1),
    atMost("SDK: React kit with all but React, gzipped", reactKb, 28, " kB", 1),
    { ...atMost("Sign-in page, uncompressed", pageKb, 150, " kB"), beside: `Gzipped: ${format(pageGzippedKb)} kB` },
  ],
};

export const TABLE_HEAD = "| Measure | Ours | Beside | Target |\n| --- | --- | --- | --- |";

export function tableLine({ measure, ours, beside = "", target }: Row): string {
  const verdict = target ? `${target.text}: ${target.met ? "met" : "**missed**"}` : "";
  return `| ${measure} | ${ours} | ${beside} | ${verdict} |`;
}
