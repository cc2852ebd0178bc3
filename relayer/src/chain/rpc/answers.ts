// The forms that a node's answers must have. One that has another counts as no answer.
import { z } from "zod";

const digits = z.string().regex(/^0x[0-9a-f]{1,64}$/i);

export const quantity = digits.transform(Number).pipe(z.int());
export const wei = digits.transform(BigInt);
export const bytes = z
  .string()
  .regex(/^0x[0-9a-f]*$/i)
  .refine((hex) => hex.length % 2 === 0)
  .toLowerCase();

export const block = z.object({
  number: quantity,
  hash: bytes,
  parentHash: bytes,
  /** Unix seconds. */
  timestamp: quantity,
  gasLimit: digits.transform(Number),
  /** Absent on a chain without EIP-1559. */
  baseFeePerGas: wei.nullish(),
});

export const log = z.object({
  address: bytes,
  topics: z.array(bytes),
  data: bytes,
  blockNumber: quantity,
  blockHash: bytes,
  transactionHash: bytes,
  logIndex: quantity.nullish().catch(undefined),
  removed: z.boolean().nullish(),
});

export const receipt = z.object({
  transactionHash: bytes,
  blockNumber: quantity,
  blockHash: bytes,
  status: quantity,
  gasUsed: quantity,
  effectiveGasPrice: wei.nullish(),
  /** What an OP Stack chain charges for data, on top of gas. */
  l1Fee: wei.nullish(),
  operatorFeeScalar: wei.nullish(),
  operatorFeeConstant: wei.nullish(),
  daFootprintGasScalar: wei.nullish().catch(0n),
  logs: z.array(log),
});

/** Base and other rollups give a receipt as soon as the sequencer promises a place, before the block exists. */
const preconfirmation = z.object({
  blockHash: z
    .string()
    .regex(/^0x0*$/)
    .nullable(),
});

/** Null until the transaction is in a block. */
export function receiptOf(hash: string): z.ZodType<Receipt | null> {
  const thatReceipt = receipt.refine(({ transactionHash }) => transactionHash === hash.toLowerCase());
  return z.union([z.null(), preconfirmation.transform(() => null), thatReceipt]);
}

export const blockContents = z.object({ number: quantity, logsBloom: bytes, transactions: z.array(bytes) });

export const transaction = z.object({ input: bytes, blockNumber: quantity.nullish() });

export type Block = z.output<typeof block>;
export type Log = z.output<typeof log>;
export type Receipt = z.output<typeof receipt>;
export type Transaction = z.output<typeof transaction>;
