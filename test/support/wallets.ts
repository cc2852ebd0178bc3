// Every kind of Ethereum wallet. `funder` is a funded Signer on any node that mines, and pays for the deployments.
import { AbiCoder, concat, hexlify, randomBytes, type Signer, Wallet, ZeroHash } from "ethers";
import { deployDouble, transact } from "./doubles";
import { planSafe } from "./safe";

export { deployDouble, send } from "./doubles";

export interface TestWallet {
  address: string;
  /** Signs an EIP-712 or EIP-191 hash. */
  signDigest(digest: string): Promise<string>;
}

interface UndeployedWallet extends TestWallet {
  /** Deploys it. Its signatures stay wrapped. */
  deploy(): Promise<void>;
}

const ERC6492_SUFFIX = `0x${"6492".repeat(16)}`;

const MISBEHAVING = {
  reverts: ["ScriptedWallet", true, "0x"],
  "burns gas": ["GasBurningWallet"],
  "huge reply": ["HugeReplyWallet"],
  "re-enters": ["ReenteringWallet"],
  "two-faced": ["TwoFacedWallet"],
} as const;

type Misbehaviour = keyof typeof MISBEHAVING;

/** All are refused on chain. Only "two-faced" passes a simulation, if that names no gas price. */
export const MISBEHAVIOURS = Object.keys(MISBEHAVING) as Misbehaviour[];

export function keyWallet(privateKey: string = hexlify(randomBytes(32))): TestWallet & { key: Wallet } {
  const key = new Wallet(privateKey);
  return { key, address: key.address, signDigest: async (digest) => key.signingKey.sign(digest).serialized };
}

/** A deployed ERC-1271 wallet with one owner. */
export async function simpleWallet(funder: Signer): Promise<TestWallet> {
  const { address, signDigest } = keyWallet();
  return { address: await addressOf(funder, "OwnedWallet", address), signDigest };
}

export async function undeployedWallet(funder: Signer): Promise<UndeployedWallet> {
  const owner = keyWallet();
  const deploy = (await deployDouble(funder, "OwnedWalletFactory")).getFunction("deploy");
  const wallet = { address: await deploy.staticCall(owner.address), signDigest: owner.signDigest };
  return undeployed(funder, wallet, await deploy.populateTransaction(owner.address));
}

/** A Safe with three owners and a threshold of two. `signers` of them sign. */
export async function safeWallet(funder: Signer, signers = 2): Promise<TestWallet> {
  const { address, deployment, sign } = await planSafe(funder);
  await transact(funder, deployment);
  return { address, signDigest: async (digest) => sign(digest, signers) };
}

/** A Safe that approves each digest in a transaction of the funder's, and then answers `0x`. */
export async function approvingSafe(funder: Signer): Promise<TestWallet> {
  const { address, deployment, approve } = await planSafe(funder);
  await transact(funder, deployment);
  return { address, signDigest: (digest) => approve(digest).then(() => "0x") };
}

export async function undeployedSafe(funder: Signer): Promise<UndeployedWallet> {
  const { address, deployment, sign } = await planSafe(funder);
  return undeployed(funder, { address, signDigest: async (digest) => sign(digest) }, deployment);
}

/** An EIP-7702 account whose delegate lacks ERC-1271. It signs with its own key. */
export async function delegatedKey(funder: Signer): Promise<TestWallet & { key: Wallet }> {
  const account = keyWallet();
  await delegate(funder, account.key, await addressOf(funder, "SilentDelegate"));
  return account;
}

/** An EIP-7702 account whose delegate has ERC-1271. It signs with another key, which only the delegate knows. */
export async function delegatedWallet(funder: Signer): Promise<TestWallet & { key: Wallet }> {
  const { key, address } = keyWallet();
  const implementation = await simpleWallet(funder);
  await delegate(funder, key, implementation.address);
  return { key, address, signDigest: implementation.signDigest };
}

/** Accepts any signature, after spending about `gas`. */
export async function costlyWallet(funder: Signer, gas: number): Promise<TestWallet> {
  return { address: await addressOf(funder, "CostlyWallet", gas), signDigest: async (digest) => digest };
}

export async function misbehavingWallet(funder: Signer, kind: Misbehaviour): Promise<TestWallet> {
  const [name, ...args] = MISBEHAVING[kind];
  return { address: await addressOf(funder, name, ...args), signDigest: async (digest) => concat([digest, ZeroHash]) };
}

export function wrapErc6492(deployment: { to: string; data: string }, signature: string): string {
  const fields = [deployment.to, deployment.data, signature];
  return concat([AbiCoder.defaultAbiCoder().encode(["address", "bytes", "bytes"], fields), ERC6492_SUFFIX]);
}

function undeployed(funder: Signer, wallet: TestWallet, deployment: { to: string; data: string }): UndeployedWallet {
  return {
    address: wallet.address,
    signDigest: async (digest) => wrapErc6492(deployment, await wallet.signDigest(digest)),
    deploy: async () => void (await transact(funder, deployment)),
  };
}

/** Sends the first EIP-7702 authorisation of `key`. */
export async function delegate(funder: Signer, key: Wallet, address: string): Promise<void> {
  const chainId = (await funder.provider?.getNetwork())?.chainId;
  const authorizationList = [key.authorizeSync({ address, chainId, nonce: 0 })];
  // Without fees of its own, the transaction would get a legacy gas price from `hardhat coverage`.
  const { maxFeePerGas, maxPriorityFeePerGas } = await funder.provider.getFeeData();
  const fees = { gasLimit: 1_000_000, maxFeePerGas, maxPriorityFeePerGas };
  await transact(funder, { type: 4, to: await funder.getAddress(), authorizationList, ...fees });
}

async function addressOf(funder: Signer, name: string, ...args: unknown[]): Promise<string> {
  return (await deployDouble(funder, name, ...args)).getAddress();
}
