// What an OP Stack chain or Scroll charges beside gas. No transaction can cap it.
import { randomBytes } from "node:crypto";
import { Interface } from "ethers";
import { cached } from "../../support/cached";
import { HOUR } from "../../support/clock";
import type { Receipt } from "./answers";
import { isRevert, NodeError } from "./node-errors";

/** In wei, for a transaction with this gas limit and this many bytes of calldata. */
export type Surcharge = (size: { gas: number; bytes: number }) => bigint;

const ORACLE = new Interface(["function getL1Fee(bytes)", "function getOperatorFee(uint256)"]);
/** The oracle compresses what it is given, so the sample is random: no calldata costs more for each byte. */
const SAMPLE_BYTES = 1000;
const SAMPLE_GAS = 1_000_000n;
/** A signed transaction's fields other than its calldata. */
const ENVELOPE_BYTES = 130;

/** Gives what to reserve: twice the recent prices, which are at most `maxAgeMs` old. */
export function watchRollupFees(
  callOracle: (data: string) => Promise<string>,
): (maxAgeMs: number) => Promise<Surcharge> {
  async function ask(name: string, argument: unknown): Promise<bigint> {
    const answer = await callOracle(ORACLE.encodeFunctionData(name, [argument]));
    // A local copy of a rollup has no oracle, and no such fees.
    return answer === "0x" ? 0n : BigInt(answer);
  }

  // The operator's fee is a setting of the chain, which seldom changes. Before Isthmus, the oracle does not know of it.
  let operator = { fixed: 0n, forSample: 0n };
  const operatorFee = cached(async () => {
    const forSample = await ask("getOperatorFee", SAMPLE_GAS).catch((error: Error) => {
      if (error.cause instanceof NodeError && isRevert(error.cause)) return 0n;
      throw error;
    });
    operator = { forSample, fixed: forSample > 0n ? await ask("getOperatorFee", 0) : 0n };
  });
  const prices = cached(async () => {
    const [dataFee] = await Promise.all([
      ask("getL1Fee", randomBytes(SAMPLE_BYTES)),
      operatorFee.get(HOUR).catch(() => {}),
    ]);
    return { dataFee, ...operator };
  });

  return async (maxAgeMs) => {
    const { dataFee, fixed, forSample } = await prices.get(maxAgeMs);
    return ({ gas, bytes }) => {
      const forData = (dataFee * BigInt(Math.ceil(bytes) + ENVELOPE_BYTES)) / BigInt(SAMPLE_BYTES);
      return 2n * (forData + fixed + ((forSample - fixed) * BigInt(gas)) / SAMPLE_GAS);
    };
  };
}

/** In wei. Jovian changed the scale of the operator's fee, and its receipts are those that name a data footprint. */
export function rollupFeesOf(receipt: Receipt): bigint {
  const scaled = BigInt(receipt.gasUsed) * (receipt.operatorFeeScalar ?? 0n);
  const forGas = typeof receipt.daFootprintGasScalar === "bigint" ? scaled * 100n : scaled / 1_000_000n;
  return (receipt.l1Fee ?? 0n) + (receipt.operatorFeeConstant ?? 0n) + forGas;
}
