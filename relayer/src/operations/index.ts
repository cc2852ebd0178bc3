import type { AnyRoute } from "../http/route";
import type { Services } from "../services";
import { shortenSessions } from "../sessions/session-table";
import { capDueTimes } from "../store/outbox";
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
  services: WebhookContext &
    Pick<Services, "leases" | "relay" | "settings" | "outbox" | "clockWatch" | "signingKeys" | "chains">,
): void {
  const { db, leases, relay, settings, clock, clockWatch, signingKeys, chains } = services;
  let shortened = false;
  leases.run("clean-up", async () => {
    if (!shortened && settings.sessionMaxSeconds) await shortenSessions(db, settings.sessionMaxSeconds * SECOND);
    shortened = true;
    // After an outage the date is doubted, and expired sessions' keys would live on. The chain confirms it sooner.
    const confirmed = Math.min(clock.now(), (chains.home?.head.last?.timestamp ?? 0) * SECOND);
    const now = Math.max(clockWatch.cautious.now(), confirmed);
    return removeExpiredRows({ db, clock: { ...clockWatch.cautious, now: () => now } });
  });
  // What was scheduled before the clock was set back, or by a relayer whose clock is fast, must not wait for that date.
  leases.run("clock", async () => {
    await clockWatch.record();
    await signingKeys.capSchedule();
    await capDueTimes(services);
    return 5 * SECOND;
  });
  if (!settings.webhookUrl || !settings.webhookSecret) return;
  leases.run("webhooks", webhookDelivery(services, settings.webhookUrl, settings.webhookSecret));
  if (relay?.addresses[0]) leases.run(`balances:${relay.addresses[0]}`, () => reportLowBalances(services, relay));
}
