import type { Signer } from "ethers";
import { type AccessFunction, type AccessPolicy, createAccessPolicy } from "./accounts/access/policy";
import { Admission } from "./accounts/admission";
import { Users } from "./accounts/users";
import type { Chains } from "./chain/chains";
import type { ContractVersion } from "./chain/contracts/artifacts";
import { withChainDefaults } from "./chain/defaults";
import { EnsProfiles } from "./ens/ens-profiles";
import { createLimits, type Limits } from "./limits/limits";
import { openChains, openDeployment } from "./open-chain";
import { Challenges } from "./proofs/challenges";
import { EvmSignatures } from "./proofs/evm-signatures";
import { Origins } from "./proofs/origins";
import { Relay } from "./relay/relay";
import { AccessTokens } from "./sessions/access-tokens";
import { type Approve, createApprover } from "./sessions/approval";
import { createHook, type HookFunction } from "./sessions/hook";
import { Keyring } from "./sessions/keyring";
import { RefreshTokens } from "./sessions/refresh-tokens";
import { Sessions } from "./sessions/sessions";
import { SigningKeys } from "./sessions/signing-keys";
import type { GivenSettings, Settings } from "./settings/read";
import { ClockWatch, readClockRecord } from "./store/clock-watch";
import { Leases } from "./store/leases";
import { DATABASE_TIME_LIMIT_MS, openStore, type Store } from "./store/open";
import { Outbox } from "./store/outbox";
import type { Db } from "./store/schema";
import { type Clock, systemClock } from "./support/clock";
import { createLogger, type Logger } from "./support/log";
import { Metrics } from "./support/metrics";
import { loadKeys } from "./transactions/keys";

export interface ServiceOptions {
  signers?: readonly Signer[];
  access?: AccessFunction;
  hook?: HookFunction;
  log?: Logger;
  clock?: Clock;
  /** Under `dev`: any loopback origin is allowed, and the sign-in page offers a throw-away wallet. */
  development?: boolean;
}

/** Everything that routes and jobs work with: each picks what it uses. The clock, the chain and the store are handed in from here alone. */
export interface Services {
  readonly settings: Settings;
  readonly development: boolean;
  readonly clock: Clock;
  readonly clockWatch: ClockWatch;
  readonly log: Logger;
  readonly metrics: Metrics;
  readonly chains: Chains;
  /** Checksummed. This, its version and the relay are undefined for a relayer with no contract. */
  readonly contract: string | undefined;
  readonly contractVersion: ContractVersion | undefined;
  readonly store: Store;
  readonly db: Db;
  readonly leases: Leases;
  readonly outbox: Outbox;
  readonly keyring: Keyring;
  readonly signingKeys: SigningKeys;
  readonly sessions: Sessions;
  readonly users: Users;
  readonly ens: EnsProfiles;
  readonly access: AccessPolicy;
  readonly approve: Approve;
  readonly admission: Admission;
  readonly origins: Origins;
  readonly challenges: Challenges;
  readonly evmSignatures: EvmSignatures;
  readonly limits: Limits;
  readonly relay: Relay | undefined;
}

/** Checks the database, the node, the contract and the keys. It starts no job. */
export async function openServices(given: GivenSettings, options: ServiceOptions): Promise<Services> {
  const { clock = systemClock, log = createLogger(given.logLevel), development = false } = options;
  const store = await openStore(given.databaseUrl, {
    schema: given.databaseSchema,
    timeLimitMs: DATABASE_TIME_LIMIT_MS,
  });
  const { db } = store;
  const ground = { settings: given, development, clock, log, metrics: new Metrics(), store, db };
  let chains: Chains | undefined;
  try {
    chains = await openChains(ground);
    const keys = await loadKeys(chains.home ? given : {}, chains.homeId, options.signers);
    const deployment = await openDeployment(ground, chains);
    const settings = withChainDefaults(given, chains.home?.profile);
    const access = await createAccessPolicy({
      rulesPath: settings.accessRules,
      accessFunction: options.access,
      chains,
      log,
    });
    const hook = createHook({ settings, clock }, options.hook);
    const keyring = await Keyring.open(db, settings);
    const base = {
      ...ground,
      settings,
      chains,
      contract: deployment?.contract,
      contractVersion: deployment?.contractVersion,
      keyring,
      access,
      approve: createApprover(access, hook),
      outbox: new Outbox(settings.webhookUrl !== undefined, clock),
    };

    const signingKeys = new SigningKeys(base);
    await signingKeys.current("ES256");
    const sessions = new Sessions({
      ...base,
      accessTokens: new AccessTokens({ issuer: settings.publicUrl, signingKeys, clock }),
      refreshTokens: new RefreshTokens(keyring),
    });
    const parts = {
      ...base,
      signingKeys,
      sessions,
      clockWatch: new ClockWatch(base, await readClockRecord(db)),
      leases: new Leases(base),
      users: new Users(base),
      ens: new EnsProfiles(base),
      admission: new Admission({ ...base, sessions, hasHook: hook !== undefined }),
      origins: new Origins(settings.origins, settings.publicUrl, development),
      challenges: new Challenges(keyring, clock),
      evmSignatures: new EvmSignatures(chains, settings.maxWalletGas),
      limits: createLimits(base),
    };
    return { ...parts, relay: deployment && (await Relay.open({ ...parts, ...deployment, keys })) };
  } catch (error) {
    chains?.close();
    await store.close();
    throw error;
  }
}
