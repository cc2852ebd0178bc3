import type { PresentedText } from "../../proofs/on-chain";
import type { Db, Schema } from "../../store/schema";
import { SECOND } from "../../support/clock";
import type { SignIn } from "../context";

/** Stored with their sign-ins, before any grant is sent, so that no key is ever live without a row that can end it. */
export async function recordKeys(trx: Db, signIns: SignIn[]): Promise<void> {
  const rows = signIns.flatMap((signIn): Schema["session_keys"][] => {
    const { sessionKey }: Partial<PresentedText> = signIn.session_key ? JSON.parse(signIn.text_terms ?? "{}") : {};
    if (!sessionKey) return [];
    const deadline = (signIn.deadline ?? 0) * SECOND;
    return [
      {
        digest: signIn.digest,
        key: sessionKey.address,
        address: signIn.address,
        origin: signIn.origin,
        end_signature: sessionKey.endSignature,
        session_id: null,
        deadline,
        expires_at: sessionKey.expiresAt * SECOND,
        // The client has until then to collect its session.
        check_at: deadline,
        live: null,
        since: null,
        to_send: 0,
      },
    ];
  });
  if (rows.length === 0) return;
  await trx
    .insertInto("session_keys")
    .values(rows)
    .onConflict((conflict) => conflict.doNothing())
    .execute();
}

/** Ties a sign-in's key to its session. The database unties it when the session's row goes, whoever deletes that. */
export function attachKey({
  digest,
  session_key,
}: SignIn): ((trx: Db, sessionId: string) => Promise<void>) | undefined {
  if (!session_key) return undefined;
  return async (trx, sessionId) => {
    await trx
      .updateTable("session_keys")
      .set({ session_id: sessionId, check_at: 0, live: null, since: null, to_send: 0 })
      .where((eb) => eb.and({ digest, key: session_key }))
      .execute();
  };
}
