import { z } from "zod";
import type { EnsProfile, MeResponse, UserProfile } from "../../../../sdk/src/protocol";
import type { User, Users } from "../../accounts/users";
import type { EnsProfiles } from "../../ens/ens-profiles";
import { RelayerError } from "../../errors";
import type { Session } from "../../sessions/session";

export const walletAnswer = z.object({
  id: z.string(),
  kind: z.enum(["ethereum", "solana"]),
  address: z.string(),
  chainId: z.int().nullable().describe("For a contract wallet, the chain on which it was proven"),
  linkedAt: z.iso.datetime(),
});

export const ensAnswer: z.ZodType<EnsProfile> = z.object({
  name: z.string().describe("The wallet's primary ENS name. For show: names change hands"),
  avatar: z.string().nullable(),
});

export const profileAnswer: z.ZodType<UserProfile> = z.object({
  id: z.string(),
  address: z.string().describe("The wallet of this session"),
  username: z.string().nullable(),
  ens: ensAnswer.optional(),
  roles: z.array(z.string()),
  createdAt: z.iso.datetime(),
  wallets: z.array(walletAnswer),
});

export const meAnswer: z.ZodType<MeResponse> = z.object({
  user: profileAnswer,
  session: z.object({ id: z.string(), method: z.string(), originChecked: z.boolean() }),
});

export async function userOf(users: Users, session: Session): Promise<User> {
  const user = await users.find(session.userId);
  if (!user) throw new RelayerError("invalid_token", "The account has been deleted. Sign in again.");
  return user;
}

export function profileOf(user: User, session: Session): UserProfile {
  return {
    id: user.id,
    address: session.wallet.address,
    username: user.username,
    roles: session.roles,
    createdAt: new Date(user.createdAt).toISOString(),
    wallets: user.wallets.map((wallet) => ({ ...wallet, linkedAt: new Date(wallet.linkedAt).toISOString() })),
  };
}

export async function describeMe(context: { users: Users; ens: EnsProfiles }, session: Session): Promise<MeResponse> {
  const [user, ens] = await Promise.all([userOf(context.users, session), context.ens.find(session.wallet)]);
  return {
    user: { ...profileOf(user, session), ens },
    session: { id: session.id, method: session.method, originChecked: session.originChecked },
  };
}
