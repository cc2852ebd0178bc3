// A grant is filed under its client's id, which is how a client's sessions are found.

import { endSessions } from "../sessions/session-table";
import type { Outbox } from "../store/outbox";
import type { Db } from "../store/schema";
import { recordKey } from "./records";

/** Returns how many ended. */
export function endClientSessions(context: { db: Db; outbox: Outbox }, clientId: string): Promise<number> {
  const grants = context.db.selectFrom("oidc_records").select("session_id");
  const lent = grants.where("alias", "=", recordKey("Grant", clientId));
  return endSessions(context, "ended_by_operator", (eb) => eb("id", "in", lent));
}
