import type { ReactElement } from "react";
import { page } from "../shared/page";

/** Each opens a URL in a wallet app's own browser. */
const BROWSER_LINKS: Record<string, (url: string) => string> = {
  MetaMask: (url) => `https://link.metamask.io/dapp/${url.replace(/^https?:\/\//, "")}`,
  "Coinbase Wallet": (url) => `https://go.cb-w.com/dapp?cb_url=${encodeURIComponent(url)}`,
  "Trust Wallet": (url) => `https://link.trustwallet.com/open_url?coin_id=60&url=${encodeURIComponent(url)}`,
  Phantom: (url) =>
    `https://phantom.app/ul/browse/${encodeURIComponent(url)}?ref=${encodeURIComponent(location.origin)}`,
};

/** Each hands a WalletConnect URI to a wallet app. */
export const PAIRING_LINKS: typeof BROWSER_LINKS = {
  MetaMask: (uri) => `https://link.metamask.io/wc?uri=${encodeURIComponent(uri)}`,
  "Trust Wallet": (uri) => `https://link.trustwallet.com/wc?uri=${encodeURIComponent(uri)}`,
  Rainbow: (uri) => `https://rnbwapp.com/wc?uri=${encodeURIComponent(uri)}`,
  "Another wallet": (uri) => uri,
};

export function AppLinks({ links, target }: { links: typeof BROWSER_LINKS; target: string }): ReactElement {
  return (
    <div className="app-links">
      {Object.entries(links).map(([name, link]) => (
        <a key={name} className="button" href={link(target)} rel="noreferrer">
          {name}
        </a>
      ))}
    </div>
  );
}

/**
 * A login belongs to the browser that began it, at the app and here: otherwise a stranger could begin one, and send its
 * address to a victim to finish. So in another browser, the user begins again at the app.
 */
function startUrl(): URL {
  const { handoff } = page;
  if (!handoff) return new URL(location.pathname, location.origin);
  return handoff.kind === "session" ? new URL(handoff.appUrl) : new URL("/", handoff.redirectUri);
}

export function WalletBrowsers(): ReactElement {
  const { href, host, pathname } = startUrl();
  return (
    <div className="phone">
      <h2>{page.walletConnect ? "Or go to your wallet app" : "On a phone?"}</h2>
      <p className="detail">
        Open <strong>{host + pathname.replace(/\/$/, "")}</strong> in your wallet app’s browser, and sign in there.
      </p>
      <AppLinks links={BROWSER_LINKS} target={href} />
    </div>
  );
}
