import type { Configuration, Provider } from "oidc-provider";
import { hasCode } from "../errors";
import type { Services } from "../services";
import type { AppClaims, Session } from "../sessions/session";

export type AccountContext = Pick<Services, "sessions" | "users" | "ens">;

/** By scope. Most come with `openid`: without them an app has nothing to show or to decide by. */
export const CLAIMS = {
  openid: [
    "sub",
    "address",
    "walletAddress",
    "chainId",
    "preferred_username",
    "roles",
    "originChecked",
    "amr",
    "auth_time",
  ],
  profile: ["preferred_username", "name", "picture"],
};

/** Carries the hook's claims past the library, which drops any that it was not told of at the start. */
const APP_CLAIMS = Symbol("the app's claims");

/** What the provider knows of users: their claims, as the session behind a grant has them. */
export function accountHooks({ sessions, users, ens }: AccountContext): Configuration {
  return {
    async findAccount(ctx, sub, token) {
      // With no token, the library is asking about a browser's cookie, which lets no one in without a grant.
      if (!token?.grantId) return { accountId: sub, claims: () => ({ sub }) };
      // A code's session has just been renewed, before the code was used up.
      const session = await (ctx.oidc.route === "token" && token.kind !== "AuthorizationCode"
        ? renew(sessions, token.grantId)
        : sessions.find(token.grantId));
      const user = session && (await users.find(session.userId));
      if (!session || !user) return undefined;
      const { wallet } = session;
      const claims = {
        sub: user.id,
        ...(!ctx.oidc.client?.standard_claims && { address: wallet.address }),
        // A hook could set this name before it was ours, and its apps must still get its value.
        ...(!Object.hasOwn(session.claims, "walletAddress") && { walletAddress: wallet.address }),
        ...(wallet.chainId !== null && { chainId: wallet.chainId }),
        preferred_username: user.username ?? wallet.address,
        roles: session.roles,
        originChecked: session.originChecked,
      };
      return {
        accountId: user.id,
        async claims(use, scope) {
          if (use === "introspection") return { ...session.claims, ...claims };
          const wanted = scope.split(" ").includes("profile");
          // Tokens never wait for ENS.
          const profile = wanted ? (use === "userinfo" ? await ens.find(wallet) : ens.peek(wallet)) : undefined;
          const shown = profile && { name: profile.name, ...(profile.avatar && { picture: profile.avatar }) };
          return { ...claims, ...shown, [APP_CLAIMS]: session.claims };
        },
      };
    },

    /** What introspection tells an API. */
    extraTokenClaims: (ctx) => ctx.oidc.account?.claims("introspection", "openid", {}, []),

    async loadExistingGrant({ oidc: { provider, client, session, result } }) {
      const former = client && session?.grantIdFor(client.clientId);
      const id = result?.consent?.grantId ?? former;
      // A browser remembers one grant for each client, and logout could not end one that it has forgotten.
      if (former && former !== id) await sessions.end(former, "signed_out");
      return id ? provider.Grant.find(id) : undefined;
    },
  };
}

interface ClaimsFilter {
  available: { [APP_CLAIMS]?: AppClaims };
  result(): Promise<object>;
}

/**
 * Adds the hook's claims to ID tokens and userinfo. No setting can: the library passes only claims whose names it was
 * given at the start, and a hook may give any. Each provider has a `Claims` class of its own, so no other is changed.
 */
export function passAppClaims(provider: Provider): void {
  const filter = (provider as unknown as { Claims: { prototype: ClaimsFilter } }).Claims.prototype;
  const { result } = filter;
  filter.result = async function () {
    return { ...this.available[APP_CLAIMS], ...(await result.call(this)) };
  };
}

/** Undefined if the session has ended, or the rules or the hook end it now. */
export async function renew(sessions: AccountContext["sessions"], id: string): Promise<Session | undefined> {
  try {
    return await sessions.renew(id);
  } catch (error) {
    if (hasCode(error, "access_denied")) return undefined;
    throw error;
  }
}
