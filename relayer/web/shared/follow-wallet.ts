import type { Session } from "../../../sdk/src";
import { ownsSession } from "../../../sdk/src/client/session-store";
import { followSessionWallet } from "../../../sdk/src/kits/follow-session-wallet";
import { isSolanaWallet, sameAddress } from "../../../sdk/src/wallets/shapes";
import { watchAccount } from "../../../sdk/src/wallets/watch-account";
import { auth, notice, outdated, signOut } from "./page";

const LINKING_LOCK = "authenticator:linking";

const DISCONNECTED = "Your wallet disconnected this site, so you were signed out.";
const MOVED =
  "Your wallet moved to another account, so you were signed out. To link that account, switch back, sign in, and press “Link a wallet” before you switch.";

let isLinkingHere = false;

/** For a dialog in which the user may select another account. Other tabs are told. Returns the function that ends it. */
export function allowAccountChanges(): () => void {
  let release = (): void => {};
  const released = new Promise<void>((resolve) => {
    release = resolve;
  });
  isLinkingHere = true;
  navigator.locks?.request(LINKING_LOCK, { mode: "shared" }, () => released).catch(() => {});
  return () => {
    isLinkingHere = false;
    release();
  };
}

async function mayBeLinking(): Promise<boolean> {
  if (isLinkingHere) return true;
  const locks = await navigator.locks?.query().catch(() => undefined);
  return Boolean(locks?.held?.some(({ name }) => name === LINKING_LOCK));
}

/** Linking leaves the wallet on the account that was added, which is this same user. */
async function isAnyLinked(addresses: string[]): Promise<boolean> {
  const me = await auth.account.get({ signal: AbortSignal.timeout(5000) }).catch(() => undefined);
  return Boolean(me?.user.wallets.some((linked) => addresses.some((address) => sameAddress(linked.address, address))));
}

/** Has the session follow its wallet as it does in an app, but for what linking needs, and says why a session ended. */
export function followWallet(): void {
  let before: Session | null = auth.getSession();
  auth.subscribe((session) => {
    if (!session) notice.set({ tone: "", text: "Your session has ended. Sign in again to go on." });
    else if (!before) for (const state of [notice, outdated]) state.set();
    before = session;
  });
  followSessionWallet({
    ...auth,
    watchWallet(wallet) {
      const watched = auth.getSession();
      return watchAccount(wallet, async (addresses) => {
        if (!watched || addresses.some((address) => ownsSession(watched, address))) return;
        const hasMoved = addresses.length > 0;
        // A Solana wallet lists nothing on an account that it has yet to connect.
        if ((hasMoved || isSolanaWallet(wallet)) && (await mayBeLinking())) return;
        if ((hasMoved && (await isAnyLinked(addresses))) || auth.getSession()?.address !== watched.address) return;
        signOut();
        notice.set({ tone: "", text: hasMoved ? MOVED : DISCONNECTED });
      });
    },
  });
}
