import type { Kysely } from "kysely";
import { notNull } from "./columns";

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
