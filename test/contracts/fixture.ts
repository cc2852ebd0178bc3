import type { Contract, Signer } from "ethers";
import fc from "fast-check";
import hre, { ethers } from "hardhat";

export * from "./entries";

/** Instrumented code is slow, and its gas figures mean nothing. */
export const UNDER_COVERAGE = "__SOLIDITY_COVERAGE_RUNNING" in hre;

export async function deployAuthenticator(): Promise<{ authenticator: Contract; funder: Signer }> {
  const [funder] = await ethers.getSigners();
  return { authenticator: await ethers.deployContract("Authenticator"), funder };
}

export function hexBytes(minLength: number, maxLength = minLength): fc.Arbitrary<string> {
  return fc.uint8Array({ minLength, maxLength, size: "max" }).map(ethers.hexlify);
}

export function check<T>(property: fc.IAsyncProperty<T>, numRuns: number): Promise<void> {
  return fc.assert(property, { seed: 712, numRuns: UNDER_COVERAGE ? Math.ceil(numRuns / 3) : numRuns });
}
