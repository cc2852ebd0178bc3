import type { SessionClient } from "../client/session-keeper";
import type { Session } from "../client/session-store";
import { discoverWallets, watchWallets } from "../wallets/discovery";
import type { AnyWallet } from "../wallets/types";

/** Where a kit keeps its wallets. */
export interface WalletSource {
  /** The wallet that signed. `followed` is the last answer for this session. */
  find(session: Session, followed?: AnyWallet): AnyWallet | undefined;
  subscribe(listener: () => void): () => void;
}

export const installedWallets: WalletSource = {
  find: ({ walletId }) => discoverWallets().find(({ id }) => id === walletId)?.provider,
  subscribe: watchWallets,
};

/**
 * Finds the wallet behind a session that was restored, or opened in another tab, and has the client follow it. Returns
 * the function that stops it.
 */
export function followSessionWallet(
  client: Pick<SessionClient, "getSession" | "subscribe" | "watchWallet">,
  source = installedWallets,
): () => void {
  let followed: { signer?: string; wallet?: AnyWallet; stop?: () => void } = {};

  function follow(): void {
    const session = client.getSession();
    const signer = `${session?.address} ${session?.walletId}`;
    const isSame = signer === followed.signer;
    const wallet = session ? source.find(session, isSame ? followed.wallet : undefined) : undefined;
    if (isSame && wallet === followed.wallet) return;
    followed.stop?.();
    followed = { signer, wallet, stop: wallet && client.watchWallet(wallet) };
  }

  const stops = [client.subscribe(follow), source.subscribe(follow), () => followed.stop?.()];
  follow();
  return () => {
    for (const stop of stops) stop();
  };
}
