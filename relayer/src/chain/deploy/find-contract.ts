import { SetupError } from "../../errors";
import type { Chain } from "../chain";
import { type ContractVersion, versionOfCode } from "../contracts/artifacts";
import { findDeployment } from "./deployment-record";

/** The version of the contract at `address`. Throws a `SetupError` if it is not ours, or `chain_unavailable`. */
export async function checkContract(chain: Chain, address: string, configured?: string): Promise<ContractVersion> {
  const where = `${address} (${configured ? "AUTH_CONTRACT" : "the record in deployments/"}) on chain ${chain.id}`;
  const code = await chain.code(address);
  if (code === "0x") {
    throw new SetupError(`There is no contract at ${where}. Check AUTH_RPC_URL, or run: wallet-authenticator deploy`);
  }
  const version = versionOfCode(code);
  if (!version) throw new SetupError(`The contract at ${where} is not an Authenticator.`);
  return version;
}

export function recordedAddress(chainId: number): string | undefined {
  try {
    return findDeployment("deployments", chainId)?.address;
  } catch (error) {
    throw new SetupError((error as Error).message);
  }
}

/** From the setting or else from `deployments/`, with no call to a node. */
export function contractAddress(chainId: number, configured: string | undefined): string {
  const address = configured ?? recordedAddress(chainId);
  if (address) return address;
  throw new SetupError(
    `AUTH_CONTRACT is not set, and deployments/ has no record for chain ${chainId}. Run: wallet-authenticator deploy`,
  );
}
