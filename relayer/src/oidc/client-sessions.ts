// A grant is filed under its client's id, which is how a client's sessions are found.

import type { Keyring } from "../sessions/keyring";
import { endSessions } from "../sessions/session-table";
import type { Outbox } from "../store/outbox";
import type { Db } from "../store/schema";
import { type Clock, DAY } from "../support/clock";
import { recordKey, unsealPayload } from "./records";

const ROWS_AT_ONCE = 500;

/** Returns how many ended. */
export function endClientSessions(context: { db: Db; outbox: Outbox }, clientId: string): Promise<number> {
  const grants = context.db.selectFrom("oidc_records").select("session_id");
  const lent = grants.where("alias", "=", recordKey("Grant", clientId));
  return endSessions(context, "ended_by_operator", (eb) => eb("id", "in", lent));
}

/** Release 1.0 named a grant's client in the sealed payload alone. The keyring is opened only if there is such a grant. */
export async function fileOlderGrants(
  { db, clock }: { db: Db; clock: Clock },
  openKeyring: () => Promise<Keyring>,
): Promise<void> {
  // No other kind of record lasts a year.
  const unfiled = db
    .selectFrom("oidc_records")
    .select(["key", "sealed_payload"])
    .where("expires_at", ">", clock.now() + 365 * DAY)
    .where("alias", "is", null)
    .limit(ROWS_AT_ONCE);
  let keyring: Keyring | undefined;
  for (let grants = await unfiled.execute(); grants.length > 0; grants = await unfiled.execute()) {
    keyring ??= await openKeyring();
    for (const { key, sealed_payload } of grants) {
      const alias = recordKey("Grant", String((await unsealPayload(keyring, sealed_payload)).clientId));
      await db.updateTable("oidc_records").set({ alias }).where("key", "=", key).execute();
    }
  }
}
