import { createHash, timingSafeEqual } from "node:crypto";
import { formatEther, formatUnits } from "ethers";
import { collectDefaultMetrics, Gauge, Registry } from "prom-client";
import { z } from "zod";
import { RelayerError } from "../errors";
import { bearerToken } from "../http/input";
import { Reply } from "../http/reply";
import { type AnyRoute, route } from "../http/route";
import type { Services } from "../services";
import { UNSETTLED } from "../store/sign-in-table";
import { SECOND } from "../support/clock";
import { CHECK_NAMES, findProblems } from "./checks";
import type { Vitals, VitalsContext } from "./vitals";

export function metricsRoute(
  services: VitalsContext & Pick<Services, "metrics">,
  readVitals: () => Promise<Vitals>,
): AnyRoute {
  const { metricsToken } = services.settings;
  return route({
    method: "get",
    path: "/metrics",
    summary: "Prometheus metrics, for the bearer of AUTH_METRICS_TOKEN if that is set",
    unlimited: true,
    answers: { 200: z.string() },
    errors: ["invalid_token"],
    async handle({ request }) {
      if (metricsToken && !timingSafeEqual(sha256(bearerToken(request) ?? ""), sha256(metricsToken))) {
        throw new RelayerError("invalid_token", "Send AUTH_METRICS_TOKEN as: Authorization: Bearer <token>.");
      }
      const all = Registry.merge([gaugesOf(await readVitals(), services), services.metrics.registry, processMetrics()]);
      return new Reply(200, await all.metrics(), { "content-type": all.contentType });
    },
  });
}

/** Made anew for each scrape, so that what cannot be read is absent rather than stale. */
function gaugesOf(vitals: Vitals, context: VitalsContext): Registry {
  const { database, head, relay } = vitals;
  const { settings, clock, chains } = context;
  const registry = new Registry();
  const gauge = (name: string, help: string, ...labelNames: string[]): Gauge =>
    new Gauge({ name: `auth_${name}`, help, labelNames, registers: [registry] });

  gauge("database_up", "1 if the database can be read and written").set(database ? 1 : 0);
  const failing = gauge("check_failing", "1 while a check of /readyz finds a problem", "check");
  for (const check of CHECK_NAMES) failing.set({ check }, 0);
  for (const { check } of findProblems(vitals, context)) failing.set({ check }, 1);
  if (chains.home) gauge("node_up", "1 if a node answers").set(head ? 1 : 0);
  gauge("budget_ether", "AUTH_DAILY_BUDGET").set(Number(formatEther(settings.dailyBudget)));
  if (database) {
    gauge("budget_used_ether", "Spent or reserved today").set(database.committedGwei / 1e9);
    gauge("queue_wait_seconds", "Age of the oldest unsent sign-in or unmined transaction").set(
      database.longestWaitMs / SECOND,
    );
    const queue = gauge("queue_size", "Sign-ins without an outcome", "status");
    for (const status of UNSETTLED) queue.set({ status }, database.queue[status]);
    const calls = gauge("calls_waiting", "Calls without an outcome", "origin", "function", "status");
    for (const { origin, function: name, status, calls: count } of database.calls)
      calls.inc({ origin, function: name, status }, count);
    const apps = gauge("app_budget_used_ether", "Spent or reserved today for an app's calls", "origin");
    for (const { origin, committedGwei } of database.apps) apps.set({ origin }, committedGwei / 1e9);
    gauge("revocation_gap_blocks", "Blocks whose revoke events could not be read yet").set(database.gaps.blocks);
    const lag = gauge("job_lag_seconds", "How long a background job has tried without success", "name");
    const success = gauge("job_last_success_timestamp_seconds", "When a background job last succeeded", "name");
    for (const { name, lagMs, succeededAt } of database.jobs) {
      lag.set({ name }, lagMs / SECOND);
      if (succeededAt !== null) success.set({ name }, succeededAt / SECOND);
    }
    gauge("webhooks_waiting", "Webhooks still to deliver").set(database.webhooks.waiting);
    gauge("webhooks_given_up", "Webhooks whose last attempt has been made").set(database.webhooks.givenUp);
  }
  if (head) {
    gauge("block_number", "The newest block").set(head.number);
    gauge("block_age_seconds", "Age of the newest block").set(clock.now() / SECOND - head.timestamp);
    gauge("base_fee_gwei", "Base fee of the newest block").set(Number(formatUnits(head.baseFeePerGas ?? 0, "gwei")));
  }
  if (relay) {
    gauge("sponsoring", "1 while new sign-ins are paid for").set(relay.refusal ? 0 : 1);
    const balances = gauge("balance_ether", "Balance of a relayer key", "address");
    for (const { address, balance } of relay.keys) balances.set({ address }, Number(formatEther(balance)));
  }
  return registry;
}

let processRegistry: Registry | undefined;

/** Their monitors cannot be stopped, so a process starts them once, and only if it is scraped. */
function processMetrics(): Registry {
  if (!processRegistry) {
    processRegistry = new Registry();
    collectDefaultMetrics({ register: processRegistry });
  }
  return processRegistry;
}

function sha256(text: string): Buffer {
  return createHash("sha256").update(text).digest();
}
