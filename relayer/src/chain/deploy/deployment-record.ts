import { accessSync, constants, existsSync, mkdirSync, readdirSync, renameSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { getAddress, isAddress, type JsonFragment } from "ethers";
import { z } from "zod";
import { readTextFile } from "../../support/text-file";
import type { ContractVersion, Verification } from "../contracts/artifacts";

export const RECORD_FORMAT = 1;

/** Where a contract is, and how it got there. */
export interface Placement {
  address: string;
  /** The block of the deployment or, when `transactionHash` is null, one at which the contract was already there. */
  blockNumber: number;
  /** Null when the contract was found at its address, and the node could not say how it got there. */
  transactionHash: string | null;
  /** The salt that was asked for, as 32 bytes. */
  salt: string | null;
  /** False despite a salt on a chain that cannot have the CREATE2 proxy. */
  create2: boolean;
}

interface RecordedContract extends Placement {
  abi: readonly JsonFragment[];
  verification: Verification;
}

/** A contract that was deployed beside the main one. */
export interface CompanionRecord extends RecordedContract {
  name: string;
  /** Its constructor's. */
  args: string[];
}

/** The contents of `deployments/<network>.json`. */
export interface DeploymentRecord extends RecordedContract {
  format: typeof RECORD_FORMAT;
  network: string;
  chainId: number;
  /** Absent from the records of the first release, which had only version 1. */
  contractVersion?: ContractVersion;
  /** Oldest first. Of those with the same name and arguments, the last is the one in use. */
  companions?: CompanionRecord[];
}

const bytes32 = z.string().regex(/^0x[0-9a-f]{64}$/i, "expected 32 bytes of hex");

const contractFields = {
  address: z
    .string()
    .refine((text): boolean => isAddress(text), "expected an address with a correct checksum")
    .transform((text) => getAddress(text)),
  blockNumber: z.int().nonnegative(),
  transactionHash: bytes32.nullable(),
  salt: bytes32.nullable(),
  create2: z.boolean(),
  abi: z.array(z.looseObject({})),
  verification: z.object({ contract: z.string(), compilerVersion: z.string(), input: z.looseObject({}) }),
};

const recordSchema: z.ZodType<DeploymentRecord> = z.object({
  format: z.literal(RECORD_FORMAT, `expected ${RECORD_FORMAT}; a higher one needs a newer wallet-authenticator`),
  network: z.string(),
  chainId: z.int().positive(),
  contractVersion: z.literal([1, 2]).optional(),
  ...contractFields,
  companions: z.array(z.object({ name: z.string(), args: z.array(z.string()), ...contractFields })).optional(),
});

/** Returns undefined if there is no such file. Throws, naming the file and the fault, if it is not a record. */
export function readDeployment(path: string): DeploymentRecord | undefined {
  if (!existsSync(path)) return undefined;
  try {
    return recordSchema.parse(JSON.parse(readTextFile(path)));
  } catch (cause) {
    throw new Error(`${path} is not a deployment record (${describe(cause)}). Restore it, or move it away.`, { cause });
  }
}

/** The record in `directory` for a chain. Throws rather than guess if two records name different contracts on it. */
export function findDeployment(directory: string, chainId: number): DeploymentRecord | undefined {
  if (!existsSync(directory)) return undefined;
  const matches = readdirSync(directory)
    .filter((name) => name.endsWith(".json") && !name.startsWith("."))
    .sort()
    .flatMap((name) => {
      const record = readDeployment(join(directory, name));
      return record?.chainId === chainId ? [{ name, record }] : [];
    });
  if (new Set(matches.map(({ record }) => record.address)).size > 1) {
    const names = matches.map(({ name }) => name).join(" and ");
    throw new Error(`${names} in ${directory} name different contracts on chain ${chainId}. Set AUTH_CONTRACT to one.`);
  }
  return matches[0]?.record;
}

/** The companion in use that has this name and these arguments. */
export function findCompanion(record: DeploymentRecord, name: string, args: string[]): CompanionRecord | undefined {
  return record.companions?.findLast((companion) => companion.name === name && isDeepStrictEqual(companion.args, args));
}

/** Changes nothing else in a file that is there, which may have fields of the user's own. */
export function writeCompanions(path: string, record: DeploymentRecord): void {
  const written: object = existsSync(path) ? JSON.parse(readTextFile(path)) : record;
  writeJsonFile(path, { ...written, companions: record.companions });
}

/** Finds out that a record cannot be written before a contract is paid for. */
export function checkWritable(path: string): void {
  mkdirSync(dirname(path), { recursive: true });
  accessSync(dirname(path), constants.W_OK);
}

/** Replaces the file in one step, so that a crash never leaves half of it. */
export function writeJsonFile(path: string, contents: object): void {
  const draft = `${path}.${process.pid}.tmp`;
  writeFileSync(draft, `${JSON.stringify(contents, null, 2)}\n`, { flush: true });
  renameSync(draft, path);
}

function describe(error: unknown): string {
  const issue = error instanceof z.ZodError ? error.issues[0] : undefined;
  if (issue !== undefined) return `${issue.path.join(".") || "top level"}: ${issue.message}`;
  return error instanceof Error ? error.message : String(error);
}
