import { dataLength } from "ethers";
import { SECOND } from "../../support/clock";
import type { Chain } from "../chain";
import { CONTRACTS, LATEST_CONTRACT_VERSION, PASSKEY_ACCOUNT, PASSKEY_FACTORY } from "./artifacts";
import { word } from "./hex-fields";

/** A sign-in sent alone, apart from the storage slot that a wallet's first one takes. */
const SIGN_IN = { gas: 40_000, calldataBytes: 400 };
/** Creation code that fills one storage slot, and creation code of the same length that does nothing. */
const [FILL_A_SLOT, DO_NOTHING] = ["0x6001600155", "0x6001600150"];

/** Wei for each unit of gas, in the next block. */
export async function currentGasPrice(chain: Chain): Promise<bigint> {
  const base = (await chain.head.get(SECOND)).baseFeePerGas;
  const tip = typeof base === "bigint" ? await chain.priorityFee().catch(() => undefined) : undefined;
  return tip === undefined ? chain.gasPrice() : (base ?? 0n) + tip;
}

/** About what a wallet's first sign-in costs now when it is sent alone, in wei. No key's sign-in costs much more. */
export async function signInPrice(chain: Chain): Promise<bigint> {
  const gas = (SIGN_IN.gas + (await newSlotGas(chain))) * (chain.profile.billsGasLimit ? 1.5 : 1);
  return priceOf(chain, Math.ceil(gas), SIGN_IN.calldataBytes);
}

/** A new slot is what forks reprice most, so the node is asked. */
export async function newSlotGas(chain: Chain): Promise<number> {
  return (await chain.estimateGas({ data: FILL_A_SLOT })) - (await chain.estimateGas({ data: DO_NOTHING }));
}

/** About what `deploy --passkeys` costs now, in wei. */
export async function deploymentPrice(chain: Chain): Promise<bigint> {
  const factory = PASSKEY_FACTORY.creationCode + word(1);
  let wei = 0n;
  for (const data of [CONTRACTS[LATEST_CONTRACT_VERSION].creationCode, PASSKEY_ACCOUNT.creationCode, factory]) {
    wei += await priceOf(chain, await chain.estimateGas({ data }), dataLength(data));
  }
  return wei;
}

export async function priceOf(chain: Chain, gas: number, calldataBytes: number): Promise<bigint> {
  // The reserve for the data fee is twice its price.
  return BigInt(gas) * (await currentGasPrice(chain)) + (await chain.surcharge())({ gas, bytes: calldataBytes }) / 2n;
}
