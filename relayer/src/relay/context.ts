import type { EventEmitter } from "node:events";
import type { Chain } from "../chain/chain";
import type { Settings } from "../settings/read";
import type { Outbox } from "../store/outbox";
import type { Db, Schema } from "../store/schema";
import type { Clock } from "../support/clock";
import type { Logger } from "../support/log";
import type { Metrics } from "../support/metrics";

export type SignIn = Schema["sign_ins"];
export type Transaction = Schema["transactions"];

/** Shortcuts within one process. Every job also polls the database, so none depends on them. */
export type SignalMap = {
  queued: [];
  sent: [];
  mined: [];
  disputed: [];
  settled: [signIns: SignIn[]];
};

export interface RelayContext {
  readonly settings: Settings;
  readonly db: Db;
  readonly outbox: Outbox;
  readonly clock: Clock;
  readonly log: Logger;
  readonly metrics: Metrics;
  readonly chain: Chain;
  /** Lower case. */
  readonly contract: string;
  readonly signals: EventEmitter<SignalMap>;
}

/** The pause of a job that no request is waiting for. */
export function idlePause({ pollMs }: Settings): number {
  return 10 * pollMs;
}

/** How long an absence must last, over several answers, before it is believed: a node may be behind. */
export function absenceGraceMs({ pollMs }: Settings): number {
  return Math.max(20 * pollMs, 1000);
}

/** The newest block whose events have the confirmations that a session needs. */
export function confirmedBlock({ settle }: Settings, head: number): number {
  return settle === "accepted" || settle === 1 ? Number.MAX_SAFE_INTEGER : head - settle + 1;
}
