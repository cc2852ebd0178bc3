import type { Interaction, InteractionResults, Provider } from "oidc-provider";
import { z } from "zod";
import { RelayerError } from "../errors";
import { Reply } from "../http/reply";
import { type AnyRoute, type Call, route } from "../http/route";
import { opaqueToken } from "../http/schemas";
import { requireMadeOnPage } from "../pages/handoff";
import type { App } from "../pages/page-data";
import { signInPage, startAgainPage } from "../pages/sign-in-page";
import type { PageContext } from "../pages/site";
import type { Services } from "../services";
import { OIDC_PATH, SCOPES } from "./configuration";
import { library } from "./library";
import { errorPage, LOGIN_OVER } from "./pages";
import type { RunningProvider } from "./provider";

const PATH = `${OIDC_PATH}/login/:uid`;
const params = z.object({ uid: opaqueToken });

export type LoginContext = Pick<Services, "sessions" | "origins" | "ens"> & PageContext;
type LoginCall = Call<unknown, unknown, z.infer<typeof params>>;

/** The sign-in page as the provider's login: it is shown, and then finishes or cancels the authorization request. */
export function loginRoutes(context: LoginContext, running: () => Promise<RunningProvider>): AnyRoute[] {
  const refuse = (error: RelayerError): Reply => errorPage(context, error);
  return [
    route({
      method: "get",
      path: PATH,
      cors: "none",
      params,
      refuse,
      async handle(call) {
        const { provider } = await running();
        const own = await ownLogin(provider, call);
        const login = own ?? (await provider.Interaction.find(call.params.uid));
        if (!login) throw new RelayerError("invalid_request", LOGIN_OVER);
        const app = await appOf(provider, login);
        if (!own) return startAgainPage(context, app);
        const path = new URL(`${provider.issuer}/login/${login.uid}`).pathname;
        return signInPage(context, {
          kind: "session",
          ...app,
          finishUrl: `${path}/finish`,
          cancelUrl: `${path}/cancel`,
        });
      },
    }),
    route({
      method: "post",
      path: `${PATH}/finish`,
      cors: "none",
      params,
      body: z.object({ refreshToken: opaqueToken }),
      async handle(call) {
        const { provider } = await running();
        const login = await requireOwnLogin(provider, call);
        const session = await context.sessions.peek(call.body.refreshToken);
        // The page may ask again if it lost the answer.
        if (login.result?.consent?.grantId === session.id) return { redirectTo: login.returnTo };
        requireMadeOnPage(context, session, Number(login.prompt.details.beganAt));
        await context.sessions.handOver(session, { name: (await appOf(provider, login)).appName });
        // Begun now, the lookup is usually over when the app asks for its tokens.
        context.ens.peek(session.wallet);

        const grant = new provider.Grant({ accountId: session.userId, clientId: String(login.params.client_id) });
        grant.jti = session.id;
        grant.addOIDCScope(SCOPES.join(" "));
        const grantId = await grant.save();
        const result = { login: { accountId: session.userId, amr: [session.method] }, consent: { grantId } };
        return { redirectTo: await settle(login, result) };
      },
    }),
    route({
      method: "get",
      path: `${PATH}/cancel`,
      cors: "none",
      params,
      refuse,
      async handle(call) {
        const login = await requireOwnLogin((await running()).provider, call);
        const result = { error: "access_denied", error_description: "The user cancelled the sign-in." };
        return new Reply(303, "", { location: await settle(login, result) });
      },
    }),
  ];
}

/** The authorization request that both the path and this browser's cookie name. */
async function ownLogin(provider: Provider, call: LoginCall): Promise<Interaction | undefined> {
  const login = await provider.interactionDetails(call.request, call.response).catch((error: unknown) => {
    if (!(error instanceof library().errors.SessionNotFound)) throw error;
  });
  return login && login.uid === call.params.uid ? login : undefined;
}

async function requireOwnLogin(provider: Provider, call: LoginCall): Promise<Interaction> {
  const login = await ownLogin(provider, call);
  if (!login) throw new RelayerError("invalid_request", LOGIN_OVER);
  return login;
}

/** A new login begins at the app, which keeps its PKCE verifier in the browser too. Logout leads to such a page. */
async function appOf(provider: Provider, { params }: Interaction): Promise<App> {
  const client = await provider.Client.find(String(params.client_id));
  if (!client) throw new RelayerError("invalid_request", "That app can no longer sign in here.");
  const home = new URL("/", String(params.redirect_uri)).href;
  const appUrl = client.postLogoutRedirectUris?.find((uri) => uri.startsWith(home)) ?? home;
  return { appName: String(client.clientName), appUrl };
}

/** Returns where the browser goes next. */
async function settle(login: Interaction, result: InteractionResults): Promise<string> {
  login.result = result;
  await login.persist();
  return login.returnTo;
}
