import type { AnyRoute } from "../http/route";
import type { Services } from "../services";
import { shortenSessions } from "../sessions/session-table";
import { SECOND } from "../support/clock";
import { removeExpiredRows } from "./clean-up";
import { healthRoutes } from "./health";
import { reportLowBalances } from "./low-balance";
import { metricsRoute } from "./metrics";
import { openApiRoute } from "./openapi";
import { type VitalsContext, watchVitals } from "./vitals";
import { type WebhookContext, webhookDelivery } from "./webhooks";

/** `others` are all the other routes, for the API document. */
export function operationRoutes(services: VitalsContext & Pick<Services, "metrics">, others: AnyRoute[]): AnyRoute[] {
  const readVitals = watchVitals(services);
  const own = [...healthRoutes(services, readVitals), metricsRoute(services, readVitals)];
  return [...own, openApiRoute(services.settings, [...others, ...own])];
}

/** Starts the background jobs. They run under `services.leases`, which stops them. */
export function startOperations(
  services: WebhookContext & Pick<Services, "leases" | "relay" | "settings" | "outbox">,
): void {
  const { leases, relay, settings } = services;
  let shortened = false;
  leases.run("clean-up", async () => {
    if (!shortened && settings.sessionMaxSeconds)
      await shortenSessions(services.db, settings.sessionMaxSeconds * SECOND);
    shortened = true;
    return removeExpiredRows(services);
  });
  if (!settings.webhookUrl || !settings.webhookSecret) return;
  leases.run("webhooks", webhookDelivery(services, settings.webhookUrl, settings.webhookSecret));
  if (relay?.addresses[0]) leases.run(`balances:${relay.addresses[0]}`, () => reportLowBalances(services, relay));
}
