import { getAddress, id } from "ethers";
import { fromHex, toHex } from "../../crypto/hex";
import { SetupError } from "../../errors";
import type { Chain } from "../chain";
import { isRevert, NodeError } from "../rpc/node-errors";
import { CALL_FORWARDER } from "./artifacts";
import { addressWord, WORD_BYTES, word } from "./hex-fields";

const IS_TRUSTED_FORWARDER = id("isTrustedForwarder(address)").slice(0, 10);

/** The code that `CallForwarder(authenticator, origin)` leaves at its address, on any chain. */
export function forwarderCode(authenticator: string, origin: string): string {
  return codeWith(`0x${addressWord("authenticator", authenticator)}`, id(origin));
}

/** Throws a `SetupError` that names what is wrong with the forwarder at `address`, or `chain_unavailable`. */
export async function checkForwarder(
  chain: Pick<Chain, "id" | "code">,
  address: string,
  authenticator: string,
  origin: string,
): Promise<void> {
  const code = await chain.code(address);
  if (code === forwarderCode(authenticator, origin)) return;
  const fault = faultOf(code, authenticator, origin);
  throw new SetupError(
    `The forwarder ${address} on chain ${chain.id} ${fault}. Run: wallet-authenticator deploy --forwarder ${origin}`,
  );
}

/**
 * Asks `target` as the forwarder does before each call. False too if it has no code or no such function. Throws
 * `chain_unavailable` if no node says.
 */
export async function trustsForwarder(chain: Pick<Chain, "call">, target: string, forwarder: string): Promise<boolean> {
  const data = IS_TRUSTED_FORWARDER + addressWord("forwarder", forwarder);
  try {
    return (await chain.call({ from: forwarder, to: target, data })).startsWith(`0x${word(1)}`);
  } catch (error) {
    const { cause } = error as Error;
    if (cause instanceof NodeError && isRevert(cause)) return false;
    throw error;
  }
}

function faultOf(code: string, authenticator: string, origin: string): string {
  if (code === "0x") return "is not there: the address has no code";
  const firstOf = ([offset = 0]: number[]): string => toHex(fromHex(code).subarray(offset, offset + WORD_BYTES));
  const { AUTHENTICATOR, ORIGIN_HASH } = CALL_FORWARDER.immutables;
  const [authenticatorWord, originHash] = [firstOf(AUTHENTICATOR), firstOf(ORIGIN_HASH)];
  // Every copy of an immutable must agree with the first, or this is other code that only looks like ours.
  if (code !== codeWith(authenticatorWord, originHash)) {
    return "is not a CallForwarder, or was compiled with other settings";
  }
  if (originHash !== id(origin)) return `is for another origin than ${origin}`;
  return `takes the keys of the contract ${getAddress(authenticatorWord.slice(-40))}, not of ${authenticator}`;
}

function codeWith(authenticatorWord: string, originHash: string): string {
  const code = fromHex(CALL_FORWARDER.runtimeCode);
  for (const offset of CALL_FORWARDER.immutables.AUTHENTICATOR) fromHex(authenticatorWord).copy(code, offset);
  for (const offset of CALL_FORWARDER.immutables.ORIGIN_HASH) fromHex(originHash).copy(code, offset);
  return toHex(code);
}
