import { type Kysely, sql } from "kysely";
import { belongsTo, notNull, primaryKey } from "./columns";

export async function up({ schema }: Kysely<unknown>): Promise<void> {
  await schema
    .createTable("sign_ins")
    .addColumn("digest", "text", primaryKey)
    .addColumn("method", "text", notNull)
    .addColumn("address", "text", notNull)
    .addColumn("wallet_id", "text", notNull)
    .addColumn("nonce", "bigint", notNull)
    .addColumn("origin", "text", notNull)
    .addColumn("challenge", "text")
    .addColumn("deadline", "bigint")
    .addColumn("signature", "text", notNull)
    .addColumn("wallet_gas", "integer", notNull)
    .addColumn("sponsored", "integer", notNull)
    .addColumn("status", "text", notNull)
    .addColumn("failure", "text")
    .addColumn("broadcasts", "integer", notNull)
    .addColumn("transaction_id", "text")
    .addColumn("tx_hash", "text")
    .addColumn("accepted_block", "bigint", notNull)
    .addColumn("block_number", "bigint")
    .addColumn("block_hash", "text")
    .addColumn("session_id", "text", notNull)
    .addColumn("claimed", "integer", notNull)
    .addColumn("roles", "text", notNull)
    .addColumn("device", "text")
    .addColumn("disowned_at", "bigint")
    .addColumn("created_at", "bigint", notNull)
    .addColumn("updated_at", "bigint", notNull)
    .execute();
  await schema
    .createIndex("sign_ins_one_per_nonce")
    .on("sign_ins")
    .columns(["address", "nonce"])
    .unique()
    .where(sql<boolean>`sponsored = 1 and status not in ('final', 'failed')`)
    .execute();
  await schema.createIndex("sign_ins_by_address").on("sign_ins").columns(["address", "nonce"]).execute();
  await schema
    .createIndex("sign_ins_by_status")
    .on("sign_ins")
    .columns(["status", "sponsored", "created_at"])
    .execute();
  await schema
    .createIndex("sign_ins_disowned")
    .on("sign_ins")
    .column("disowned_at")
    .where(sql.ref("disowned_at"), "is not", null)
    .execute();
  await schema.createIndex("sign_ins_by_transaction").on("sign_ins").column("transaction_id").execute();

  await schema
    .createTable("transactions")
    .addColumn("id", "text", primaryKey)
    .addColumn("sender", "text", notNull)
    .addColumn("nonce", "bigint", notNull)
    .addColumn("status", "text", notNull)
    .addColumn("hash", "text", notNull)
    .addColumn("entries", "integer", notNull)
    .addColumn("budget_day", "text", notNull)
    .addColumn("reserved_gwei", "bigint", notNull)
    .addColumn("spent_gwei", "bigint")
    .addColumn("gas_used", "bigint")
    .addColumn("block_number", "bigint")
    .addColumn("block_hash", "text")
    .addColumn("created_at", "bigint", notNull)
    .addColumn("updated_at", "bigint", notNull)
    .execute();
  await schema
    .createIndex("transactions_one_per_nonce")
    .on("transactions")
    .columns(["sender", "nonce"])
    .unique()
    .where(sql<boolean>`status <> 'final'`)
    .execute();
  await schema
    .createIndex("transactions_by_status")
    .on("transactions")
    .columns(["status", "sender", "nonce"])
    .execute();
  await schema.createIndex("transactions_by_age").on("transactions").column("created_at").execute();

  await schema
    .createTable("attempts")
    .addColumn("hash", "text", primaryKey)
    .addColumn("transaction_id", "text", belongsTo("transactions.id"))
    .addColumn("position", "integer", notNull)
    .addColumn("raw", "text", notNull)
    .addColumn("created_at", "bigint", notNull)
    .addUniqueConstraint("attempts_in_order", ["transaction_id", "position"])
    .execute();

  await schema
    .createTable("budget_days")
    .addColumn("day", "text", primaryKey)
    .addColumn("committed_gwei", "bigint", notNull)
    .execute();

  await schema
    .createTable("revocations")
    .addColumn("address", "text", notNull)
    .addColumn("nonce", "bigint", notNull)
    .addColumn("tx_hash", "text", notNull)
    .addColumn("block_number", "bigint", notNull)
    .addColumn("created_at", "bigint", notNull)
    .addPrimaryKeyConstraint("revocations_key", ["address", "nonce", "tx_hash"])
    .execute();
}
