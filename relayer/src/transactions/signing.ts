import { Transaction } from "ethers";
import { fromHex, toHex } from "../crypto/hex";
import { keccak256 } from "../crypto/keccak";
import { QuickWallet } from "../crypto/quick-wallet";
import { SECOND } from "../support/clock";
import { inTime } from "../support/in-time";
import type { ChainContext } from "./context";
import type { Fees } from "./fees";
import type { Call, Parcel } from "./job";
import type { RelayerKey } from "./keys";

interface Unsigned extends Call {
  readonly nonce: number;
  readonly fees: Fees;
}

export interface Signed {
  readonly sender: string;
  readonly nonce: number;
  readonly raw: string;
  readonly hash: string;
  readonly gas: number;
  /** In wei, with a rollup's own fees. */
  readonly maxCost: bigint;
}

/** A remote signer that hangs must not hold its entries for ever. */
const SIGNING_TIMEOUT_MS = 10 * SECOND;
/** For a node that will not estimate it. A rollup may charge several times 21,000. */
const FILLER_GAS = 100_000;

export async function sign(
  { chain }: ChainContext,
  { address, signer }: RelayerKey,
  unsigned: Unsigned,
): Promise<Signed> {
  const { to, data, gas, nonce, fees } = unsigned;
  const price =
    fees.tip === null
      ? { type: 0 as const, gasPrice: fees.max }
      : { type: 2 as const, maxFeePerGas: fees.max, maxPriorityFeePerGas: fees.tip };
  const request = { chainId: chain.id, to, nonce, data, gasLimit: gas, ...price };
  const signing = signer instanceof QuickWallet ? signer.signCall(request) : signer.signTransaction(request);
  const raw = await inTime(signing, SIGNING_TIMEOUT_MS, () => new Error("The signer did not answer in time."));
  const maxCost = BigInt(gas) * fees.max + (await chain.surcharge())({ gas, bytes: data.length / 2 - 1 });
  return { sender: address, nonce, raw: raw.toLowerCase(), hash: toHex(keccak256(fromHex(raw))), gas, maxCost };
}

export function parseSigned(raw: string): Unsigned {
  const { to, data, gasLimit, nonce, gasPrice, maxFeePerGas, maxPriorityFeePerGas } = Transaction.from(raw);
  const fees = { max: maxFeePerGas ?? gasPrice ?? 0n, tip: maxPriorityFeePerGas };
  return { to: String(to), data, gas: Number(gasLimit), nonce, fees };
}

/** A transaction from a key to itself, which only uses up a nonce. */
export async function filler({ chain }: ChainContext, key: string): Promise<Parcel> {
  const call = { to: key, data: "0x" };
  const estimate = await chain.estimateGas({ ...call, from: key }).catch(() => undefined);
  return { ...call, gas: estimate ? Math.ceil(estimate * 1.2) : FILLER_GAS, entries: 0, take: async () => true };
}
