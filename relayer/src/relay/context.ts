import type { EventEmitter } from "node:events";
import type { ContractVersion } from "../chain/contracts/artifacts";
import type { BatchGas } from "../chain/contracts/batch-gas";
import type { Passkeys } from "../proofs/passkeys";
import type { Outbox } from "../store/outbox";
import type { Schema } from "../store/schema";
import type { SignIn } from "../store/sign-in-table";
import { SECOND } from "../support/clock";
import type { ChainContext } from "../transactions/context";

/** Shortcuts within one process. Every job also polls the database, so none depends on them. */
export type SignalMap = {
  /** A job has something to send. */
  queued: [];
  disputed: [];
  settled: [signIns: SignIn[]];
  called: [calls: Schema["calls"][]];
};

export interface RelayContext extends ChainContext {
  readonly outbox: Outbox;
  /** Lower case. */
  readonly contract: string;
  readonly contractVersion: ContractVersion;
  readonly passkeys: Passkeys | undefined;
  readonly gas: BatchGas;
  readonly signals: EventEmitter<SignalMap>;
}

/** The time by which deadlines on chain are judged, in milliseconds. A clock that is behind the chain does not count. */
export function chainNow({ clock, chain }: Pick<RelayContext, "clock" | "chain">): number {
  return Math.max(clock.now(), (chain.head.last?.timestamp ?? 0) * SECOND);
}
