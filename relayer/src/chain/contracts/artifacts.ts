// What is deployed is frozen in ../released. `npx hardhat compile` writes ../generated, from which a new release is frozen.
import type { JsonFragment } from "ethers";
import probe from "../generated/probe.json";
import callForwarder from "../released/call-forwarder.json";
import passkeyAccount from "../released/passkey-account.json";
import passkeyFactory from "../released/passkey-factory.json";
import version1 from "../released/version-1.json";
import version2 from "../released/version-2.json";

/** What a block explorer needs to verify the source. */
export interface Verification {
  /** The source file and the contract's name, joined by a colon. */
  contract: string;
  compilerVersion: string;
  /** The compiler's standard JSON input. */
  input: object;
}

export interface ContractArtifact {
  abi: readonly JsonFragment[];
  creationCode: string;
  runtimeCode: string;
  verification: Verification;
}

export type ContractVersion = 1 | 2;

export const LATEST_CONTRACT_VERSION: ContractVersion = 2;

/** Each version is kept byte for byte, with its sources: a salt must give the address that it always gave. */
export const CONTRACTS: Record<ContractVersion, ContractArtifact> = { 1: version1, 2: version2 };

/** No version has immutables, so its code is the same at every address. */
export function versionOfCode(runtimeCode: string): ContractVersion | undefined {
  return ([2, 1] as const).find((version) => CONTRACTS[version].runtimeCode === runtimeCode.toLowerCase());
}

export const AUTHENTICATOR_ABI: readonly JsonFragment[] = version2.abi;
export const PROBE_CREATION_CODE: string = probe.bytecode;

/** In `runtimeCode`, zeros stand for each immutable, at the offsets that `immutables` lists under its name. */
export const CALL_FORWARDER: ContractArtifact & { immutables: Record<"AUTHENTICATOR" | "ORIGIN_HASH", number[]> } =
  callForwarder;
export const PASSKEY_ACCOUNT: ContractArtifact & { immutables: Record<string, number[]> } = passkeyAccount;
export const PASSKEY_FACTORY: ContractArtifact & { immutables: Record<"IMPLEMENTATION", number[]> } = passkeyFactory;
