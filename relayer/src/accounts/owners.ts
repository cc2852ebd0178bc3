import { RelayerError } from "../errors";
import type { Db } from "../store/schema";

export interface Owner {
  userId: string;
  banned: boolean;
  /** Their stored roles, as JSON. */
  roles?: string | null;
}

/** The users that these wallets belong to, by wallet id. */
export async function findOwners(db: Db, walletIds: string[]): Promise<Map<string, Owner>> {
  const rows = await db
    .selectFrom("wallets")
    .innerJoin("users", "users.id", "wallets.user_id")
    .select(["wallets.id", "wallets.user_id", "users.banned_at", "users.roles"])
    .where("wallets.id", "in", walletIds)
    .execute();
  return new Map(
    rows.map(({ id, user_id, banned_at, roles }) => [id, { userId: user_id, banned: banned_at !== null, roles }]),
  );
}

export function bannedError(): RelayerError {
  return new RelayerError("access_denied", "This account is banned. Ask the site's operator.");
}
