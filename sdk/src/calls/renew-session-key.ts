import { appOf } from "../client/app";
import type { AuthClient } from "../client/auth-client";
import { notSignedIn } from "../client/session-keeper";
import { ownsSession, type Session } from "../client/session-store";
import { installedWallets } from "../kits/follow-session-wallet";
import type { ProgressOptions } from "../progress";
import { AuthError } from "../protocol/errors";
import { connectEthereum } from "../wallets/ethereum";
import type { EthereumWallet } from "../wallets/types";

export interface RenewOptions extends ProgressOptions {
  /** How long the new key lives. */
  seconds: number;
  /** Defaults to the installed wallet that signed in. */
  wallet?: EthereumWallet;
}

/**
 * Signs the same user in again with a new key, in one prompt, and ends the session that it replaces.
 *
 * @example
 * if (isAuthError(error, "reauthentication_required")) await renewSessionKey(auth, { seconds: 86_400 });
 */
export async function renewSessionKey(
  auth: AuthClient,
  { seconds, wallet, ...options }: RenewOptions,
): Promise<Session> {
  const { relayer } = appOf(auth);
  await auth.ready();
  const session = auth.getSession();
  if (!session) throw notSignedIn();
  const signer = wallet ?? (installedWallets.find(session) as EthereumWallet | undefined);
  if (!ownsSession(session, (await connectEthereum(signer, options)).address)) {
    throw new AuthError("wallet_error", `Switch the wallet to the account ${session.address}.`);
  }
  const renewed = await auth.connect(signer, { ...options, sessionKey: { seconds } });
  // The handler of cookie mode does this itself. If it fails, that session is left to expire: no device holds it now.
  const { refreshToken } = session;
  if (refreshToken)
    await relayer.request("POST", "/v1/sign-out", { body: { refreshToken }, timeoutMs: 5000 }).catch(() => {});
  return renewed;
}
