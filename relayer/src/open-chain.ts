// What a relayer learns of its chain at the start: from the node, or from the database while the node is down.

import type { Chain } from "./chain/chain";
import { type Chains, connectChains, noNodeAnswers } from "./chain/chains";
import type { ContractVersion } from "./chain/contracts/artifacts";
import { checkContract, contractAddress, recordedAddress } from "./chain/deploy/find-contract";
import { chainUnavailable } from "./chain/rpc/rpc";
import { hasCode } from "./errors";
import { storedDeployment } from "./relay/deployment";
import { type GivenSettings, usesContract } from "./settings/read";
import { readMeta, writeMeta } from "./store/meta";
import type { Db } from "./store/schema";
import type { Logger } from "./support/log";
import type { Metrics } from "./support/metrics";

interface Context {
  settings: GivenSettings;
  db: Db;
  log: Logger;
  metrics: Metrics;
}

export interface Deployment {
  chain: Chain;
  /** Checksummed. */
  contract: string;
  contractVersion: ContractVersion;
  /** Present if the node did not answer, so that the contract is still to be checked. */
  checkContract?: () => Promise<unknown>;
}

const CHAIN_ID = "chain_id";

export async function openChains({ settings, db, metrics }: Context): Promise<Chains> {
  const remembered = await readMeta(db, CHAIN_ID);
  const earlierId = remembered === undefined ? (await storedDeployment(db))?.chainId : Number(remembered);
  const chains = await connectChains(settings, metrics, earlierId);
  if (chains.home && chains.home.id !== earlierId) await writeMeta(db, CHAIN_ID, String(chains.home.id));
  return chains;
}

/** Undefined if no method needs a contract and none is named. One that is named is still followed for `revoke`. */
export async function openDeployment(
  { settings, db, log }: Context,
  { home: chain, silence }: Chains,
): Promise<Deployment | undefined> {
  if (!chain && settings.contract) log.warn("AUTH_CONTRACT is ignored without AUTH_RPC_URL: `revoke` ends no session");
  if (!chain || !(usesContract(settings) || settings.contract || recordedAddress(chain.id))) return undefined;

  const contract = contractAddress(chain.id, settings.contract);
  const check = async (): Promise<ContractVersion> => {
    const version = await checkContract(chain, contract, settings.contract);
    // The chain keeps a refusal for `/readyz`, which then says so before the first user meets it.
    if (settings.methods.includes("authenticate")) await chain.pendingState.check().catch(() => {});
    return version;
  };
  try {
    if (silence) throw chainUnavailable(silence.cause ?? silence);
    return { chain, contract, contractVersion: await check() };
  } catch (err) {
    if (!hasCode(err, "chain_unavailable")) throw err;
    const stored = await storedDeployment(db);
    if (stored?.contract !== contract || stored.chainId !== chain.id) throw noNodeAnswers(err);
    log.warn({ err }, "no node answers: on-chain sign-ins, contract wallets and revocations are off until one does");
    return { chain, contract, contractVersion: stored.contractVersion, checkContract: check };
  }
}
