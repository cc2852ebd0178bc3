import { Transaction } from "ethers";
import { fromHex, toHex } from "../../crypto/hex";
import { keccak256 } from "../../crypto/keccak";
import { type Call, QuickWallet } from "../../crypto/quick-wallet";
import { SECOND } from "../../support/clock";
import { inTime } from "../../support/in-time";
import type { RelayContext } from "../context";
import type { Fees } from "../funds/fees";
import type { RelayerKey } from "../funds/keys";

/** A call of the contract. */
interface Unsigned {
  readonly nonce: number;
  readonly data: string;
  readonly gasLimit: number;
  readonly fees: Fees;
}

export interface Signed {
  readonly sender: string;
  readonly nonce: number;
  readonly raw: string;
  readonly hash: string;
  readonly gasLimit: number;
  /** In wei, with a rollup's fee for the data. */
  readonly maxCost: bigint;
}

/** A remote signer that hangs must not hold its batch for ever. */
const SIGNING_TIMEOUT_MS = 10 * SECOND;

export async function sign({ chain, contract }: RelayContext, key: RelayerKey, unsigned: Unsigned): Promise<Signed> {
  const { nonce, data, gasLimit, fees } = unsigned;
  const price =
    fees.tip === null
      ? { type: 0 as const, gasPrice: fees.max }
      : { type: 2 as const, maxFeePerGas: fees.max, maxPriorityFeePerGas: fees.tip };
  const call: Call = { chainId: chain.id, to: contract, nonce, data, gasLimit, ...price };
  const signing = key.signer instanceof QuickWallet ? key.signer.signCall(call) : key.signer.signTransaction(call);
  const raw = await inTime(signing, SIGNING_TIMEOUT_MS, () => new Error("The signer did not answer in time."));
  const hash = toHex(keccak256(fromHex(raw)));
  const maxCost = BigInt(gasLimit) * fees.max + (await chain.dataFee(data.length / 2 - 1));
  return { sender: key.address, nonce, raw: raw.toLowerCase(), hash, gasLimit, maxCost };
}

export function parseSigned(raw: string): Unsigned {
  const { nonce, data, gasLimit, gasPrice, maxFeePerGas, maxPriorityFeePerGas } = Transaction.from(raw);
  return {
    nonce,
    data,
    gasLimit: Number(gasLimit),
    fees: { max: maxFeePerGas ?? gasPrice ?? 0n, tip: maxPriorityFeePerGas },
  };
}
