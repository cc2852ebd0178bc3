import { concat, getAddress, getCreateAddress, Interface, keccak256 } from "ethers";
import { SetupError } from "../../errors";
import { type ContractArtifact, type ContractVersion, versionOfCode } from "../contracts/artifacts";
import {
  type DeployOptions,
  type DeployResult,
  type Destination,
  deployAuthenticator,
  describeDeployment,
  destinationOf,
  newRecord,
  recordedCode,
  versionToDeploy,
} from "./deploy";
import { Deployer } from "./deployer";
import {
  type CompanionRecord,
  checkWritable,
  findCompanion,
  readDeployment,
  writeCompanions,
} from "./deployment-record";
import { place, traceCreation } from "./place";

/** A contract that is deployed beside the main one, and kept in its record. */
export interface Companion {
  name: string;
  artifact: ContractArtifact;
  /** The oldest main contract that it works with. */
  leastVersion: ContractVersion;
  /** Its constructor's, beside the main contract at this address. */
  args(authenticator: string): string[];
  isItsCode(runtimeCode: string, authenticator: string): boolean;
}

export interface BesideOptions extends DeployOptions {
  /** The main contract's address. By default it is the recorded one, which is deployed first if there is none. */
  contract?: string;
}

export interface BesideResult {
  /** Its record includes the companion. */
  main: DeployResult;
  companion: CompanionRecord;
  /** False if the companion was already there. */
  deployed: boolean;
}

/**
 * Deploys a companion and records it, unless the record already names a live one. It never replaces a live main
 * contract. It can be interrupted at any point and run again.
 */
export async function deployBeside(companion: Companion, options: BesideOptions): Promise<BesideResult> {
  const { signer, onProgress: report = () => {} } = options;
  const { name, artifact } = companion;
  const destination = await destinationOf(options);
  const { provider, profile, salt } = destination;
  const main = await mainContract(companion, destination, options);
  const args = companion.args(main.record.address);
  const isItsCode = (code: string): boolean => companion.isItsCode(code, main.record.address);

  const previous = findCompanion(main.record, name, args);
  const isLive = previous !== undefined && isItsCode(await recordedCode(destination, previous));
  if (isLive && (salt === null || salt === previous.salt)) return { main, companion: previous, deployed: false };
  if (previous) {
    report(`The recorded ${name} ${previous.address} ${isLive ? "has another salt" : "is not on this chain"}.`);
  }

  checkWritable(main.path);
  const creationCode = concat([artifact.creationCode, new Interface(artifact.abi).encodeDeploy(args)]);
  // A note of its own, so that deploying something else meanwhile does not lose an interrupted run's payment.
  const notePath = `${main.path}.${keccak256(creationCode).slice(2, 10)}.pending`;
  const deployer = new Deployer(signer, provider, profile, notePath, report);
  const { deployed, ...placement } = await place(deployer, { creationCode, isItsCode }, salt);

  // Read again, since another run may have added a companion while this one waited.
  const latest = readDeployment(main.path) ?? main.record;
  const added = { name, args, ...placement, abi: artifact.abi, verification: artifact.verification };
  const gone = isLive ? undefined : previous?.address;
  const others = latest.companions?.filter(({ address }) => address !== added.address && address !== gone) ?? [];
  const record = { ...latest, companions: [...others, added] };
  writeCompanions(main.path, record);
  deployer.finish();
  return { main: { ...main, record }, companion: added, deployed };
}

/** For the results of one command, in order. */
export function describeBeside(results: BesideResult[]): string {
  const lines = results.map(({ companion: { name, args, address }, deployed }) => {
    return `${name}(${args.join(", ")}) ${deployed ? "deployed to" : "is already at"} ${address}.`;
  });
  return [...results.slice(0, 1).map(({ main }) => describeDeployment(main)), ...lines].join("\n");
}

/** Finds or deploys the main contract. One that is too old is refused before anything is paid for. */
async function mainContract(
  { name, leastVersion }: Companion,
  destination: Destination,
  options: BesideOptions,
): Promise<DeployResult> {
  const { provider, chainId, previous } = destination;
  function requireVersion(version: ContractVersion, which: string): void {
    if (version >= leastVersion) return;
    const advice = `First run: wallet-authenticator deploy --contract-version ${leastVersion}`;
    throw new SetupError(`${which} version ${version}, and a ${name} needs version ${leastVersion}. ${advice}`);
  }

  if (options.contract === undefined) {
    const version = previous && versionOfCode(await recordedCode(destination, previous));
    if (previous && version) {
      requireVersion(version, `The recorded contract ${previous.address} is`);
      return { record: previous, deployed: false, path: destination.path };
    }
    requireVersion(versionToDeploy(options), "With these settings the contract would be");
    return deployAuthenticator(options);
  }

  const address = getAddress(options.contract);
  const version = versionOfCode(await provider.getCode(address));
  if (!version) throw new SetupError(`There is no Authenticator at ${address} (AUTH_CONTRACT) on chain ${chainId}.`);
  requireVersion(version, `The contract ${address} (AUTH_CONTRACT) is`);
  // The record of another contract is left alone, and stays the one that is found without AUTH_CONTRACT.
  const path = previous && previous.address !== address ? `${destination.path}.${address}` : destination.path;
  const recorded = readDeployment(path);
  if (recorded) return { record: recorded, deployed: false, path };
  const creation = await traceCreation(provider, address, (sent) => getCreateAddress(sent) === address);
  const record = newRecord(destination, version, { address, ...creation, salt: null, create2: false });
  return { record, deployed: false, path };
}
