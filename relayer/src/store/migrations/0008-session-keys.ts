import type { Kysely } from "kysely";
import { notNull, primaryKey } from "./columns";

export interface SessionKeyTables {
  sign_ins: {
    /** For a `SignIn` signed as text: what the text says beyond the `SignIn`, as JSON. */
    text_terms?: string | null;
    /** The address of the session key that it grants, in lower case. */
    session_key?: string | null;
  };
  /** The keys that may still be live on chain. A row outlives its session: it is how the key gets ended. */
  session_keys: {
    session_id: string;
    /** Of the sign-in that grants it. */
    digest: string;
    /** The user's, in lower case. */
    address: string;
    origin: string;
    key: string;
    end_signature: string;
    /** Until then, whoever has seen the sign-in's signature could still submit the grant. */
    deadline: number;
    expires_at: number;
    /** When to ask the contract about it next, if its session is gone. */
    check_at: number;
    /** Since when it has been seen live with no session. */
    orphaned_at: number | null;
    /** 1 while its ending waits for a paying key to send it. */
    to_send: number;
  };
}

export async function up({ schema }: Kysely<unknown>): Promise<void> {
  await schema.alterTable("sign_ins").addColumn("text_terms", "text").execute();
  await schema.alterTable("sign_ins").addColumn("session_key", "text").execute();

  await schema
    .createTable("session_keys")
    .addColumn("session_id", "text", primaryKey)
    .addColumn("digest", "text", notNull)
    .addColumn("address", "text", notNull)
    .addColumn("origin", "text", notNull)
    .addColumn("key", "text", notNull)
    .addColumn("end_signature", "text", notNull)
    .addColumn("deadline", "bigint", notNull)
    .addColumn("expires_at", "bigint", notNull)
    .addColumn("check_at", "bigint", notNull)
    .addColumn("orphaned_at", "bigint")
    .addColumn("to_send", "integer", notNull)
    .execute();
}
