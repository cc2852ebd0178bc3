import { Webhook } from "standardwebhooks";
import type { Services } from "../services";
import { forgetDelivered, MAX_ATTEMPTS, type Message, takeDue } from "../store/outbox";
import { SECOND, unixSeconds } from "../support/clock";
import { isSuccess, postJson, reasonOf } from "../support/outbound";

export type WebhookContext = Pick<Services, "db" | "clock" | "log" | "metrics">;

const TIMEOUT_MS = 5 * SECOND;
const AT_ONCE = 50;
const POLL_MS = 250;

/** The step of a loop that sends the outbox as Standard Webhooks: each message at least once, in no fixed order. */
export function webhookDelivery(services: WebhookContext, receiver: string, secret: string): () => Promise<number> {
  const { db, clock, log, metrics } = services;
  const url = new URL(receiver);
  const signer = new Webhook(secret);

  /** Resolves to the reason for a failure, or to undefined. */
  async function post({ id, payload }: Message): Promise<string | undefined> {
    const timestamp = unixSeconds(clock);
    const signature = signer.sign(id, new Date(timestamp * SECOND), payload);
    try {
      const headers = { "webhook-id": id, "webhook-timestamp": `${timestamp}`, "webhook-signature": signature };
      const response = await postJson(url, { body: payload, headers, timeoutMs: TIMEOUT_MS });
      // The status is all that counts. A body that is still coming would hold a connection for each message.
      if (response.complete) response.resume();
      else response.destroy();
      return isSuccess(response) ? undefined : `it answered HTTP ${response.statusCode}`;
    } catch (error) {
      return reasonOf(error);
    }
  }

  return async () => {
    const messages = await takeDue(services, AT_ONCE);
    const failures = await Promise.all(messages.map(post));
    const delivered = messages.filter((_, index) => failures[index] === undefined).map(({ id }) => id);
    if (delivered.length > 0) await forgetDelivered(db, delivered);

    const failed = messages.filter((_, index) => failures[index] !== undefined);
    metrics.webhooks.inc({ outcome: "delivered" }, delivered.length);
    metrics.webhooks.inc({ outcome: "failed" }, failed.length);
    if (failed.length > 0) log.warn({ count: failed.length, reason: failures.find(Boolean) }, "webhooks failed");
    for (const { id, attempts } of failed) if (attempts >= MAX_ATTEMPTS) log.error({ id }, "webhook given up");
    return messages.length === AT_ONCE && delivered.length > 0 ? 0 : POLL_MS;
  };
}
