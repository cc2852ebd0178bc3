// Whom the `:id` of an admin route means. Never a username: those are chosen by users, who could pose as someone else.
import type { User, Users } from "../../accounts/users";
import { isAddress } from "../../crypto/address";
import { RelayerError } from "../../errors";
import { type Wallet, walletAt } from "../../wallet";

const WALLET_ID = /^(?:eip155:(\d{1,15}):(?=0x)|solana:(?!0x))(\w+)$/;

export interface Named {
  /** Absent only if `wallet` has never signed in. */
  user?: User;
  /** Present if a wallet was named, and not a user's id. */
  wallet?: Wallet;
}

/** `name` is a user's id, an address or a wallet's id. */
export async function findNamed(users: Users, name: string): Promise<Named> {
  const byId = await users.find(name);
  if (byId) return { user: byId };

  const [, chainId, address = name] = WALLET_ID.exec(name) ?? [];
  const wallet = walletAt(address, Number(chainId) || null);
  if (!wallet) throw noSuchUser(address);
  if (chainId !== undefined || wallet.kind === "solana") return { user: await users.findByWallet(wallet), wallet };

  const holders = await users.list({ query: wallet.address, limit: 10 });
  const matches = holders.flatMap((user) =>
    user.wallets.filter((own) => own.address === wallet.address).map((own) => ({ user, wallet: own })),
  );
  if (matches.every(({ user }) => user === matches[0]?.user)) return matches[0] ?? { wallet };
  const ids = matches.map((match) => match.wallet.id).join(", ");
  throw new RelayerError("conflict", `That address has several users. Name one by its wallet's id: ${ids}.`);
}

export async function requireNamed(users: Users, name: string): Promise<User> {
  const { user } = await findNamed(users, name);
  if (!user) throw noSuchUser();
  return user;
}

export function noSuchUser(name = ""): RelayerError {
  return /^0x[0-9a-f]{40}$/i.test(name) && !isAddress(name)
    ? new RelayerError("invalid_request", "That address has a wrong checksum. Check it, or send it in lower case.")
    : new RelayerError("not_found", "No user has that id or address.");
}
