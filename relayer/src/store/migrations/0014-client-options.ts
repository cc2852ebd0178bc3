import type { Kysely } from "kysely";

export async function up({ schema }: Kysely<unknown>): Promise<void> {
  const clients = schema.alterTable("oidc_clients");
  await clients.addColumn("requires_pkce", "integer", (column) => column.notNull().defaultTo(1)).execute();
  await clients.addColumn("standard_claims", "integer", (column) => column.notNull().defaultTo(0)).execute();
}
