import { type ReactElement, type ReactNode, useState, useSyncExternalStore } from "react";
import { type DiscoveredWallet, discoverWallets, throwAwayWallet, watchWallets } from "../../../sdk/src";
import { Icon, type IconName, Tile } from "../shared/icon";
import { useConfig } from "../shared/mount";
import { page } from "../shared/page";
import { Pairing } from "./pairing";

export type WalletIdentity = Omit<DiscoveredWallet, "provider">;

const WALLET_CONNECT = { id: "walletconnect", name: "WalletConnect", kind: "ethereum" } as const;

/** A key in this browser, under `dev`. It has no ether and no network. */
export function isThrowAway({ id }: WalletIdentity): boolean {
  return id === "throw-away";
}

interface WalletListProps {
  accepts(wallet: WalletIdentity): boolean;
  onChoose(wallet: DiscoveredWallet): void;
  /** Shown if this browser has no wallet that will do. */
  advice?: ReactNode;
  /** Listed after the installed wallets. */
  passkeys?: DiscoveredWallet[];
}

export function WalletList({ accepts, onChoose, advice, passkeys = [] }: WalletListProps): ReactElement {
  const { development } = useConfig();
  const installed = useSyncExternalStore(watchWallets, discoverWallets);
  const [pairing, setPairing] = useState(false);
  const wallets = [...installed, ...passkeys, ...(development ? [throwAwayWallet()] : [])].filter(accepts);
  const walletConnect = accepts(WALLET_CONNECT) && page.walletConnect;

  if (pairing && walletConnect) {
    return (
      <Pairing
        settings={walletConnect}
        onPaired={(provider) => onChoose({ ...WALLET_CONNECT, provider })}
        onCancel={() => setPairing(false)}
      />
    );
  }
  return (
    <>
      {wallets.length === 0 && !walletConnect ? (
        <NoWallet othersInstalled={installed.length > 0} />
      ) : (
        <ul className="wallets" aria-label="Wallets">
          {wallets.map((wallet) => (
            <Entry key={wallet.id} wallet={wallet} onClick={() => onChoose(wallet)} />
          ))}
          {walletConnect && <Entry wallet={WALLET_CONNECT} onClick={() => setPairing(true)} />}
        </ul>
      )}
      {wallets.length === passkeys.length && advice}
    </>
  );
}

function describe(wallet: WalletIdentity): [IconName, string] {
  if (wallet === WALLET_CONNECT) return ["phone", "A wallet app on your phone"];
  if (wallet.id === "passkey") return ["key", "For an account that you have"];
  if (wallet.id === "passkey.new") return ["key", "With a passkey. Nothing to install"];
  if (isThrowAway(wallet)) return ["wallet", "For development. Nothing to install"];
  return ["wallet", wallet.kind === "solana" ? "Solana" : "Ethereum"];
}

function Entry({ wallet, onClick }: { wallet: WalletIdentity; onClick(): void }): ReactElement {
  const [tile, detail] = describe(wallet);
  return (
    <li>
      <button type="button" onClick={onClick}>
        {wallet.icon ? <img src={wallet.icon} alt="" /> : <Tile name={tile} />}
        <span>
          <span className="name">{String(wallet.name ?? "Wallet")}</span> <span className="detail">{detail}</span>
        </span>
        <Icon name="next" />
      </button>
    </li>
  );
}

function NoWallet({ othersInstalled }: { othersInstalled: boolean }): ReactElement {
  return (
    <div className="no-wallet">
      <Tile name="wallet" />
      <h2>{othersInstalled ? "Your wallet can’t be used here" : "No wallet found"}</h2>
      <p>
        {othersInstalled ? "This needs another kind of wallet. " : ""}
        On a computer, install a wallet extension, then reload this page.
      </p>
      <a className="button" href="https://ethereum.org/wallets/find-wallet/" target="_blank" rel="noreferrer">
        Find a wallet
      </a>
    </div>
  );
}
