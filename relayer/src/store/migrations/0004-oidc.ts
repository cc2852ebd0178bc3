import { type Kysely, sql } from "kysely";
import { notNull, primaryKey } from "./columns";

export async function up({ schema }: Kysely<unknown>): Promise<void> {
  await schema
    .createTable("oidc_clients")
    .addColumn("id", "text", primaryKey)
    .addColumn("name", "text", notNull)
    .addColumn("secret_hash", "text", notNull)
    .addColumn("redirect_uris", "text", notNull)
    .addColumn("post_logout_redirect_uris", "text", notNull)
    .addColumn("id_token_algorithm", "text", notNull)
    .addColumn("created_at", "bigint", notNull)
    .execute();

  await schema
    .createTable("oidc_records")
    .addColumn("key", "text", primaryKey)
    .addColumn("alias", "text")
    .addColumn("session_id", "text", (column) => column.references("sessions.id").onDelete("cascade"))
    .addColumn("sealed_payload", "text", notNull)
    .addColumn("consumed_at", "bigint")
    .addColumn("expires_at", "bigint", notNull)
    .execute();
  await schema
    .createIndex("oidc_records_by_alias")
    .on("oidc_records")
    .column("alias")
    .where(sql.ref("alias"), "is not", null)
    .execute();
  await schema.createIndex("oidc_records_by_session").on("oidc_records").column("session_id").execute();
  await schema.createIndex("oidc_records_by_expiry").on("oidc_records").column("expires_at").execute();
}
