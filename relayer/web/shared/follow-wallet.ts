import { ownsSession } from "../../../sdk/src/client/session-store";
import { followSessionWallet } from "../../../sdk/src/kits/follow-session-wallet";
import { isSolanaWallet } from "../../../sdk/src/wallets/shapes";
import { watchAccount } from "../../../sdk/src/wallets/watch-account";
import { auth, signOut } from "./page";

const LINKING_LOCK = "authenticator:linking";

let isLinkingHere = false;

/** For the page that links wallets, where the user must be able to select another account. Other tabs are told. */
export function allowAccountChanges(): void {
  isLinkingHere = true;
  navigator.locks?.request(LINKING_LOCK, { mode: "shared" }, () => new Promise(() => {})).catch(() => {});
}

async function mayBeLinking(): Promise<boolean> {
  const locks = await navigator.locks?.query().catch(() => undefined);
  return isLinkingHere || Boolean(locks?.held?.some(({ name }) => name === LINKING_LOCK));
}

/** Has the session follow its wallet as it does in an app, but for a change of account that linking needs. */
export function followWallet(): void {
  followSessionWallet({
    ...auth,
    watchWallet(wallet) {
      const watched = auth.getSession();
      return watchAccount(wallet, async (addresses) => {
        if (!watched || addresses.some((address) => ownsSession(watched, address))) return;
        // A Solana wallet lists nothing on an account that it has yet to connect.
        if ((addresses.length > 0 || isSolanaWallet(wallet)) && (await mayBeLinking())) return;
        if (auth.getSession()?.address === watched.address) await signOut();
      });
    },
  });
}
