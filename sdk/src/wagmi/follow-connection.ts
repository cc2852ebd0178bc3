import type { Config, Connection, Connector } from "wagmi";
import { ownsSession, type Session } from "../client/session-store";
import { followSessionWallet, installedWallets, type WalletSource } from "../kits/follow-session-wallet";
import type { AuthStore } from "../react/store";

// wagmi 3 renamed the hooks and actions for the account. Its config is the same as in wagmi 2.

/** Until it has reconnected, a connection that wagmi restored from storage has only its connector's names. */
function isLive({ connector }: Connection): boolean {
  return "getProvider" in connector;
}

/** Whatever wagmi's status, which stays `reconnecting` for as long as any other extension leaves it waiting. */
export function currentConnector({ state, connectors }: Config): Connector | undefined {
  const connection = state.connections.get(state.current ?? "");
  if (!connection) return undefined;
  return isLive(connection) ? connection.connector : connectors.find(({ id }) => id === connection.connector.id);
}

/** A session that names no connector, as one stored by an earlier release, belongs to any that shows its address. */
function connectionOf({ state }: Config, session: Session): Connection | undefined {
  const hasSigned = ({ connector, accounts }: Connection): boolean =>
    session.walletId ? connector.id === session.walletId : accounts.some((account) => ownsSession(session, account));
  return [...state.connections.values()].filter(isLive).find(hasSigned);
}

/** The installed wallets are there for one that wagmi has not listed: it loaded late, or it is for Solana. */
function walletsOf(config: Config): WalletSource {
  return {
    find: (session, followed) =>
      connectionOf(config, session)?.connector ??
      followed ??
      config.connectors.find(({ id }) => id === session.walletId) ??
      installedWallets.find(session),
    subscribe(listener) {
      const stops = [config.subscribe((state) => state, listener), installedWallets.subscribe(listener)];
      return () => {
        for (const stop of stops) stop();
      };
    },
  };
}

/**
 * Signs out when the app disconnects the wallet that signed, or is signing. wagmi drops a connection for a lock too,
 * but then on the connector's own `disconnect` event.
 */
function signOutWithApp(config: Config, store: AuthStore): () => void {
  let held: { connector: Connector; address?: string; byWallet?: true } | undefined;

  function noteWallet(): void {
    if (held) held.byWallet = true;
  }

  function hold(next?: typeof held): void {
    held?.connector.emitter.off("disconnect", noteWallet);
    held = next;
    held?.connector.emitter.on("disconnect", noteWallet);
  }

  async function check(): Promise<void> {
    const { connections, current, status } = config.state;
    const session = store.client.getSession();
    if (!session && store.getState().status !== "connecting") return hold();
    const connection = session ? connectionOf(config, session) : connections.get(current ?? "");
    if (connection && isLive(connection)) return hold({ connector: connection.connector, address: session?.address });
    const lost = held;
    // While it reconnects, wagmi empties its list and fills it again.
    if (!lost || lost.address !== session?.address || status.endsWith("connecting")) return;
    // The wallet's event may be its answer to the app, whose disconnection an injected connector then records.
    const isRecorded = await config.storage?.getItem(`${lost.connector.id}.disconnected`);
    if (lost !== held || (lost.byWallet && !isRecorded)) return;
    hold();
    await store.disconnect();
  }

  const stops = [config.subscribe((state) => state, check), store.subscribe(check), () => hold()];
  void check();
  return () => {
    for (const stop of stops) stop();
  };
}

/** Has the session follow the connector that signed, and no other. Returns the function that stops it. */
export function followConnection(config: Config, store: AuthStore): () => void {
  const stops = [followSessionWallet(store.client, walletsOf(config)), signOutWithApp(config, store)];
  return () => {
    for (const stop of stops) stop();
  };
}
