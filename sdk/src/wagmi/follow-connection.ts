import type { Config, Connection } from "wagmi";
import { ownsSession } from "../client/session-store";
import type { AuthStore } from "../react/store";

// wagmi 3 renamed the hooks and actions for the account. Its config is the same as in wagmi 2.

export function currentConnection({ state }: Config): Connection | undefined {
  return state.status === "connected" && state.current ? state.connections.get(state.current) : undefined;
}

/**
 * Signs out when the wallet disconnects or is on another account. A wallet that has not reconnected since the page
 * loaded changes nothing. Returns the function that stops it.
 */
export function followConnection(config: Config, store: AuthStore): () => void {
  let wasConnected = false;
  let { status } = store.getState();

  function check(): void {
    const address = currentConnection(config)?.accounts[0];
    const hasLeft = wasConnected && config.state.status === "disconnected";
    wasConnected = address !== undefined || (wasConnected && !hasLeft);
    const session = status === "signed-in" ? store.client.getSession() : null;
    // A Solana session is not an Ethereum wallet's to end.
    if (session && !session.address.startsWith("0x")) return;
    const hasMoved = session && address && !ownsSession(session, address);
    if (hasMoved || (hasLeft && status !== "signed-out")) void store.disconnect();
  }

  const stops = [
    config.subscribe(({ status }) => `${status} ${currentConnection(config)?.accounts[0]}`, check),
    store.subscribe(() => {
      // Not from signed-out: that is another tab's sign-in, which may be by another wallet.
      const wasBusy = status === "loading" || status === "connecting";
      ({ status } = store.getState());
      if (wasBusy && status === "signed-in") check();
    }),
  ];
  check();
  return () => {
    for (const stop of stops) stop();
  };
}
