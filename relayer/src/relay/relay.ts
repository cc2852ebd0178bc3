import { EventEmitter } from "node:events";
import type { Admission } from "../accounts/admission";
import { BatchGas } from "../chain/contracts/batch-gas";
import { chainUnavailable } from "../chain/rpc/rpc";
import { hasCode, SetupError } from "../errors";
import { Digests } from "../proofs/digests";
import type { EvmSignatures } from "../proofs/evm-signatures";
import { OnChainProofs } from "../proofs/on-chain";
import type { Origins } from "../proofs/origins";
import type { Hook } from "../sessions/hook";
import type { Keyring } from "../sessions/keyring";
import type { ClockWatch } from "../store/clock-watch";
import { guarded } from "../store/failures";
import type { Leases } from "../store/leases";
import type { Store } from "../store/open";
import type { Db } from "../store/schema";
import { MINUTE, SECOND } from "../support/clock";
import { type Loop, startLoop } from "../support/loop";
import { Transactions } from "../transactions";
import type { RelayerKey } from "../transactions/keys";
import { blockWaitMs, paceOf } from "../transactions/pace";
import { Calls } from "./calls";
import { CallFunds } from "./calls/funds";
import { CallJob } from "./calls/job";
import type { CallPolicy } from "./calls/policy";
import { CallUpkeep } from "./calls/upkeep";
import { chainNow, type RelayContext, type SignalMap } from "./context";
import { Displaced, type Followed, findDisplacement, followDeployment } from "./deployment";
import { KeyEndingJob } from "./key-endings/job";
import { checkOrphans } from "./key-endings/orphans";
import { PasskeyJob } from "./passkeys/job";
import { OwnerChanges } from "./passkeys/owner-changes";
import { prune } from "./prune";
import { applyTransaction, revokedFilter } from "./revocations/apply";
import { Revocations } from "./revocations/revocations";
import { enforceDeadlines } from "./sign-ins/deadlines";
import { adviceOn } from "./sign-ins/failures";
import { Intake } from "./sign-ins/intake";
import { SignInJob } from "./sign-ins/job";
import { Nonces } from "./sign-ins/nonces";
import { Outcomes } from "./sign-ins/outcomes";
import { ProofSearch } from "./sign-ins/proof-search";
import { Queue } from "./sign-ins/queue";
import { followSelfPaid } from "./sign-ins/self-paid";
import { Sponsorship } from "./sign-ins/sponsorship";

const LONGEST_SEARCH_PAUSE_MS = 2000;

export interface RelayStatus {
  /** Balances are in wei. */
  keys: { address: string; balance: bigint }[];
  /** Why new sign-ins are not being paid for, in words for the operator. Undefined while they are. */
  refusal: string | undefined;
}

interface Dependencies extends Omit<RelayContext, "signals" | "gas" | "pace"> {
  store: Store;
  leases: Leases;
  clockWatch: ClockWatch;
  keyring: Keyring;
  keys: RelayerKey[];
  admission: Admission;
  origins: Origins;
  evmSignatures: EvmSignatures;
  followed: Followed;
  callPolicy: CallPolicy;
  hook: Hook | undefined;
  /** Given if the node did not answer at the start. Nothing is accepted or sent until it resolves. */
  checkContract?: () => Promise<unknown>;
}

/** Takes signatures to the chain: queue, batch, send, confirm. docs/how-it-works/relay.md tells how. */
export class Relay {
  readonly nonces: Nonces;
  readonly intake: Intake;
  /** Undefined without passkeys. */
  readonly ownerChanges: OwnerChanges | undefined;
  readonly outcomes: Outcomes;
  readonly calls: Calls;
  private readonly transactions: Transactions;
  private readonly sponsorship: Sponsorship;
  private readonly callUpkeep: CallUpkeep;
  private upkeep: Loop | undefined;
  private readonly context: RelayContext;
  /** Why the deployment has not passed its checks yet, or no longer does. */
  private unchecked: Error | undefined = new Error("The node has not answered since the relayer started.");
  /** The name of the deployment, once the database follows it. */
  private deployment: string | undefined;

  private constructor(private readonly dependencies: Dependencies) {
    const { admission, keyring, keys, store, chain, contractVersion, callPolicy, hook } = dependencies;
    const [contract, pace] = [dependencies.contract.toLowerCase(), paceOf(dependencies.settings)];
    const context: RelayContext = {
      ...dependencies,
      // A process that was frozen during a move wakes in the middle of its work.
      db: guarded(dependencies.db, async (trx) => {
        if (await this.isDisplaced(trx)) throw chainUnavailable(this.unchecked);
      }),
      contract,
      gas: new BatchGas(chain, { chainId: chain.id, contract: dependencies.contract, contractVersion }),
      pace,
      signals: new EventEmitter<SignalMap>(),
    };
    this.context = context;
    const requireChecked = (): void => {
      if (this.unchecked) throw chainUnavailable(this.unchecked);
    };
    this.nonces = new Nonces(context, requireChecked);
    const [signIns, calls] = [new SignInJob(context), new CallJob(context, callPolicy)];
    const keyEndings = contractVersion >= 2 ? new KeyEndingJob(context) : undefined;
    const passkeys = context.passkeys && new PasskeyJob(context, context.passkeys);
    const jobs = [keyEndings, signIns, passkeys, calls].filter((job) => job !== undefined);
    this.transactions = new Transactions(context, keys, jobs);
    this.ownerChanges =
      passkeys && new OwnerChanges(context, { job: passkeys, forecast: this.transactions.forecast, requireChecked });
    this.sponsorship = new Sponsorship(context, signIns, this.transactions.forecast);
    const pollMs = store.engine === "postgres" ? pace.poll / 2 : pace.database;

    const proofs = new OnChainProofs({
      ...dependencies,
      now: () => this.now(),
      digests: new Digests({ chainId: chain.id, contract }),
    });
    const shared = { admission, nonces: this.nonces, queue: new Queue(context) };
    this.intake = new Intake(context, { ...shared, proofs, sponsorship: this.sponsorship, requireChecked });
    this.outcomes = new Outcomes(context, { ...shared, pollMs, ticketMac: keyring.mac("tickets") });

    const funds = new CallFunds(context, calls, this.transactions.forecast);
    this.calls = new Calls(context, { policy: callPolicy, funds, hook, pollMs, requireChecked });
    this.callUpkeep = new CallUpkeep(context, callPolicy, funds);
  }

  static async open(dependencies: Dependencies): Promise<Relay> {
    const relay = new Relay(dependencies);
    if (dependencies.checkContract) return relay;
    await relay.follow().catch((err: unknown) => {
      if (!hasCode(err, "chain_unavailable")) throw err;
      // The database is migrated by now, so it is too late to give up.
      dependencies.log.warn({ err }, "on-chain sign-ins are off until the chain can be read");
    });
    return relay;
  }

  /** The time for a deadline to count from, in Unix seconds. */
  now(): number {
    return Math.floor(chainNow(this.context) / SECOND);
  }

  /** Applies a transaction's revocations now. Returns false if the node does not know it as mined. */
  async readRevocation(txHash: string): Promise<boolean> {
    if (this.unchecked) throw chainUnavailable(this.unchecked);
    return applyTransaction(this.context, txHash);
  }

  /** Those of this relayer's keys, checksummed. */
  get addresses(): string[] {
    return this.transactions.addresses;
  }

  /** Throws `chain_unavailable` if the node does not answer. Balances are at most `maxAgeMs` old. */
  async status(maxAgeMs = this.context.pace.fundsAge): Promise<RelayStatus> {
    if (this.unchecked instanceof SetupError) return { keys: [], refusal: this.unchecked.message };
    if (this.unchecked) throw chainUnavailable(this.unchecked);
    const [keys, refusal] = await Promise.all([
      this.transactions.balances(maxAgeMs),
      this.dependencies.keys.length > 0 && this.sponsorship.report(),
    ]);
    return { keys, refusal: refusal ? adviceOn(refusal) : undefined };
  }

  start(): void {
    const { context } = this;
    const { leases, clockWatch } = this.dependencies;
    leases.resignIf(() => this.isDisplaced(context.db));
    leases.run("prune relay", () => prune({ db: context.db, clock: clockWatch.cautious }));
    leases.run("deadlines", () => enforceDeadlines(context).then(() => context.pace.database));
    if (!this.unchecked) this.startChainJobs();
    this.upkeep = startLoop("relay upkeep", context.log, async () => {
      if (this.unchecked instanceof Displaced) return MINUTE;
      if (this.unchecked) await this.checkLate();
      if (this.dependencies.keys.length > 0)
        await Promise.all([context.gas.ready(), this.transactions.forecast.renewReadings()]);
      return MINUTE;
    });
  }

  private async follow(): Promise<void> {
    this.deployment = await followDeployment(this.context, this.dependencies.followed.deployment?.name);
    this.unchecked = undefined;
  }

  /** Once it is, it stays so until a restart. */
  private async isDisplaced(db: Db): Promise<boolean> {
    if (this.unchecked instanceof Displaced) return true;
    const displaced = this.deployment && (await findDisplacement(db, this.dependencies.store.engine, this.deployment));
    if (!displaced) return false;
    this.unchecked = displaced;
    this.context.log.error(displaced.message);
    return true;
  }

  private async checkLate(): Promise<void> {
    try {
      await this.dependencies.checkContract?.();
      await this.follow();
    } catch (error) {
      this.unchecked = error as Error;
      throw error;
    }
    this.context.log.info("the node answers; on-chain sign-ins are on");
    this.startChainJobs();
  }

  /** Each runs at one of the relayers that share the database. */
  private startChainJobs(): void {
    const { context, transactions } = this;
    const { chain, pace, signals } = context;
    const { leases } = this.dependencies;
    transactions.start(leases);
    const revocations = new Revocations(context);
    const following = leases.run("revocations", () => revocations.step());

    if (context.contractVersion >= 2) leases.run("session keys", () => checkOrphans(context));

    const search = new ProofSearch(context);
    const pauseAfter = (askedNode: boolean): number =>
      Math.max(pace.database, Math.min(askedNode ? blockWaitMs(context) : 0, LONGEST_SEARCH_PAUSE_MS));
    const searching = leases.run("disputes", async () => {
      await this.sponsorship.failUnpayable();
      return pauseAfter([await followSelfPaid(context), await search.decide()].includes(true));
    });
    const decidingCalls = leases.run("calls", async () => pauseAfter(await this.callUpkeep.step()));

    signals
      .on("queued", () => transactions.wake())
      .on("disputed", searching.wake)
      .on("disputed", decidingCalls.wake);
    chain.subscribeLogs(revokedFilter(context), () => {
      chain.head.forget();
      following.wake();
    });
  }

  /** Answers every waiting request with Pending, and makes no later one wait. */
  async drain(): Promise<void> {
    await Promise.all([this.outcomes.waiters.drain(), this.calls.waiters.drain()]);
  }

  /** The jobs stop with their leases. */
  async stop(): Promise<void> {
    await Promise.all([this.drain(), this.upkeep?.stop()]);
  }
}
