// Every reason not to start is looked for here, before anything is written: the release that ran before must still
// be able to open the database.
import { createAccessPolicy } from "./accounts/access/policy";
import { type Chains, connectChains, noNodeAnswers } from "./chain/chains";
import type { ContractVersion } from "./chain/contracts/artifacts";
import { PasskeyFactory } from "./chain/contracts/passkey-factory";
import { withChainDefaults } from "./chain/defaults";
import { checkContract, contractAddress, recordedAddress } from "./chain/deploy/find-contract";
import { passkeyFactoryAddress } from "./chain/deploy/passkeys";
import { chainUnavailable } from "./chain/rpc/rpc";
import { hasCode, SetupError } from "./errors";
import { siteOf } from "./pages/site";
import { openCallPolicy } from "./relay/calls/policy";
import { checkMove, type Followed, nameDeployment, readFollowed } from "./relay/deployment";
import type { Checked, Deployment, ServiceOptions } from "./services";
import { createHook } from "./sessions/hook";
import { Keyring } from "./sessions/keyring";
import { type GivenSettings, type Settings, usesContract } from "./settings/read";
import { cannotOpen, DATABASE_TIME_LIMIT_MS, peekAtStore, type Store } from "./store/open";
import { SECOND, systemClock } from "./support/clock";
import { inTime } from "./support/in-time";
import { createLogger, type Logger } from "./support/log";
import { Metrics } from "./support/metrics";
import { loadKeys, type RelayerKey } from "./transactions/keys";

const SIGNERS_TIMEOUT_MS = 20 * SECOND;

/** Throws a `SetupError` if the database, the node, the contract, a key or a file is wrong. It only reads. */
export async function preflight(given: GivenSettings, app: ServiceOptions): Promise<Checked> {
  const { clock = systemClock, log = createLogger(given.logLevel), development = false } = app;
  const metrics = new Metrics();
  const hook = createHook({ settings: given, clock }, app.hook);
  const store = await peekAtStore(given.databaseUrl, {
    schema: given.databaseSchema,
    timeLimitMs: DATABASE_TIME_LIMIT_MS,
  });
  let chains: Chains | undefined;
  try {
    const followed = store ? await checkStore(store, given) : {};
    chains = await connectChains({ ...given, local: development }, metrics, followed.chainId);
    const settings = withChainDefaults(given, chains.home?.profile);
    siteOf({ settings, chains });
    // Together, so that their waits do not add up. Of several faults, the first in this list is told.
    const opening = [
      openKeys(settings, chains, app.signers),
      findDeployment(settings, chains, followed, log),
      createAccessPolicy({ rulesPath: settings.accessRules, accessFunction: app.access, chains, log }),
    ] as const;
    const [keys, deployment, access] = await Promise.allSettled(opening).then(() => Promise.all(opening));
    if (
      deployment &&
      keys.length === 0 &&
      settings.methods.some((name) => name === "sign-in" || name === "authenticate")
    ) {
      throw new SetupError(
        "AUTH_RELAYER_KEY is not set. Give a funded key or AUTH_KEYSTORE, or set AUTH_METHODS=siwe,solana, which need none.",
      );
    }
    const callPolicy = await openCallPolicy({ settings, deployment, log }, app.forwarderOf);
    if (store) await checkMove(store, { chainId: chains.home?.id, name: deployment?.name });
    return { settings, development, clock, log, metrics, chains, keys, deployment, followed, access, hook, callPolicy };
  } catch (error) {
    chains?.close();
    throw error;
  } finally {
    await store?.close();
  }
}

async function checkStore({ db }: Store, secrets: GivenSettings): Promise<Followed> {
  try {
    await Keyring.check(db, secrets);
    return await readFollowed(db);
  } catch (error) {
    throw cannotOpen(error);
  }
}

function openKeys(settings: Settings, chains: Chains, signers: ServiceOptions["signers"]): Promise<RelayerKey[]> {
  const loading = loadKeys(chains.home ? settings : {}, chains.home?.profile ?? { id: chains.homeId }, signers);
  const late = (): Error => new SetupError("One of the signers did not give its address in time.");
  return signers ? inTime(loading, SIGNERS_TIMEOUT_MS, late) : loading;
}

/**
 * From the node, or from the database while the node is down. Undefined if no method needs a contract and none is
 * named. One that is named is still followed for `revoke`.
 */
async function findDeployment(
  settings: Settings,
  { home: chain, silence }: Chains,
  { deployment: stored }: Followed,
  log: Logger,
): Promise<Deployment | undefined> {
  if (!chain && settings.contract) log.warn("AUTH_CONTRACT is ignored without AUTH_RPC_URL: `revoke` ends no session");
  if (!chain && settings.passkeyFactory) throw new SetupError("AUTH_PASSKEY_FACTORY needs AUTH_RPC_URL.");
  const isNamed = settings.contract || settings.passkeyFactory;
  if (!chain || !(usesContract(settings) || isNamed || recordedAddress(chain.id))) return undefined;

  const contract = contractAddress(chain.id, settings.contract);
  const factory = passkeyFactoryAddress(chain.id, contract, settings.passkeyFactory);
  const passkeyFactory = factory === undefined ? undefined : new PasskeyFactory(chain, factory);
  const found = { chain, contract, passkeyFactory };
  const check = async (): Promise<ContractVersion> => {
    const version = await checkContract(chain, contract, settings.contract);
    await passkeyFactory?.check();
    // The chain keeps a refusal for `/readyz`, which then says so before the first user meets it.
    if (settings.methods.includes("authenticate")) await chain.pendingState.check().catch(() => {});
    return version;
  };
  try {
    if (silence) throw chainUnavailable(silence.cause ?? silence);
    return { ...found, contractVersion: await check(), name: await nameDeployment(chain, contract) };
  } catch (err) {
    if (!hasCode(err, "chain_unavailable")) throw err;
    if (stored?.contract !== contract || stored.chainId !== chain.id) throw noNodeAnswers(err);
    log.warn({ err }, "no node answers: on-chain sign-ins, contract wallets and revocations are off until one does");
    return { ...found, contractVersion: stored.contractVersion, checkContract: check };
  }
}
