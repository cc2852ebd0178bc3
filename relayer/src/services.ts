import type { Signer } from "ethers";
import type { AccessFunction, AccessPolicy } from "./accounts/access/policy";
import { Admission } from "./accounts/admission";
import { ServerKeys } from "./accounts/server-keys";
import { Users } from "./accounts/users";
import type { Chain } from "./chain/chain";
import type { Chains } from "./chain/chains";
import type { ContractVersion } from "./chain/contracts/artifacts";
import type { PasskeyFactory } from "./chain/contracts/passkey-factory";
import { EnsProfiles } from "./ens/ens-profiles";
import { createLimits, type Limits } from "./limits/limits";
import { Challenges } from "./proofs/challenges";
import { EvmSignatures } from "./proofs/evm-signatures";
import { Origins } from "./proofs/origins";
import { Passkeys } from "./proofs/passkeys";
import type { CallPolicy } from "./relay/calls/policy";
import { type Followed, rememberChain } from "./relay/deployment";
import { Relay } from "./relay/relay";
import { AccessTokens } from "./sessions/access-tokens";
import { type Approve, createApprover } from "./sessions/approval";
import type { Hook, HookFunction } from "./sessions/hook";
import { Keyring } from "./sessions/keyring";
import { RefreshTokens } from "./sessions/refresh-tokens";
import { Sessions } from "./sessions/sessions";
import { SigningKeys } from "./sessions/signing-keys";
import type { Settings } from "./settings/read";
import { ClockWatch, readClockRecord } from "./store/clock-watch";
import { Leases } from "./store/leases";
import { DATABASE_TIME_LIMIT_MS, openStore, type Store } from "./store/open";
import { Outbox } from "./store/outbox";
import type { Db } from "./store/schema";
import type { Clock } from "./support/clock";
import type { Logger } from "./support/log";
import type { Metrics } from "./support/metrics";
import type { RelayerKey } from "./transactions/keys";

export interface ServiceOptions {
  signers?: readonly Signer[];
  access?: AccessFunction;
  hook?: HookFunction;
  log?: Logger;
  clock?: Clock;
  /** Under `dev`: any loopback origin is allowed, and the sign-in page offers a throw-away wallet. */
  development?: boolean;
  /** Under `dev`: gives an origin's forwarder, deploying it if need be. */
  forwarderOf?: (origin: string) => Promise<string>;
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
  readonly serverKeys: ServerKeys;
  readonly ens: EnsProfiles;
  readonly access: AccessPolicy;
  readonly callPolicy: CallPolicy;
  readonly approve: Approve;
  readonly admission: Admission;
  readonly origins: Origins;
  readonly challenges: Challenges;
  readonly evmSignatures: EvmSignatures;
  /** Undefined unless the operator has named a factory. */
  readonly passkeys: Passkeys | undefined;
  readonly limits: Limits;
  readonly relay: Relay | undefined;
}

export interface Deployment {
  chain: Chain;
  /** Checksummed. */
  contract: string;
  contractVersion: ContractVersion;
  passkeyFactory: PasskeyFactory | undefined;
  /** What the database knows it by. Absent if the node did not answer. */
  name?: string;
  /** Present if the node did not answer, so that the contract is still to be checked. */
  checkContract?: () => Promise<unknown>;
}

/** What `preflight` has opened and found sound. */
export interface Checked
  extends Pick<
    Services,
    "settings" | "development" | "clock" | "log" | "metrics" | "chains" | "access" | "callPolicy"
  > {
  keys: RelayerKey[];
  hook: Hook | undefined;
  deployment: Deployment | undefined;
  /** What the database followed at that time. */
  followed: Followed;
}

/** Migrates the database and builds the parts. It starts no job. */
export async function openServices({ keys, hook, deployment, followed, ...ground }: Checked): Promise<Services> {
  const { settings, development, clock, chains, access } = ground;
  let store: Store | undefined;
  try {
    store = await openStore(settings.databaseUrl, {
      schema: settings.databaseSchema,
      timeLimitMs: DATABASE_TIME_LIMIT_MS,
    });
    const { db } = store;
    const keyring = await Keyring.open(db, settings);
    const base = {
      ...ground,
      store,
      db,
      contract: deployment?.contract,
      contractVersion: deployment?.contractVersion,
      keyring,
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
    const passkeys =
      deployment?.passkeyFactory && new Passkeys(base, deployment.passkeyFactory, settings.passkeyDomain);
    const parts = {
      ...base,
      signingKeys,
      sessions,
      clockWatch: new ClockWatch(base, await readClockRecord(db)),
      leases: new Leases(base),
      users: new Users(base),
      serverKeys: new ServerKeys(base),
      ens: new EnsProfiles(base),
      admission: new Admission({ ...base, sessions, hasHook: hook !== undefined }),
      origins: new Origins(settings.origins, settings.publicUrl, development),
      challenges: new Challenges(keyring, clock),
      evmSignatures: new EvmSignatures(chains, settings.maxWalletGas, passkeys),
      passkeys,
      limits: createLimits(base),
    };
    const relay = deployment && (await Relay.open({ ...parts, ...deployment, keys, hook, followed }));
    if (chains.home && chains.home.id !== followed.chainId) await rememberChain(db, chains.home.id);
    return { ...parts, relay };
  } catch (error) {
    chains.close();
    await store?.close();
    throw error;
  }
}
