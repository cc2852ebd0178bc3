// How wallets show a lock and a disconnection, each after its own source. TestWallet's way is MetaMask's older one.
import { RpcError } from "../eip1193-wallet";
import { alter, fails } from "./mocks";

const unseen = () => {};

/** MetaMask/providers, since pull request 405: a lock changes nothing that a page can see. */
export const asMetaMask = (wallet) =>
  Object.assign(wallet, { lock: unseen, unlock: unseen, _metamask: { isUnlocked: async () => true } });

/**
 * RabbyHub/Rabby, `lockWallet` and `walletGetPermissions`: a lock empties the permissions too. The message that sets
 * the page's `isUnlocked` comes after the event, and before the answer to any request.
 */
export function asRabby(wallet) {
  let isUnlocked = true;
  async function permissions(_, usual) {
    await new Promise(setImmediate);
    isUnlocked = !wallet.locked;
    return wallet.locked ? [] : usual();
  }
  alter(wallet, { wallet_getPermissions: permissions });
  return Object.assign(wallet, { _metamask: { isUnlocked: async () => isUnlocked } });
}

/** A wallet with no list of permissions, whose lock a page does not see. */
function withEventOnly(wallet, announce) {
  alter(wallet, { wallet_getPermissions: fails(4200, "Method not supported") });
  function disconnect() {
    wallet.connected = false;
    announce();
  }
  return Object.assign(wallet, { lock: unseen, unlock: unseen, disconnect });
}

/** rainbow-me/browser-extension, `entries/inpage`. */
export const asRainbow = (wallet) =>
  withEventOnly(wallet, () => {
    wallet.emit("accountsChanged", []);
    wallet.emit("disconnect", []);
  });

/** `CoinbaseWalletProvider` of @coinbase/wallet-sdk 4: with no signer it refuses each request, and disconnects anew. */
export function asCoinbase(wallet) {
  const announce = () => wallet.emit("disconnect", new RpcError(4900, "User initiated disconnection"));
  withEventOnly(wallet, announce);
  async function refuse(_, usual) {
    if (wallet.connected) return usual();
    setImmediate(announce);
    throw new RpcError(4100, "Must call 'eth_requestAccounts' before other methods");
  }
  return alter(wallet, { eth_accounts: refuse, wallet_getPermissions: refuse });
}

/** @walletconnect/ethereum-provider 2, on `session_delete`. */
export function asWalletConnect(wallet) {
  withEventOnly(wallet, () => wallet.emit("disconnect", { code: 6000, message: "User disconnected." }));
  const refuse = (_, usual) =>
    wallet.connected ? usual() : Promise.reject(new Error("Please call connect() before request()"));
  return alter(wallet, { eth_accounts: refuse, wallet_getPermissions: refuse });
}

export const LEAVING_WALLETS = {
  "MetaMask until 2025": (wallet) => wallet,
  MetaMask: asMetaMask,
  Rabby: asRabby,
  Rainbow: asRainbow,
  Coinbase: asCoinbase,
  WalletConnect: asWalletConnect,
};
