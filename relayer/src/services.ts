import type { Signer } from "ethers";
import { type AccessFunction, type AccessPolicy, createAccessPolicy } from "./accounts/access/policy";
import { Admission } from "./accounts/admission";
import { Users } from "./accounts/users";
import { type Chains, connectChains } from "./chain/chains";
import { findContract } from "./chain/find-contract";
import { EnsProfiles } from "./ens/ens-profiles";
import { createLimits, type Limits } from "./limits/limits";
import { Challenges } from "./proofs/challenges";
import { EvmSignatures } from "./proofs/evm-signatures";
import { Origins } from "./proofs/origins";
import { loadKeys } from "./relay/funds/keys";
import { Relay } from "./relay/relay";
import { AccessTokens } from "./sessions/access-tokens";
import { createHook, type HookFunction } from "./sessions/hook";
import { Keyring } from "./sessions/keyring";
import { RefreshTokens } from "./sessions/refresh-tokens";
import { Sessions } from "./sessions/sessions";
import { SigningKeys } from "./sessions/signing-keys";
import type { Settings } from "./settings/read";
import { Leases } from "./store/leases";
import { DATABASE_TIME_LIMIT_MS, openStore, type Store } from "./store/open";
import { Outbox } from "./store/outbox";
import type { Db } from "./store/schema";
import { type Clock, systemClock } from "./support/clock";
import { createLogger, type Logger } from "./support/log";
import { Metrics } from "./support/metrics";

export interface ServiceOptions {
  signers?: readonly Signer[];
  access?: AccessFunction;
  hook?: HookFunction;
  log?: Logger;
  clock?: Clock;
  /** Under `dev`: any loopback origin is allowed, and the sign-in page offers a throw-away wallet. */
  development?: boolean;
}

/** Everything that routes and jobs work with. The clock, the chain and the store are handed in from here alone. */
export interface Services {
  readonly settings: Settings;
  readonly development: boolean;
  readonly clock: Clock;
  readonly log: Logger;
  readonly metrics: Metrics;
  readonly chains: Chains;
  /** Checksummed. */
  readonly contract: string;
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
  readonly admission: Admission;
  readonly origins: Origins;
  readonly challenges: Challenges;
  readonly evmSignatures: EvmSignatures;
  readonly limits: Limits;
  readonly relay: Relay;
}

/** Checks the node, the contract, the keys and the database. It starts no job. */
export async function openServices(settings: Settings, options: ServiceOptions): Promise<Services> {
  const { clock = systemClock, log = createLogger(settings.logLevel), development = false } = options;
  const metrics = new Metrics();
  const chains = await connectChains(settings, metrics);
  const keys = await loadKeys(settings, chains.home.id, options.signers);
  const contract = await findContract(chains.home, settings.contract);
  const access = await createAccessPolicy({
    rulesPath: settings.accessRules,
    accessFunction: options.access,
    chains,
    log,
  });

  const store = await openStore(settings.databaseUrl, {
    schema: settings.databaseSchema,
    timeLimitMs: DATABASE_TIME_LIMIT_MS,
  });
  try {
    const { db } = store;
    const outbox = new Outbox(settings.webhookUrl !== undefined, clock);
    const keyring = await Keyring.open(db, settings);
    const hook = createHook({ settings, clock }, options.hook);
    const base = {
      hook,
      settings,
      development,
      clock,
      log,
      metrics,
      chains,
      contract,
      access,
      store,
      db,
      outbox,
      keyring,
    };

    const signingKeys = new SigningKeys(base);
    await signingKeys.current("ES256");
    const sessions = new Sessions({
      ...base,
      accessTokens: new AccessTokens({ issuer: settings.publicUrl, signingKeys, clock }),
      refreshTokens: new RefreshTokens(keyring),
      rolesOf: (wallet) => access.rolesOf(wallet),
    });
    const parts = {
      ...base,
      signingKeys,
      sessions,
      leases: new Leases(base),
      users: new Users(base),
      ens: new EnsProfiles(base),
      admission: new Admission({ ...base, sessions }),
      origins: new Origins(settings.origins, settings.publicUrl, development),
      challenges: new Challenges(keyring, clock),
      evmSignatures: new EvmSignatures(chains, settings.maxWalletGas),
      limits: createLimits(base),
    };
    return { ...parts, relay: await Relay.open({ ...parts, keys }) };
  } catch (error) {
    await store.close();
    throw error;
  }
}
