// What the sender asks of a job, and what it tells it. CONTRIBUTING.md describes how to add one.
import type { Receipt } from "../chain/rpc/answers";
import type { Db, Schema } from "../store/schema";

export type Transaction = Schema["transactions"];

/** A call that carries no ether. */
export interface Call {
  readonly to: string;
  readonly data: string;
  readonly gas: number;
}

/** Gas, and bytes of calldata. */
export interface Size {
  readonly gas: number;
  readonly bytes: number;
}

/** One thing that waits to be sent, and the most that it adds to a transaction. */
export interface Entry extends Size {
  readonly id: string;
}

/** An app's own daily budget, in wei, which lies within the relayer's. */
export interface AppBudget {
  readonly app: string;
  readonly daily: bigint;
}

export interface Offer {
  /** A transaction apart from its entries. */
  readonly overhead: Size;
  /** Most urgent first. */
  readonly entries: Entry[];
  readonly budget?: AppBudget;
  /** The call that carries those that fit the funds and the limits. Undefined if none is worth sending after all. */
  pack(chosen: ReadonlySet<string>): Promise<Parcel | undefined>;
}

export interface Parcel extends Call {
  readonly entries: number;
  /** Some of it has been sent before, so `gas` is checked against an estimate. */
  readonly isRetry?: boolean;
  /** Marks the entries as carried, in the commit that stores the transaction. False if another has taken one. */
  take(trx: Db, transaction: Transaction): Promise<boolean>;
}

export type News =
  /** It has another hash, since its fees were raised. */
  | { type: "replaced"; hash: string }
  /** No node has it, so it is as if it had never been sent. */
  | { type: "refused" }
  /** It is given up, and its entries need another. A node that kept it may still mine it. */
  | { type: "dropped" }
  /** It is in a block, with the confirmations of `AUTH_SETTLE`. It may have reverted. */
  | { type: "mined"; receipt: Receipt }
  /** Its block is gone, and it is being sent again. */
  | { type: "reorganised" }
  | { type: "final" };

export interface BlockId {
  readonly number: number;
  readonly hash: string;
}

/** Runs once the news has been committed. */
export type AfterCommit = (() => void) | undefined;

/** A kind of transaction. Its work waits in its own table, so any relayer and any key can take it up. */
export interface Job {
  /** Stored with each of its transactions, so it never changes. */
  readonly name: string;
  /** It waits while a key has this many transactions in flight, which leaves places for the jobs before it. */
  readonly mostInFlight: number;
  /** Asked at every step, so it must be cheap. `due` work is spaced out in a crowd, and a `full` transaction never waits. */
  backlog(): Promise<"none" | "due" | "full">;
  offer(limit: number): Promise<Offer | undefined>;
  /** Runs in the commit that records the news, and may run again if that loses a race. */
  hear(trx: Db, transaction: Transaction, news: News): Promise<AfterCommit>;
  /** The gas that later jobs must leave unspent, in the budget and in each key. */
  keptBack?(): Promise<number>;
  /** Its gas has proved too low: the chain may have been repriced. */
  measureAgain?(): Promise<void>;
  /** Blocks in which someone else's transaction did this job's work. They are watched as the relayer's own are. */
  readonly otherBlocks?: {
    list(): Promise<BlockId[]>;
    hear(trx: Db, hash: string, news: "reorganised" | "final"): Promise<void>;
  };
}
