import { accessSync, constants, copyFileSync, mkdirSync } from "node:fs";
import { resolve } from "node:path";
import {
  concat,
  getCreate2Address,
  getCreateAddress,
  id,
  isHexString,
  keccak256,
  Network,
  type Provider,
  type Signer,
  type TransactionResponse,
} from "ethers";
import { CONTRACTS, type ContractVersion, LATEST_CONTRACT_VERSION, versionOfCode } from "../contracts/artifacts";
import { profileOf } from "../profiles";
import { CREATE2_PROXY, installCreate2Proxy } from "./create2-proxy";
import { Deployer, type Spent } from "./deployer";
import { type DeploymentRecord, RECORD_FORMAT, readDeployment, writeJsonFile } from "./deployment-record";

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
  onProgress?: (message: string) => void;
}

export interface DeployResult {
  record: DeploymentRecord;
  /** False if the contract was already there. */
  deployed: boolean;
  path: string;
}

type Placement = Pick<DeploymentRecord, "address" | "blockNumber" | "transactionHash" | "create2"> & {
  deployed: boolean;
};

const LOCAL_CHAIN_ID = 31337;

/**
 * Deploys Authenticator and writes its record, unless the record already names a live one. It can be interrupted at
 * any point and run again.
 */
export async function deployAuthenticator(options: DeployOptions): Promise<DeployResult> {
  const { signer, onProgress: report = () => {} } = options;
  const { provider } = signer;
  if (provider === null) throw new Error("The signer is not connected to a node.");
  const chainId = Number((await provider.getNetwork()).chainId);
  const network = options.network ?? networkName(chainId);
  if (!/^[a-z0-9][\w.-]{0,63}$/i.test(network)) {
    throw new Error('The network\'s name becomes a file name: use up to 64 letters, digits, ".", "-" and "_".');
  }
  const salt = options.salt === undefined ? null : toSalt(options.salt);
  const directory = resolve(options.directory ?? "deployments");
  const path = resolve(directory, `${network}.json`);

  const previous = readDeployment(path);
  if (previous !== undefined) {
    if (previous.chainId !== chainId) {
      throw new Error(`${path} is for chain ${previous.chainId}, but the node is on chain ${chainId}.`);
    }
    const change = await changeFrom(previous, provider, salt, options.contractVersion);
    if (change === undefined) return { record: previous, deployed: false, path };
    report(`The recorded contract ${previous.address} ${change}.`);
  }

  // Find out that the record cannot be written before paying for a contract.
  mkdirSync(directory, { recursive: true });
  accessSync(directory, constants.W_OK);

  const version = options.contractVersion ?? (salt === null ? LATEST_CONTRACT_VERSION : 1);
  const deployer = new Deployer(signer, provider, profileOf(chainId), `${path}.pending`, report);
  const { deployed, ...placement } = await place(deployer, version, salt);
  if (previous !== undefined && previous.address !== placement.address && chainId !== LOCAL_CHAIN_ID) {
    const copy = `${path}.${previous.address}.old`;
    copyFileSync(path, copy);
    report(`The earlier record is kept as ${copy}.`);
  }
  const { abi, verification } = CONTRACTS[version];
  const record: DeploymentRecord = {
    format: RECORD_FORMAT,
    network,
    chainId,
    contractVersion: version,
    ...placement,
    salt,
    abi,
    verification,
  };
  writeJsonFile(path, record);
  deployer.finish();
  return { record, deployed, path };
}

export function describeDeployment({ record, deployed, path }: DeployResult): string {
  const where = `${deployed ? "deployed to" : "is already at"} ${record.address} on chain ${record.chainId}`;
  return `Authenticator ${where}.\nIt is version ${record.contractVersion ?? 1} of the contract. The record is ${path}.`;
}

/** Why the recorded contract will not do. Undefined if it will. */
async function changeFrom(
  record: DeploymentRecord,
  provider: Provider,
  salt: string | null,
  wanted: ContractVersion | undefined,
): Promise<string | undefined> {
  const head = await provider.getBlockNumber();
  const version = versionOfCode(await provider.getCode(record.address, head));
  if (version === undefined && head < record.blockNumber && !profileOf(record.chainId).local) {
    const advice = "Wait for the node, or move the record away if the chain was reset.";
    throw new Error(`The node is at block ${head}, before the recorded deployment in ${record.blockNumber}. ${advice}`);
  }
  if (version === undefined) return "is not on this chain";
  if (salt !== null && salt !== record.salt) return "has another salt";
  return wanted === undefined || wanted === version ? undefined : `is version ${version}`;
}

async function place(deployer: Deployer, version: ContractVersion, salt: string | null): Promise<Placement> {
  const { provider, report } = deployer;
  const { creationCode, runtimeCode } = CONTRACTS[version];
  const earlier = await deployer.resume();

  /** Undefined if the contract is not at `address`, in the state after `spent`. */
  async function findAt(address: string, spent: Spent | undefined, call?: string): Promise<Placement | undefined> {
    if ((await provider.getCode(address, spent?.byBlock)) !== runtimeCode) return undefined;
    const isCreation = (sent: TransactionResponse): boolean =>
      call ? sent.to === CREATE2_PROXY && sent.data === call : getCreateAddress(sent) === address;
    const sent = spent?.hash ? await provider.getTransaction(spent.hash) : null;
    const creation =
      sent?.blockNumber && isCreation(sent)
        ? { blockNumber: sent.blockNumber, transactionHash: sent.hash }
        : await traceCreation(provider, address, isCreation);
    return { address, ...creation, create2: call !== undefined, deployed: spent !== undefined };
  }

  if (salt !== null) {
    const address = getCreate2Address(CREATE2_PROXY, salt, keccak256(creationCode));
    const data = concat([salt, creationCode]);
    const found = await findAt(address, earlier, data);
    if (found) return found;
    const lacksProxy = (await provider.getCode(CREATE2_PROXY)) === "0x";
    if (lacksProxy) report("This chain lacks the CREATE2 proxy. Installing it.");
    if (!lacksProxy || (await installCreate2Proxy(deployer))) {
      const spent = await deployer.send({ to: CREATE2_PROXY, data });
      return (await findAt(address, spent, data)) ?? failed(spent);
    }
    report("This chain will not take the proxy. Deploying without it: the address will differ from that on others.");
  }
  const found = earlier && (await findAt(getCreateAddress(earlier), earlier));
  if (found) return found;
  const spent = await deployer.send({ data: creationCode });
  return (await findAt(getCreateAddress(spent), spent)) ?? failed(spent);
}

function failed({ from, nonce }: Spent): never {
  throw new Error(`Transaction number ${nonce} of ${from} was mined but created no contract. Run this again.`);
}

/** Bisects for the first block that has the contract. A node that has dropped old state gives a later one. */
async function traceCreation(
  provider: Provider,
  address: string,
  isCreation: (sent: TransactionResponse) => boolean,
): Promise<Pick<Placement, "blockNumber" | "transactionHash">> {
  let absent = -1;
  let present = await provider.getBlockNumber();
  while (present - absent > 1) {
    const middle = Math.floor((absent + present) / 2);
    if ((await provider.getCode(address, middle).catch(() => "0x")) === "0x") absent = middle;
    else present = middle;
  }
  const block = await provider.getBlock(present, true);
  const creation = block?.prefetchedTransactions.find(isCreation);
  return { blockNumber: present, transactionHash: creation?.hash ?? null };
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
