import type { Kysely } from "kysely";
import { notNull } from "./columns";

type Columns = Record<string, "text" | "integer" | "bigint">;

export async function up({ schema }: Kysely<unknown>): Promise<void> {
  async function create(name: string, key: Columns, required: Columns, optional: Columns = {}): Promise<void> {
    let table = schema.createTable<string>(name).addPrimaryKeyConstraint(`${name}_key`, Object.keys(key) as never[]);
    for (const [column, type] of Object.entries({ ...key, ...required }))
      table = table.addColumn(column, type, notNull);
    for (const [column, type] of Object.entries(optional)) table = table.addColumn(column, type);
    await table.execute();
  }

  await create(
    "calls",
    { digest: "text" },
    {
      ...{ origin: "text", forwarder: "text", address: "text", user_id: "text", session_id: "text" },
      ...{ target: "text", function: "text", data: "text", signature: "text" },
      ...{ gas: "integer", nonce: "bigint", deadline: "bigint", position: "bigint", accepted_block: "bigint" },
      ...{ status: "text", broadcasts: "integer", gas_used: "integer", spent_gwei: "bigint" },
    },
    {
      failure: "text",
      transaction_id: "text",
      tx_hash: "text",
      block_number: "bigint",
      block_hash: "text",
      result: "text",
    },
  );
  await schema.createIndex("calls_by_status").on("calls").columns(["status", "position"]).execute();
  await schema.createIndex("calls_by_address").on("calls").columns(["address", "status"]).execute();
  await schema.createIndex("calls_by_transaction").on("calls").column("transaction_id").execute();

  await create("call_nonces", { forwarder: "text", address: "text" }, { next: "bigint", used_at: "bigint" });
  await create("call_allowances", { day: "text", origin: "text", holder: "text" }, { calls: "integer" });
  await create(
    "call_days",
    { day: "text", origin: "text", target: "text", function: "text" },
    { calls: "bigint", reverted: "bigint", gas_used: "bigint", spent_gwei: "bigint" },
  );

  await create("app_budget_days", { day: "text", app: "text" }, { committed_gwei: "bigint" });
  await schema.alterTable("transactions").addColumn("app", "text").execute();
  await schema.alterTable("transactions").addColumn("app_budget_gwei", "bigint").execute();
}
