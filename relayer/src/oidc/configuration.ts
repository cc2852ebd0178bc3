import type { Configuration, JWK } from "oidc-provider";
import type { PageContext } from "../pages/site";
import { ACCESS_TOKEN_SECONDS } from "../sessions/access-tokens";
import { SESSION_LIFETIME_MS } from "../sessions/sessions";
import { SIGNING_ALGORITHMS, type SigningKey } from "../sessions/signing-keys";
import { DAY, MINUTE, SECOND } from "../support/clock";
import { type AccountContext, accountHooks, CLAIMS } from "./accounts";
import { type AdapterContext, adapterFactory } from "./adapter";
import { library } from "./library";
import { pageHooks } from "./pages";
import { sessionCookieName } from "./session-cookie";

export type ProviderContext = AccountContext & AdapterContext & PageContext;

export const OIDC_PATH = "/oidc";
export const SCOPES = ["openid", "profile", "offline_access"];

/** How long a person has to sign in or to confirm a logout, and so how long an unproven request holds a row. */
const VISIT_SECONDS = (15 * MINUTE) / SECOND;
const SESSION_SECONDS = SESSION_LIFETIME_MS / SECOND;

const TTL: Configuration["ttl"] = {
  Interaction: VISIT_SECONDS,
  AuthorizationCode: 60,
  AccessToken: ACCESS_TOKEN_SECONDS,
  IdToken: ACCESS_TOKEN_SECONDS,
  RefreshToken: SESSION_SECONDS,
  Session: (_ctx, browser) => (browser.accountId ? SESSION_SECONDS : VISIT_SECONDS),
  // It ends with its session, but the library wants a figure.
  Grant: (3650 * DAY) / SECOND,
};

export function issuerOf({ settings }: Pick<ProviderContext, "settings">): string {
  return settings.publicUrl + OIDC_PATH;
}

/** Of each algorithm, the first of `keys` signs. */
export function configure(context: ProviderContext, keys: SigningKey[]): Configuration {
  const issuer = issuerOf(context);
  const { renderError, ...logoutPages } = pageHooks(context);
  return {
    adapter: adapterFactory(context),
    jwks: { keys: keys.map((key) => key.privateJwk as JWK) },
    enabledJWA: { idTokenSigningAlgValues: [...SIGNING_ALGORITHMS] },
    ttl: TTL,

    // RFC 9700: the code flow alone, with PKCE unless the operator excuses the client, to a redirect URI that is spelt out.
    responseTypes: ["code"],
    pkce: { required: (_ctx, client) => client.requires_pkce !== false },
    extraClientMetadata: { properties: ["requires_pkce", "standard_claims"] },
    allowOmittingSingleRegisteredRedirectUri: false,
    clientAuthMethods: ["client_secret_basic", "client_secret_post"],
    clientBasedCORS: () => false,

    scopes: SCOPES,
    claims: CLAIMS,
    // Many apps read the ID token and never ask for userinfo.
    conformIdTokenClaims: false,
    ...accountHooks(context),

    // A refresh is how an app learns of a ban, so each gets a token, and none outlives a logout.
    issueRefreshToken: () => true,
    rotateRefreshToken: true,
    expiresWithSession: () => true,
    revokeGrantPolicy: () => true,

    interactions: { policy: loginPolicy(context), url: (_ctx, { uid }) => `${issuer}/login/${uid}` },
    cookies: {
      keys: [context.keyring.derive("oidc cookies").toString("hex")],
      // Browsers share cookies between ports, where another provider may run with the library's names.
      names: { session: sessionCookieName(issuer), interaction: "authenticator_login", resume: "authenticator_resume" },
      long: { httpOnly: true, sameSite: "lax", path: new URL(issuer).pathname },
    },
    routes: {
      authorization: "/authorize",
      userinfo: "/userinfo",
      introspection: "/introspect",
      revocation: "/revoke",
      end_session: "/logout",
    },
    renderError,
    features: {
      devInteractions: { enabled: false },
      dPoP: { enabled: false },
      pushedAuthorizationRequests: { enabled: false },
      resourceIndicators: { enabled: false },
      introspection: { enabled: true, allowedPolicy: isOwnToken },
      revocation: { enabled: true, allowedPolicy: requireOwnToken },
      rpInitiatedLogout: { enabled: true, ...logoutPages },
    },
  };
}

function isOwnToken(_ctx: unknown, client: { clientId: string }, token: { clientId?: string | undefined }): boolean {
  return token.clientId === client.clientId;
}

/** RFC 7009, section 2.1: a client must be told that the token still stands. */
function requireOwnToken(...asked: Parameters<typeof isOwnToken>): boolean {
  if (isOwnToken(...asked)) return true;
  throw new (library().errors.InvalidGrant)("the token was issued to another client");
}

/** Signing in for an app is the consent to it, so a browser with no grant for this one signs in, whoever it knows. */
function loginPolicy({ clock }: Pick<ProviderContext, "clock">): NonNullable<Configuration["interactions"]>["policy"] {
  const { base, Check } = library().interactionPolicy;
  const policy = base();
  const noGrant = new Check("no_grant", "sign-in is required", "login_required", ({ oidc }) => !oidc.grant?.jti);
  policy.get("login")?.checks.add(noGrant);
  for (const prompt of policy) prompt.details = () => ({ beganAt: clock.now() });
  return policy;
}
