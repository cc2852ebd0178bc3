import { EventEmitter } from "node:events";
import type { Admission } from "../accounts/admission";
import { BatchGas } from "../chain/contracts/batch-gas";
import { chainUnavailable } from "../chain/rpc/rpc";
import { checksumAddress } from "../crypto/address";
import { SetupError } from "../errors";
import { Digests } from "../proofs/digests";
import type { EvmSignatures } from "../proofs/evm-signatures";
import { OnChainProofs } from "../proofs/on-chain";
import type { Origins } from "../proofs/origins";
import type { Keyring } from "../sessions/keyring";
import type { Leases } from "../store/leases";
import type { Store } from "../store/open";
import { MINUTE } from "../support/clock";
import { type Loop, startLoop } from "../support/loop";
import { adviceOn } from "./accept/failures";
import { Intake } from "./accept/intake";
import { Nonces } from "./accept/nonces";
import { Outcomes } from "./accept/outcomes";
import { Queue } from "./accept/queue";
import { Waiters } from "./accept/waiters";
import { Confirmer, senderLease } from "./confirm/confirmer";
import { enforceDeadlines } from "./confirm/deadlines";
import { Finality } from "./confirm/finality";
import { ProofSearch } from "./confirm/proof-search";
import { followSelfPaid } from "./confirm/self-paid";
import type { RelayContext, SignalMap } from "./context";
import { FeeMarket } from "./funds/fees";
import { KeyBalance } from "./funds/key-balance";
import type { RelayerKey } from "./funds/keys";
import { Sponsorship } from "./funds/sponsorship";
import { checkDeployment } from "./records/deployment";
import { prune } from "./records/prune";
import { revokedFilter } from "./revocations/apply";
import { Revocations } from "./revocations/revocations";
import { Batches } from "./send/batches";
import { Sender } from "./send/sender";
import { endOrphanedKeys } from "./session-keys/endings";
import { databasePause, fundsAgeMs, savesCalls } from "./timing";

const LONGEST_SEARCH_PAUSE_MS = 2000;

export interface RelayStatus {
  /** Balances are in wei. */
  keys: { address: string; balance: bigint }[];
  /** Why new sign-ins are not being paid for, in words for the operator. Undefined while they are. */
  refusal: string | undefined;
}

interface Dependencies extends Omit<RelayContext, "signals" | "gas"> {
  store: Store;
  leases: Leases;
  keyring: Keyring;
  keys: RelayerKey[];
  admission: Admission;
  origins: Origins;
  evmSignatures: EvmSignatures;
  /** Given if the node did not answer at the start. Nothing is accepted or sent until it resolves. */
  checkContract?: () => Promise<unknown>;
}

/** Takes signatures to the chain: queue, batch, send, confirm. docs/how-it-works/relay.md tells how. */
export class Relay {
  readonly nonces: Nonces;
  readonly intake: Intake;
  readonly outcomes: Outcomes;
  private readonly market: FeeMarket;
  private readonly keyBalances: KeyBalance[];
  private readonly sponsorship: Sponsorship;
  private readonly waiters: Waiters;
  private upkeep: Loop | undefined;
  /** Why the deployment has not passed its checks yet. */
  private unchecked: Error | undefined;

  private constructor(
    private readonly context: RelayContext,
    private readonly dependencies: Dependencies,
  ) {
    const { chain, settings, contract } = context;
    const { admission, keyring, keys, store } = dependencies;
    this.unchecked = dependencies.checkContract && new Error("The node has not answered since the relayer started.");
    const requireChecked = (): void => {
      if (this.unchecked) throw chainUnavailable(this.unchecked);
    };
    this.nonces = new Nonces(context, requireChecked);
    this.market = new FeeMarket(context);
    this.keyBalances = keys.map((key) => new KeyBalance(key, chain));
    this.sponsorship = new Sponsorship(context, this.market, this.keyBalances);
    this.waiters = new Waiters(context, store.engine === "postgres" ? settings.pollMs / 2 : databasePause(settings));

    const proofs = new OnChainProofs({ ...dependencies, digests: new Digests({ chainId: chain.id, contract }) });
    const shared = { admission, nonces: this.nonces, queue: new Queue(context) };
    this.intake = new Intake(context, { ...shared, proofs, sponsorship: this.sponsorship, requireChecked });
    this.outcomes = new Outcomes(context, { ...shared, waiters: this.waiters, ticketMac: keyring.mac("tickets") });
  }

  static async open(dependencies: Dependencies): Promise<Relay> {
    const { settings, keys, chain, contract, contractVersion, checkContract } = dependencies;
    if (keys.length === 0 && settings.methods.some((method) => method === "sign-in" || method === "authenticate")) {
      throw new SetupError(
        "AUTH_RELAYER_KEY is not set. Give a funded key or AUTH_KEYSTORE, or set AUTH_METHODS=siwe,solana, which need none.",
      );
    }
    const context: RelayContext = {
      ...dependencies,
      contract: contract.toLowerCase(),
      gas: new BatchGas(chain, { chainId: chain.id, contract, contractVersion }),
      signals: new EventEmitter<SignalMap>(),
    };
    if (!checkContract) await checkDeployment(context);
    return new Relay(context, dependencies);
  }

  /** Those of this relayer's keys, checksummed. */
  get addresses(): string[] {
    return this.keyBalances.map(({ key }) => checksumAddress(key.address));
  }

  /** Throws `chain_unavailable` if the node does not answer. Balances are at most `maxAgeMs` old. */
  async status(maxAgeMs = fundsAgeMs(this.context.settings)): Promise<RelayStatus> {
    if (this.unchecked instanceof SetupError) return { keys: [], refusal: this.unchecked.message };
    if (this.unchecked) throw chainUnavailable(this.unchecked);
    const balances = this.keyBalances.map(async ({ key, balance }) => ({
      address: checksumAddress(key.address),
      balance: await balance.get(maxAgeMs),
    }));
    const [keys, refusal] = await Promise.all([
      Promise.all(balances),
      this.keyBalances.length > 0 && this.sponsorship.report(),
    ]);
    return { keys, refusal: refusal ? adviceOn(refusal) : undefined };
  }

  start(): void {
    const { context } = this;
    const { leases } = this.dependencies;
    leases.run("prune relay", () => prune(context));
    leases.run("deadlines", () => enforceDeadlines(context).then(() => databasePause(context.settings)));
    if (!this.unchecked) this.startChainJobs();
    this.upkeep = startLoop("relay upkeep", context.log, async () => {
      if (this.unchecked) await this.checkLate();
      if (this.keyBalances.length > 0) await this.sponsorship.renewReadings();
      return MINUTE;
    });
  }

  private async checkLate(): Promise<void> {
    try {
      await this.dependencies.checkContract?.();
      await checkDeployment(this.context);
    } catch (error) {
      this.unchecked = error as Error;
      throw error;
    }
    this.unchecked = undefined;
    this.context.log.info("the node answers; on-chain sign-ins are on");
    this.startChainJobs();
  }

  /** Each runs at one of the relayers that share the database. */
  private startChainJobs(): void {
    const { context, market } = this;
    const { chain, settings, signals } = context;
    const { leases } = this.dependencies;
    const shared = {
      market,
      batches: new Batches(context),
      hasPeers: this.keyBalances.length > 1,
      awaited: new Set<string>(),
    };
    const senders = this.keyBalances.map((keyBalance) => {
      const sender = new Sender(context, { ...shared, keyBalance });
      return leases.run(senderLease(keyBalance.key.address), () => sender.step());
    });
    const wakeSenders = (): void => {
      // The first to wake takes what is waiting, so they take turns at being first.
      senders.push(...senders.splice(0, 1));
      for (const sender of senders) sender.wake();
    };

    const confirmer = new Confirmer(context, shared.awaited);
    const confirming = leases.run("confirm", () => confirmer.step());
    const finality = new Finality(context);
    leases.run("finality", () => finality.step());
    const revocations = new Revocations(context);
    const following = leases.run("revocations", () => revocations.step());

    if (context.contractVersion >= 2) leases.run("session keys", () => endOrphanedKeys(context));

    const search = new ProofSearch(context);
    const searching = leases.run("disputes", async () => {
      await this.sponsorship.failUnpayable();
      const askedNode = [await followSelfPaid(context), await search.decide()].includes(true);
      const blockMs = askedNode && savesCalls(settings) ? (chain.head.blockTimeMs ?? 0) : 0;
      return Math.max(databasePause(settings), Math.min(blockMs, LONGEST_SEARCH_PAUSE_MS));
    });

    signals.on("queued", wakeSenders).on("mined", () => senders.map((sender) => sender.wake()));
    signals.on("sent", confirming.wake).on("disputed", searching.wake);
    chain.head.onBlock(confirming.wake);
    chain.subscribeLogs(revokedFilter(context), () => {
      chain.head.forget();
      following.wake();
    });
  }

  /** Answers every waiting request with Pending, and makes no later one wait. */
  drain(): void {
    void this.waiters.drain();
  }

  /** The jobs stop with their leases. */
  async stop(): Promise<void> {
    await Promise.all([this.waiters.drain(), this.upkeep?.stop()]);
  }
}
