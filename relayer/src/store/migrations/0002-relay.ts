import { type Kysely, sql } from "kysely";
import { belongsTo, notNull, primaryKey } from "./columns";

/** docs/relay.md describes each status and the moves between them. */
export type SignInStatus = "queued" | "sent" | "disputed" | "watched" | "proven" | "final" | "failed";
export type TransactionStatus = "pending" | "mined" | "displaced" | "final";

export type Failure =
  | "stale_nonce"
  | "expired"
  | "invalid_signature"
  | "revoked"
  | "not_in_transaction"
  | "no_funds"
  | "budget_spent"
  | "fees_over_cap"
  | "not_sent";

export interface RelayTables {
  sign_ins: {
    /** The EIP-712 digest: one row for a message, however its signature is spelt. */
    digest: string;
    method: "sign-in" | "authenticate";
    /** Lower case. */
    address: string;
    wallet_id: string;
    nonce: number;
    origin: string;
    challenge: string | null;
    /** Unix seconds. */
    deadline: number | null;
    signature: string;
    /** What a contract wallet may spend to check its signature; 0 for a key. */
    wallet_gas: number;
    /** 0 when the user paid for the transaction. */
    sponsored: number;
    status: SignInStatus;
    /** Why it will give no session. A revocation sets this whatever the status. */
    failure: Failure | null;
    /** How many transactions have carried it. At 0 the signature has never left the relayer. */
    broadcasts: number;
    /** The relayer's transaction that carries it. Null if its proof was found in another. */
    transaction_id: string | null;
    tx_hash: string | null;
    /** The head when it was accepted: where a search of the logs begins. */
    accepted_block: number;
    block_number: number | null;
    block_hash: string | null;
    /** The id that its one session has, or will have. */
    session_id: string;
    claimed: number;
    /** No longer read: the rules are asked again when the session is collected. */
    roles: string;
    device: string | null;
    /** When its wallet was unlinked or its user deleted. From then on it is in nobody's history. */
    disowned_at?: number | null;
    created_at: number;
    updated_at: number;
  };
  /** One for each account nonce that a relayer key uses. */
  transactions: {
    id: string;
    /** Lower case. */
    sender: string;
    nonce: number;
    status: TransactionStatus;
    /** The latest attempt, or the one that was mined. */
    hash: string;
    entries: number;
    /** The UTC day whose budget holds `reserved_gwei`, the most that any attempt can cost. */
    budget_day: string;
    reserved_gwei: number;
    spent_gwei: number | null;
    gas_used: number | null;
    block_number: number | null;
    block_hash: string | null;
    created_at: number;
    updated_at: number;
  };
  /** Each signed form of a transaction, stored before it is broadcast. Any of them may be the one that is mined. */
  attempts: { hash: string; transaction_id: string; position: number; raw: string; created_at: number };
  /** What has been spent, plus what is reserved for transactions that are not final. */
  budget_days: { day: string; committed_gwei: number };
  /** The `Revoked` events already acted on, so that reading one again ends no newer session. */
  revocations: { address: string; nonce: number; tx_hash: string; block_number: number; created_at: number };
}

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
