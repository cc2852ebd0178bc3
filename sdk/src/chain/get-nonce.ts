import { type Abortable, abortable } from "../abort";
import { checksumAddress, encodeCall } from "../protocol/encoding";
import { AuthError } from "../protocol/errors";
import { type ChainProvider, toReader } from "./reader";

export interface GetNonceOptions extends Abortable {
  provider: ChainProvider;
  contract: string;
  user: string;
}

/**
 * Reads from the contract the nonce that `user` has to sign next.
 *
 * @example
 * const nonce = await getNonce({ provider, contract, user });
 */
export async function getNonce({ provider, contract, user, signal }: GetNonceOptions): Promise<bigint> {
  const reader = toReader(provider);
  const to = checksumAddress(contract, "contract");
  const data = encodeCall("getNonce(address)", [checksumAddress(user, "user")]);
  const answer = await abortable(signal, () =>
    reader.call({ to, data }).catch((cause: unknown) => {
      throw new AuthError("chain_unavailable", `The nonce could not be read from ${to}.`, { cause });
    }),
  );
  if (answer === "0x") throw new AuthError("wrong_chain", `There is no contract at ${to} on the provider's chain.`);
  return BigInt(answer);
}
