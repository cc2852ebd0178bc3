import type { AuthClient } from "../client/auth-client";
import { checksumAddress, fromHex, toHex } from "../protocol/encoding";
import { AuthError } from "../protocol/errors";
import { encodeSignedCall } from "../protocol/passkeys";
import type { Integer } from "../protocol/typed-data";
import type { Call } from "../wallets/account";
import { findSigner, type OwnerOptions, readAccount, signCall } from "./own-account";

/**
 * Has an owner sign a call from the signed-in account itself, such as a token's `transfer`. Anyone who pays the gas can
 * send the transaction that this returns, within ten minutes.
 *
 * @example
 * await payer.sendTransaction(await signAccountCall(auth, { to: token, data }));
 */
export async function signAccountCall(
  auth: AuthClient,
  { to, value = 0, data = "0x" }: { to: string; value?: Integer; data?: string },
  options: OwnerOptions = {},
): Promise<Call> {
  if (!/^(\d{1,77}|0x[\da-f]{1,64})$/i.test(String(value))) {
    throw new AuthError("invalid_argument", "value must be a whole number of wei.");
  }
  const what = { to: checksumAddress(to, "to"), value: String(BigInt(value)), data: toHex(fromHex(data)) };
  const account = await readAccount(auth, options);
  const { call, signature } = await signCall(account, await findSigner(account, options), what, options);
  return { to: account.site.factory, data: encodeSignedCall(account.firstOwner, call, signature) };
}
