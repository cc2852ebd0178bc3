import { EventEmitter } from "node:events";
import { checksumAddress } from "../crypto/address";
import type { Leases } from "../store/leases";
import { Confirmer, senderLease } from "./confirmer";
import type { ChainContext, SenderContext } from "./context";
import { FeeMarket } from "./fees";
import { Finality } from "./finality";
import { Forecast } from "./forecast";
import type { Job } from "./job";
import { KeyBalance } from "./key-balance";
import type { RelayerKey } from "./keys";
import { Packer } from "./packer";
import { Sender } from "./sender";

/** Pays for its jobs' calls and sees them through: fees, budget, nonces, bumps, receipts and reorganisations. */
export class Transactions {
  readonly forecast: Forecast;
  private readonly context: SenderContext;
  private readonly market: FeeMarket;
  private readonly keyBalances: KeyBalance[];

  /** `jobs` are in order of urgency. */
  constructor(context: ChainContext, keys: RelayerKey[], jobs: Job[]) {
    this.context = { ...context, jobs, signals: new EventEmitter() };
    this.market = new FeeMarket(context);
    this.keyBalances = keys.map((key) => new KeyBalance(key, context.chain));
    this.forecast = new Forecast(this.context, this.market, this.keyBalances);
  }

  /** Those of this relayer's keys, checksummed. */
  get addresses(): string[] {
    return this.keyBalances.map(({ key }) => checksumAddress(key.address));
  }

  /** In wei, and at most `maxAgeMs` old. */
  balances(maxAgeMs: number): Promise<{ address: string; balance: bigint }[]> {
    const read = async ({ key, balance }: KeyBalance): Promise<{ address: string; balance: bigint }> => ({
      address: checksumAddress(key.address),
      balance: await balance.get(maxAgeMs),
    });
    return Promise.all(this.keyBalances.map(read));
  }

  /** A job has new work. */
  wake(): void {
    this.context.signals.emit("work");
  }

  /** Each loop runs at one of the relayers that share the database. */
  start(leases: Pick<Leases, "run" | "isAlive">): void {
    const { context, market, keyBalances } = this;
    const packers = context.jobs.map((job) => new Packer(context, job));
    const shared = { market, packers, hasPeers: keyBalances.length > 1, awaited: new Set<string>() };
    const senders = keyBalances.map((keyBalance) => {
      const sender = new Sender(context, { ...shared, keyBalance });
      return leases.run(senderLease(keyBalance.key.address), () => sender.step());
    });
    const confirmer = new Confirmer(context, shared.awaited, leases);
    const confirming = leases.run("confirm", () => confirmer.step());
    const finality = new Finality(context);
    leases.run("finality", () => finality.step());

    context.signals.on("sent", confirming.wake).on("work", () => {
      // The first to wake takes what is waiting, so they take turns at being first.
      senders.push(...senders.splice(0, 1));
      for (const sender of senders) sender.wake();
    });
    context.chain.head.onBlock(confirming.wake);
  }
}
