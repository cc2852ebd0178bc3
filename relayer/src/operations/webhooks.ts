import { sql } from "kysely";
import { Webhook } from "standardwebhooks";
import type { Services } from "../services";
import type { Schema } from "../store/schema";
import { DAY, HOUR, MINUTE, SECOND, unixSeconds } from "../support/clock";
import { isSuccess, postJson, reasonOf } from "../support/outbound";

export type WebhookContext = Pick<Services, "db" | "clock" | "log" | "metrics">;
type Message = Schema["outbox"];

const RETRY_DELAYS_MS = [5 * SECOND, 30 * SECOND, 5 * MINUTE, 30 * MINUTE, 2 * HOUR, 5 * HOUR, 10 * HOUR, DAY, DAY];
export const MAX_ATTEMPTS = RETRY_DELAYS_MS.length + 1;
/** After its last attempt a message stays this long, so that the operator can have it sent again. */
const KEPT_MS = 7 * DAY;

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
    const messages = await takeDue(services);
    const failures = await Promise.all(messages.map(post));
    const delivered = messages.filter((_, index) => failures[index] === undefined).map(({ id }) => id);
    if (delivered.length > 0) await db.deleteFrom("outbox").where("id", "in", delivered).execute();

    const failed = messages.filter((_, index) => failures[index] !== undefined);
    metrics.webhooks.inc({ outcome: "delivered" }, delivered.length);
    metrics.webhooks.inc({ outcome: "failed" }, failed.length);
    if (failed.length > 0) log.warn({ count: failed.length, reason: failures.find(Boolean) }, "webhooks failed");
    for (const { id, attempts } of failed) if (attempts >= MAX_ATTEMPTS) log.error({ id }, "webhook given up");
    return messages.length === AT_ONCE && delivered.length > 0 ? 0 : POLL_MS;
  };
}

/** Brings forward each message that is due later than its own delay from now. */
export async function capDueTimes({ db, clock }: WebhookContext): Promise<void> {
  const now = clock.now();
  const cases = [0, ...RETRY_DELAYS_MS].map((delay, attempts) => `when ${attempts} then ${now + delay}`);
  const latest = sql.raw<number>(`case attempts ${cases.join(" ")} else ${now + KEPT_MS} end`);
  await db
    .updateTable("outbox")
    .set({ due_at: latest })
    .where("due_at", ">", now)
    .where("due_at", ">", latest)
    .execute();
}

/** Books each message's next attempt before this one is made, so a crash loses nothing and two relayers never share one. */
async function takeDue({ db, clock }: WebhookContext): Promise<Message[]> {
  const now = clock.now();
  const due = await db
    .selectFrom("outbox")
    .select(["id", "attempts"])
    .where("due_at", "<=", now)
    .where("attempts", "<", MAX_ATTEMPTS)
    .orderBy("due_at")
    .limit(AT_ONCE)
    .execute();
  const taken: Message[] = [];
  for (const attempts of new Set(due.map((message) => message.attempts))) {
    const ids = due.filter((message) => message.attempts === attempts).map(({ id }) => id);
    const booking = db
      .updateTable("outbox")
      .set({ attempts: attempts + 1, due_at: now + (RETRY_DELAYS_MS[attempts] ?? KEPT_MS) })
      .where("id", "in", ids)
      .where("attempts", "=", attempts);
    taken.push(...(await booking.returningAll().execute()));
  }
  return taken;
}
