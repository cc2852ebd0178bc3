import {
  concat,
  getCreate2Address,
  getCreateAddress,
  keccak256,
  type Provider,
  type TransactionResponse,
} from "ethers";
import { CREATE2_PROXY, installCreate2Proxy } from "./create2-proxy";
import type { Deployer, Spent } from "./deployer";
import type { Placement } from "./deployment-record";

interface Creation {
  /** With the constructor's arguments. */
  creationCode: string;
  isItsCode(runtimeCode: string): boolean;
}

type Placed = Placement & { deployed: boolean };

/** Creates a contract, unless an interrupted run has, or the salt's address holds it. `deployed` is false in the last case. */
export async function place(
  deployer: Deployer,
  { creationCode, isItsCode }: Creation,
  salt: string | null,
): Promise<Placed> {
  const { provider, report } = deployer;
  const earlier = await deployer.resume();

  /** Undefined if the contract is not at `address`, in the state after `spent`. */
  async function findAt(address: string, spent: Spent | undefined, call?: string): Promise<Placed | undefined> {
    if (!isItsCode(await (spent ? deployer.codeAfter(spent, address) : provider.getCode(address)))) return undefined;
    const isCreation = (sent: TransactionResponse): boolean =>
      call ? sent.to === CREATE2_PROXY && sent.data === call : getCreateAddress(sent) === address;
    const sent = spent?.hash ? await provider.getTransaction(spent.hash) : null;
    const creation =
      sent?.blockNumber && isCreation(sent)
        ? { blockNumber: sent.blockNumber, transactionHash: sent.hash }
        : await traceCreation(provider, address, isCreation);
    return { address, ...creation, salt, create2: call !== undefined, deployed: spent !== undefined };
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
export async function traceCreation(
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
