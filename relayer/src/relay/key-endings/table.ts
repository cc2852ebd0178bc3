// Every write to the table of session keys, but for the database's own when a session's row goes.
import type { ExpressionBuilder, ExpressionWrapper, SqlBool, UpdateObject } from "kysely";
import type { PresentedText } from "../../proofs/on-chain";
import type { Db, Schema } from "../../store/schema";
import type { SignIn } from "../../store/sign-in-table";
import { SECOND } from "../../support/clock";

export type SessionKey = Schema["session_keys"];
export type KeyFilter = (
  eb: ExpressionBuilder<Schema, "session_keys">,
) => ExpressionWrapper<Schema, "session_keys", SqlBool>;

/** Stored with their sign-ins, before any grant is sent, so that no key is ever live without a row that can end it. */
export async function recordKeys(trx: Db, signIns: SignIn[]): Promise<void> {
  const rows = signIns.flatMap(({ digest, address, origin, deadline, session_key, text_terms }): SessionKey[] => {
    const { sessionKey }: Partial<PresentedText> = session_key ? JSON.parse(text_terms ?? "{}") : {};
    if (!sessionKey) return [];
    const grant = { digest, address, origin, key: sessionKey.address, end_signature: sessionKey.endSignature };
    const times = { deadline: (deadline ?? 0) * SECOND, expires_at: sessionKey.expiresAt * SECOND };
    return [{ ...grant, ...times, ...UNCHECKED, session_id: null }];
  });
  if (rows.length === 0) return;
  const insert = trx.insertInto("session_keys").values(rows);
  await insert.onConflict((conflict) => conflict.doNothing()).execute();
}

const UNCHECKED = { check_at: 0, live: null, since: null, to_send: 0, transaction_id: null, misses: 0 };

/** Ties a sign-in's key to its session. The database unties it when the session's row goes, whoever deletes that. */
export function attachKey({
  digest,
  session_key: key,
}: SignIn): ((trx: Db, sessionId: string) => Promise<void>) | undefined {
  if (!key) return undefined;
  return async (trx, session_id) => {
    await changeOrphans(trx, (eb) => eb.and({ digest, key }), { ...UNCHECKED, session_id });
  };
}

/** Changes those that match and have no session, and returns how many they were. */
export async function changeOrphans(
  db: Db,
  filter: KeyFilter,
  changes: UpdateObject<Schema, "session_keys">,
): Promise<number> {
  const orphans = db.updateTable("session_keys").where("session_id", "is", null).where(filter);
  return Number((await orphans.set(changes).executeTakeFirstOrThrow()).numUpdatedRows);
}

export async function forgetKeys(db: Db, filter: KeyFilter): Promise<void> {
  await db.deleteFrom("session_keys").where(filter).execute();
}

/** An ending that is on its way could land after a new grant of the same key, and end that too. */
export async function isBeingEnded(db: Db, { address, origin, session_key }: SignIn): Promise<boolean> {
  const grants = db
    .selectFrom("session_keys")
    .select(["live", "since"])
    .where("key", "=", session_key ?? "");
  const rows = await grants.where((eb) => eb.and({ address, origin })).execute();
  return rows.some(({ live, since }) => since !== null && live !== 0);
}
