// Deploys the doubles of contracts/test/, or any other contract, on any node, from what `npx hardhat compile` leaves in artifacts/.
import { readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import {
  Contract,
  ContractFactory,
  getAddress,
  type InterfaceAbi,
  type JsonRpcProvider,
  type Signer,
  type TransactionRequest,
} from "ethers";

interface Artifact {
  abi: InterfaceAbi;
  bytecode: string;
}

const DOUBLES = join(__dirname, "../../artifacts/contracts");
const turns = new WeakMap<Signer, Promise<unknown>>();

export function readDouble(name: string): Artifact {
  const file = readdirSync(DOUBLES, { recursive: true, encoding: "utf8" }).find((f) => basename(f) === `${name}.json`);
  if (file === undefined) throw new Error(`There is no artifact of ${name}. Run \`npx hardhat compile\`.`);
  return JSON.parse(readFileSync(join(DOUBLES, file), "utf8"));
}

/** The contract is connected to `funder`. */
export async function deployDouble(funder: Signer, double: string | Artifact, ...args: unknown[]): Promise<Contract> {
  const { abi, bytecode } = typeof double === "string" ? readDouble(double) : double;
  const { contractAddress } = await transact(
    funder,
    await new ContractFactory(abi, bytecode).getDeployTransaction(...args),
  );
  return new Contract(getAddress(contractAddress), abi, funder);
}

/** Deploys by name as Hardhat's `deployContract` does, so that a contract knows its transaction. */
export function deployerOf(payer: Signer): (name: string, args?: unknown[]) => Promise<Contract> {
  return async (name, args = []) => {
    const { abi, bytecode } = readDouble(name);
    return (await (await new ContractFactory(abi, bytecode, payer).deploy(...args)).waitForDeployment()) as Contract;
  };
}

/** Calls a function in a transaction, and waits until it is mined. */
export async function send(contract: Contract, name: string, ...args: unknown[]): Promise<void> {
  await transact(contract.runner as Signer, await contract.getFunction(name).populateTransaction(...args));
}

/** Sends one transaction at a time for each signer, clear of ethers' cached nonces and slow polling. */
export function transact(funder: Signer, request: TransactionRequest): Promise<{ contractAddress: string }> {
  const node = funder.provider as JsonRpcProvider;
  const run = async (): Promise<{ contractAddress: string }> => {
    const nonce = Number(await node.send("eth_getTransactionCount", [await funder.getAddress(), "pending"]));
    const { hash } = await funder.sendTransaction({ ...request, nonce });
    for (;;) {
      const receipt = await node.send("eth_getTransactionReceipt", [hash]);
      if (receipt?.status === "0x1") return receipt;
      if (receipt) throw new Error(`Transaction ${hash} reverted.`);
      await delay(20);
    }
  };
  const turn = (turns.get(funder) ?? Promise.resolve()).then(run, run);
  turns.set(funder, turn);
  return turn;
}
