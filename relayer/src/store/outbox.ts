import { sql } from "kysely";
import { v7 as uuid } from "uuid";
import { type Clock, DAY, HOUR, MINUTE, SECOND } from "../support/clock";
import type { Db, Schema } from "./schema";

export type WebhookEvent =
  | { type: "session.created"; data: SessionFacts & { method: string; origin: string; newUser: boolean } }
  | { type: "session.revoked"; data: SessionFacts & { reason: string } }
  | { type: "call.succeeded"; data: CallFacts }
  | { type: "call.failed"; data: CallFacts & { reason: string } }
  | { type: "balance.low"; data: { address: string; balance: string; threshold: string } };

interface SessionFacts {
  sessionId: string;
  userId: string;
  address: string;
}

type CallFacts = Record<"id" | "userId" | "address" | "origin" | "to" | "function", string> & { txHash?: string };

export type Message = Schema["outbox"];
type Context = { db: Db; clock: Clock };

const RETRY_DELAYS_MS = [5 * SECOND, 30 * SECOND, 5 * MINUTE, 30 * MINUTE, 2 * HOUR, 5 * HOUR, 10 * HOUR, DAY, DAY];
export const MAX_ATTEMPTS = RETRY_DELAYS_MS.length + 1;
/** After its last attempt a message stays this long, so that the operator can have it sent again. */
const KEPT_MS = 7 * DAY;
const ROWS_PER_INSERT = 1000;

export class Outbox {
  constructor(
    readonly enabled: boolean,
    private readonly clock: Clock,
  ) {}

  /** Pass the transaction that causes the events, so that both happen or neither does. */
  async add(trx: Db, events: WebhookEvent[]): Promise<void> {
    if (!this.enabled) return;
    const now = this.clock.now();
    const timestamp = new Date(now).toISOString();
    const rows = events.map(({ type, data }) => ({
      id: uuid(),
      payload: JSON.stringify({ type, timestamp, data }),
      attempts: 0,
      due_at: now,
    }));
    while (rows.length > 0) await trx.insertInto("outbox").values(rows.splice(0, ROWS_PER_INSERT)).execute();
  }
}

/** Brings forward each message that is due later than its own delay from now. */
export async function capDueTimes({ db, clock }: Context): Promise<void> {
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
export async function takeDue({ db, clock }: Context, most: number): Promise<Message[]> {
  const now = clock.now();
  const due = await db
    .selectFrom("outbox")
    .select(["id", "attempts"])
    .where("due_at", "<=", now)
    .where("attempts", "<", MAX_ATTEMPTS)
    .orderBy("due_at")
    .limit(most)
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

export async function forgetDelivered(db: Db, ids: string[]): Promise<void> {
  await db.deleteFrom("outbox").where("id", "in", ids).execute();
}
