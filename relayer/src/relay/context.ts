import type { EventEmitter } from "node:events";
import type { Chain } from "../chain/chain";
import type { ContractVersion } from "../chain/contracts/artifacts";
import type { BatchGas } from "../chain/contracts/batch-gas";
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
  readonly contractVersion: ContractVersion;
  readonly gas: BatchGas;
  readonly signals: EventEmitter<SignalMap>;
}
