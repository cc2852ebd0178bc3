import { type Rpc, toRpc } from "../chain/reader";
import { discoverWallets } from "../wallets/discovery";
import { accountsOf } from "../wallets/rpc-account";
import { sameAddress } from "../wallets/shapes";
import type { DiscoveredWallet } from "../wallets/types";

async function addressesOf(wallet: DiscoveredWallet): Promise<string[]> {
  if (wallet.kind === "solana") return wallet.provider.accounts.map(({ address }) => address);
  return (await accountsOf(toRpc(wallet.provider) as Rpc)).slice(0, 1);
}

/** The first installed wallet to show that it is on `address`, for AppKit does not say which wallet has signed. */
export function findInstalledWallet(address: string): Promise<DiscoveredWallet | undefined> {
  return new Promise((resolve) => {
    const asked = discoverWallets().map(async (wallet) => {
      if ((await addressesOf(wallet)).some((shown) => sameAddress(shown, address))) resolve(wallet);
    });
    void Promise.allSettled(asked).then(() => resolve(undefined));
  });
}
