import type { RequestListener } from "node:http";
import type { Request, Response, Router } from "express";
import { dialectRoutes } from "./dialects";
import { forwardAuthRoutes } from "./forward-auth";
import type { AnyRoute } from "./http/route";
import { createRouter } from "./http/router";
import { accountRoutes } from "./http/routes/account";
import { callRoutes } from "./http/routes/calls";
import { discoveryRoutes } from "./http/routes/discovery";
import { answerNotFound } from "./http/routes/not-found";
import { offChainRoutes } from "./http/routes/off-chain";
import { onChainRoutes } from "./http/routes/on-chain";
import { passkeyRoutes } from "./http/routes/passkeys";
import { sessionRoutes } from "./http/routes/sessions";
import { createOidc } from "./oidc";
import { operationRoutes, startOperations } from "./operations";
import { pageRoutes } from "./pages";
import { notFoundPage } from "./pages/sign-in-page";
import { preflight } from "./preflight";
import { openServices, type ServiceOptions, type Services } from "./services";
import type { GivenSettings } from "./settings/read";

export interface AssembledRelayer {
  readonly services: Services;
  readonly routes: AnyRoute[];
  readonly router: Router;
  /** The router as a whole server. It skips Express's application object, which no route needs and each would pay for. */
  readonly listener: RequestListener;
  close(): Promise<void>;
}

/** Puts a relayer together and starts its jobs. */
export async function assembleRelayer(
  settings: GivenSettings,
  options: ServiceOptions = {},
): Promise<AssembledRelayer> {
  const services = await openServices(await preflight(settings, options));
  let closing: Promise<void> | undefined;
  const close = (): Promise<void> => (closing ??= closeServices(services));
  try {
    const oidc = await createOidc(services);
    // Routes are tried in order, so the busiest come first.
    const areas = [
      offChainRoutes,
      onChainRoutes,
      callRoutes,
      sessionRoutes,
      forwardAuthRoutes,
      accountRoutes,
      discoveryRoutes,
      passkeyRoutes,
      dialectRoutes,
      pageRoutes,
    ];
    const served = [...areas.flatMap((routesOf) => routesOf(services)), ...oidc.routes];
    const routes = [...served, ...operationRoutes(services, served)];
    const router = createRouter(services, routes, oidc.mounts);
    const listener: RequestListener = (request, response) =>
      router(request as Request, response as Response, () =>
        answerNotFound(services, request, response, () => notFoundPage(services)),
      );

    services.relay?.start();
    startOperations(services);
    return { services, routes, router, listener, close };
  } catch (error) {
    await close();
    throw error;
  }
}

async function closeServices({ relay, chains, leases, store }: Services): Promise<void> {
  const stopping = [relay?.stop(), leases.close()];
  // This ends the calls that wait out a rate limit, which would hold the jobs.
  chains.close();
  await Promise.all(stopping);
  await store.close();
}
