import { requireCheckedOrigin } from "../../accounts/require-control";
import { RelayerError } from "../../errors";
import type { Services } from "../../services";
import { namesSite, type Session } from "../../sessions/session";
import { walletIdsOnChain } from "../../wallet";

export type GuardContext = Pick<Services, "settings" | "development" | "chains" | "origins">;

/** Every app's server holds its users' tokens, so a session made for an app must never pass. */
export function requireAdmin(context: GuardContext, session: Session): void {
  const { settings, origins } = context;
  if (!isListed(context, session)) {
    throw new RelayerError("access_denied", "This wallet is not an operator's. List it in AUTH_ADMINS to make it one.");
  }
  if (session.origin !== origins.own || !namesSite(session)) {
    throw new RelayerError("access_denied", `Operators sign in at ${settings.publicUrl}/admin, by SignIn or EIP-4361.`);
  }
  requireCheckedOrigin(context, session);
}

/** A throw-away wallet's address cannot be known in advance, so under `dev` no list means everyone. */
function isListed({ settings, development, chains }: GuardContext, { wallet }: Session): boolean {
  return settings.admins?.some((admin) => walletIdsOnChain(admin, chains.homeId).includes(wallet.id)) ?? development;
}
