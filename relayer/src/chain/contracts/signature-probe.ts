// An `eth_call` with no `to` runs contracts/SignatureProbe.sol, which asks a contract wallet with the contract's own
// library. It works on any chain, whether or not Authenticator is deployed there.
import { AbiCoder, ZeroAddress } from "ethers";
import { ERC6492_SUFFIX } from "../../../../sdk/src/protocol/passkeys";
import { PROBE_CREATION_CODE } from "./artifacts";

export interface ProbeResult {
  valid: boolean;
  gasUsed: number;
  /** What to allow the wallet in a batch. */
  walletGas: number;
  /** The account's code is an EIP-7702 designator, so a key stands behind it. */
  delegated: boolean;
  /** The last word of the code that was asked, even if only an ERC-6492 wrapper put it there. */
  codeEnd: string;
}

/**
 * The `gas` of the call: all that a transaction may have (EIP-7825), whatever things cost. It must be no more, since
 * EIP-8037 pays for new state from the excess first, unseen by the probe, and a batch has no such excess.
 */
export const PROBE_GAS = 2 ** 24;

const coder = AbiCoder.defaultAbiCoder();

/** The `data` of the call. The wallet may spend `maxGas`; one that fails in any way gives `valid: false`. */
export function encodeProbe(user: string, digest: string, signature: string, maxGas: number): string {
  const bare = { factory: ZeroAddress, deployment: "0x", signature };
  const unwrapped = signature.endsWith(ERC6492_SUFFIX) ? unwrap(signature) : bare;
  // The contract refuses a wrapper that it cannot read, and so does the probe when it has no gas to give.
  const { factory, deployment, signature: inner } = unwrapped ?? { ...bare, signature: "0x" };
  const types = ["address", "bytes32", "bytes", "address", "bytes", "uint256"];
  const args = coder.encode(types, [user, digest, inner, factory, deployment, unwrapped ? maxGas : 0]);
  return PROBE_CREATION_CODE + args.slice(2);
}

/** Reads the call's answer. Throws if it is not the probe's. */
export function decodeProbe(returnData: string): ProbeResult {
  const types = ["bool", "uint256", "uint256", "bool", "bytes32"];
  const [valid, gasUsed, gasLimit, delegated, codeEnd] = coder.decode(types, returnData);
  // The margin is for a wallet whose state changes before the batch, and for the gas that nested calls keep back.
  const walletGas = Math.min(Math.ceil(Number(gasUsed) * 1.25) + 10_000, Number(gasLimit));
  return { valid, gasUsed: Number(gasUsed), walletGas, delegated, codeEnd };
}

/** The parts of an ERC-6492 signature. Undefined for any other, and for one that cannot be read. */
export function unwrap(wrapped: string): { factory: string; deployment: string; signature: string } | undefined {
  if (!wrapped.endsWith(ERC6492_SUFFIX)) return undefined;
  try {
    const parts = coder.decode(["address", "bytes", "bytes"], wrapped.slice(0, -ERC6492_SUFFIX.length));
    const [factory, deployment, signature] = parts.toArray();
    return { factory, deployment, signature };
  } catch {
    return undefined;
  }
}
