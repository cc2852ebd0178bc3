import type { Kysely } from "kysely";
import { notNull } from "./columns";

export interface SessionKeyTables {
  sign_ins: {
    /** For a `SignIn` signed as text: what the text says beyond the `SignIn`, as JSON. */
    text_terms?: string | null;
    /** The address of the session key that it grants, in lower case. */
    session_key?: string | null;
  };
  /** The keys that may be live on chain. A row outlives its session: that is how the key gets ended. */
  session_keys: {
    /** Of the sign-in that grants it. */
    digest: string;
    key: string;
    /** The user's, in lower case. */
    address: string;
    origin: string;
    end_signature: string;
    /** Null until its session begins, and again once that has ended in any way. */
    session_id: string | null;
    /** Until then, whoever has seen the sign-in's signature could still submit the grant. */
    deadline: number;
    expires_at: number;
    /** When to ask the contract about it next, if it has no session. */
    check_at: number;
    /** The contract's last answer, and since when it has been giving it. */
    live: number | null;
    since: number | null;
    /** 1 while its ending waits for a paying key to send it. */
    to_send: number;
  };
}

export async function up({ schema }: Kysely<unknown>): Promise<void> {
  await schema.alterTable("sign_ins").addColumn("text_terms", "text").execute();
  await schema.alterTable("sign_ins").addColumn("session_key", "text").execute();

  await schema
    .createTable("session_keys")
    .addColumn("digest", "text", notNull)
    .addColumn("key", "text", notNull)
    .addColumn("address", "text", notNull)
    .addColumn("origin", "text", notNull)
    .addColumn("end_signature", "text", notNull)
    .addColumn("session_id", "text", (column) => column.references("sessions.id").onDelete("set null"))
    .addColumn("deadline", "bigint", notNull)
    .addColumn("expires_at", "bigint", notNull)
    .addColumn("check_at", "bigint", notNull)
    .addColumn("live", "integer")
    .addColumn("since", "bigint")
    .addColumn("to_send", "integer", notNull)
    .addPrimaryKeyConstraint("session_keys_key", ["digest", "key"])
    .execute();
  await schema.createIndex("session_keys_by_session").on("session_keys").columns(["session_id", "check_at"]).execute();
}
