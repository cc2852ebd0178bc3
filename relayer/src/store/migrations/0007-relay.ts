import type { Kysely } from "kysely";
import { notNull, primaryKey } from "./columns";

export interface RelayAdditions {
  sign_ins: {
    /** Until when it may wait for others to share its transaction. Null if it is to be sent at once. */
    send_by?: number | null;
  };
  transactions: {
    /** The highest of its attempts', which some chains bill in full. Null if an earlier release sent it. */
    gas_limit?: number | null;
  };
  /** Blocks whose `Revoked` events no endpoint would give. A row goes once they are known by other means. */
  revocation_gaps: { from_block: number; to_block: number; created_at: number };
}

export async function up({ schema }: Kysely<unknown>): Promise<void> {
  await schema.alterTable("sign_ins").addColumn("send_by", "bigint").execute();
  await schema.alterTable("transactions").addColumn("gas_limit", "bigint").execute();
  await schema
    .createTable("revocation_gaps")
    .addColumn("to_block", "bigint", primaryKey)
    .addColumn("from_block", "bigint", notNull)
    .addColumn("created_at", "bigint", notNull)
    .execute();
}
