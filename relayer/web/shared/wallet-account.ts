import { type AnyWallet, AuthError, type ProgressOptions } from "../../../sdk/src";
import { connectEthereum } from "../../../sdk/src/wallets/ethereum";
import { isSolanaWallet } from "../../../sdk/src/wallets/shapes";
import { connectSolana } from "../../../sdk/src/wallets/solana";
import { shorten } from "./format";

export class WrongAccount extends AuthError {}

/** Throws, before anything is signed, unless the account that the wallet is on `fits`. `otherwise` says why it does not. */
export async function requireAccount(
  wallet: AnyWallet,
  options: ProgressOptions,
  fits: (address: string) => boolean,
  otherwise: string,
): Promise<string> {
  const { address } = await (isSolanaWallet(wallet)
    ? connectSolana(wallet, options)
    : connectEthereum(wallet, options));
  if (fits(address)) return address;
  const advice = "Switch account in the wallet, then try again.";
  throw new WrongAccount("invalid_argument", `The wallet is on ${shorten(address)}, ${otherwise}. ${advice}`);
}
