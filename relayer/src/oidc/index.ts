import type { IncomingMessage, ServerResponse } from "node:http";
import { refuse } from "../http/refusals";
import type { AnyRoute } from "../http/route";
import { type Mount, requestIdOf } from "../http/router";
import type { Services } from "../services";
import { issuerOf, OIDC_PATH } from "./configuration";
import { type LoginContext, loginRoutes } from "./login";
import { oidcRefusal } from "./pages";
import { postedEndpoint, redirectToGet } from "./posted-requests";
import { type OidcContext, providerSource } from "./provider";
import { sweepRecords } from "./records";

/** These read no row and write none, and an API that cannot fetch the keys would refuse everyone. */
const UNLIMITED = /^\/(jwks|\.well-known\/[\w-]+)(\?|$)/;
const ENDPOINT = /^\/(authorize|token|userinfo|introspect|revoke|logout|jwks|\.well-known)(?![^/?])/;

/** The OpenID provider. docs/guides/oidc.md describes it. */
export async function createOidc(
  context: OidcContext & LoginContext & Pick<Services, "leases" | "limits" | "clockWatch">,
): Promise<{ routes: AnyRoute[]; mounts: Mount[] }> {
  const { leases, limits, log, metrics } = context;
  const running = providerSource(context);

  async function handle(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const started = performance.now();
    const requestId = requestIdOf(request);
    const { url = "", method } = request;
    response.setHeader("x-request-id", requestId);
    try {
      if (!UNLIMITED.test(url)) await limits.countRequest(limits.clientOf(request));
      const posted = postedEndpoint(request);
      if (posted) await redirectToGet(issuerOf(context) + posted, request, response);
      else await (await running()).listener(request, response);
    } catch (thrown) {
      refuse(context, response, thrown, (error) => oidcRefusal(context, request, error));
    }
    // The endpoint's name, not the URL, which may hold a token.
    const route = OIDC_PATH + (ENDPOINT.exec(url)?.[0] ?? "");
    const ms = performance.now() - started;
    metrics.requestSeconds.observe({ route }, ms / 1000);
    log.info({ requestId, method, route, status: response.statusCode, ms: Math.round(ms) }, "request");
  }

  leases.run("oidc clean-up", () => sweepRecords({ db: context.db, clock: context.clockWatch.cautious }));
  return { routes: loginRoutes(context, running), mounts: [{ path: OIDC_PATH, handle }] };
}
