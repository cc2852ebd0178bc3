import { copyFileSync } from "node:fs";
import { resolve } from "node:path";
import { id, isHexString, Network, type Provider, type Signer } from "ethers";
import { CONTRACTS, type ContractVersion, LATEST_CONTRACT_VERSION, versionOfCode } from "../contracts/artifacts";
import { type ChainProfile, profileOf } from "../profiles";
import { Deployer } from "./deployer";
import {
  checkWritable,
  type DeploymentRecord,
  type Placement,
  RECORD_FORMAT,
  readDeployment,
  writeJsonFile,
} from "./deployment-record";
import { place } from "./place";

export interface DeployOptions {
  /** Pays for the deployment, and gains no rights by it. Must be connected to a provider. */
  signer: Signer;
  /** Names the record. By default it follows from the chain id. */
  network?: string;
  /** 32 bytes of hex, or any text, which is hashed. One salt gives one address on every chain. */
  salt?: string;
  /** By default the latest, or 1 with a salt, which must give the address that it always gave. */
  contractVersion?: ContractVersion;
  /** Where records are kept. By default `./deployments`. */
  directory?: string;
  /** By default it follows from the chain id, which a development node may have borrowed. */
  profile?: ChainProfile;
  onProgress?: (message: string) => void;
}

export interface DeployResult {
  record: DeploymentRecord;
  /** False if the contract was already there. */
  deployed: boolean;
  path: string;
}

/** Where a deployment goes, and what is recorded there so far. */
export interface Destination {
  provider: Provider;
  chainId: number;
  profile: ChainProfile;
  network: string;
  salt: string | null;
  path: string;
  previous: DeploymentRecord | undefined;
}

const LOCAL_CHAIN_ID = 31337;
const SALT_GIVES_VERSION_1 =
  "Warning: a salt alone gives version 1 of the contract, which has no SignIn as text and no session keys. " +
  "For version 2, at another address, add --contract-version 2 or set AUTH_CONTRACT_VERSION=2.";

/**
 * Deploys Authenticator and writes its record, unless the record already names a live one. It can be interrupted at
 * any point and run again.
 */
export async function deployAuthenticator(options: DeployOptions): Promise<DeployResult> {
  const { signer, onProgress: report = () => {} } = options;
  const destination = await destinationOf(options);
  const { provider, chainId, profile, salt, path, previous } = destination;
  const warnOf = (version: ContractVersion = 1): void => {
    if (version === 1 && salt !== null && options.contractVersion === undefined) report(SALT_GIVES_VERSION_1);
  };
  if (previous !== undefined) {
    const change = await changeFrom(previous, destination, options.contractVersion);
    if (change === undefined) {
      warnOf(previous.contractVersion);
      return { record: previous, deployed: false, path };
    }
    report(`The recorded contract ${previous.address} ${change}.`);
  }

  checkWritable(path);
  const version = versionToDeploy(options);
  warnOf(version);
  const { creationCode, runtimeCode } = CONTRACTS[version];
  const deployer = new Deployer(signer, provider, profile, `${path}.pending`, report);
  const isItsCode = (code: string): boolean => code === runtimeCode;
  const { deployed, ...placement } = await place(deployer, { creationCode, isItsCode }, salt);
  if (previous !== undefined && previous.address !== placement.address && chainId !== LOCAL_CHAIN_ID) {
    const copy = `${path}.${previous.address}.old`;
    copyFileSync(path, copy);
    report(`The earlier record is kept as ${copy}.`);
  }
  const record = newRecord(destination, version, placement);
  // Contracts that trust a companion go on trusting it, and not every companion is tied to the main contract.
  if (previous?.companions) record.companions = previous.companions;
  writeJsonFile(path, record);
  deployer.finish();
  return { record, deployed, path };
}

/** Checks the options and reads the record. It sends nothing. */
export async function destinationOf(options: DeployOptions): Promise<Destination> {
  const { provider } = options.signer;
  if (provider === null) throw new Error("The signer is not connected to a node.");
  const chainId = Number((await provider.getNetwork()).chainId);
  const network = options.network ?? networkName(chainId);
  if (!/^[a-z0-9][\w.-]{0,63}$/i.test(network)) {
    throw new Error('The network\'s name becomes a file name: use up to 64 letters, digits, ".", "-" and "_".');
  }
  const salt = options.salt === undefined ? null : toSalt(options.salt);
  const path = resolve(options.directory ?? "deployments", `${network}.json`);
  const previous = readDeployment(path);
  if (previous !== undefined && previous.chainId !== chainId) {
    throw new Error(`${path} is for chain ${previous.chainId}, but the node is on chain ${chainId}.`);
  }
  return { provider, chainId, profile: options.profile ?? profileOf(chainId), network, salt, path, previous };
}

export function versionToDeploy({ contractVersion, salt }: DeployOptions): ContractVersion {
  return contractVersion ?? (salt === undefined ? LATEST_CONTRACT_VERSION : 1);
}

export function newRecord(
  { network, chainId }: Destination,
  contractVersion: ContractVersion,
  placement: Placement,
): DeploymentRecord {
  const { abi, verification } = CONTRACTS[contractVersion];
  return { format: RECORD_FORMAT, network, chainId, contractVersion, ...placement, abi, verification };
}

/** The code at a recorded address. Throws if the node is too far behind to know. */
export async function recordedCode({ provider, profile }: Destination, recorded: Placement): Promise<string> {
  const head = await provider.getBlockNumber();
  const code = await provider.getCode(recorded.address, head);
  if (code === "0x" && head < recorded.blockNumber && !profile.local) {
    const advice = "Wait for the node, or move the record away if the chain was reset.";
    throw new Error(
      `The node is at block ${head}, before the recorded deployment in ${recorded.blockNumber}. ${advice}`,
    );
  }
  return code;
}

export function describeDeployment({ record, deployed, path }: DeployResult): string {
  const where = `${deployed ? "deployed to" : "is already at"} ${record.address} on chain ${record.chainId}`;
  return `Authenticator ${where}.\nIt is version ${record.contractVersion ?? 1} of the contract. The record is ${path}.`;
}

/** Why the recorded contract will not do. Undefined if it will. */
async function changeFrom(
  record: DeploymentRecord,
  destination: Destination,
  wanted: ContractVersion | undefined,
): Promise<string | undefined> {
  const { salt } = destination;
  const version = versionOfCode(await recordedCode(destination, record));
  if (version === undefined) return "is not on this chain";
  if (salt !== null && salt !== record.salt) return "has another salt";
  return wanted === undefined || wanted === version ? undefined : `is version ${version}`;
}

/** By ethers' names, not the profiles': an existing record must be found under the name that it was given. */
function networkName(chainId: number): string {
  if (chainId === LOCAL_CHAIN_ID) return "localhost";
  const { name } = Network.from(chainId);
  return name === "unknown" ? `chain-${chainId}` : name;
}

function toSalt(text: string): string {
  if (text.trim() === "") throw new Error("The salt is empty. Give a name that is your app's own, or no salt at all.");
  return isHexString(text, 32) ? text.toLowerCase() : id(text);
}
