import type { EventEmitter } from "node:events";
import type { Chain } from "../chain/chain";
import type { Settings } from "../settings/read";
import type { Db } from "../store/schema";
import type { Clock } from "../support/clock";
import type { Logger } from "../support/log";
import type { Metrics } from "../support/metrics";
import type { Job } from "./job";
import type { Pace } from "./pace";

/** What all work on the chain needs. */
export interface ChainContext {
  readonly settings: Settings;
  readonly db: Db;
  readonly clock: Clock;
  readonly log: Logger;
  readonly metrics: Metrics;
  readonly chain: Chain;
  readonly pace: Pace;
}

export interface SenderContext extends ChainContext {
  /** Most urgent first. */
  readonly jobs: readonly Job[];
  /** Shortcuts within one process. Every loop also polls the database, so none depends on them. */
  readonly signals: EventEmitter<{ work: []; sent: [] }>;
}
