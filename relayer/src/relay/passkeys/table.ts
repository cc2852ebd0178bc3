// Every write to the table of what is sent for passkey accounts.
import type { Expression, ExpressionBuilder, SqlBool } from "kysely";
import type { PasskeyFactory } from "../../chain/contracts/passkey-factory";
import type { Db, Schema } from "../../store/schema";
import type { SignIn } from "../../store/sign-in-table";

export type AccountTask = Schema["account_tasks"];
export type TaskFilter = (eb: ExpressionBuilder<Schema, "account_tasks">) => Expression<SqlBool>;

export const QUEUED = { status: "queued", transaction_id: null, tx_hash: null } as const;
const UNLIMITED = { busy: null, gas: null, expires_at: null };

/** False if it is there already, or is a change while another of that account is on its way. */
export async function addTask(db: Db, task: Omit<AccountTask, keyof typeof QUEUED>): Promise<boolean> {
  const insert = db.insertInto("account_tasks").values({ ...task, ...QUEUED });
  const added = insert.onConflict((conflict) => conflict.doNothing()).returning("id");
  return (await added.executeTakeFirst()) !== undefined;
}

/**
 * Has an account deployed after a sign-in that needed ERC-6492, which makes the later ones cost half. That sign-in was
 * counted against the limits, and an account is deployed once.
 */
export async function queueDeployment(trx: Db, factory: PasskeyFactory | undefined, signIn: SignIn): Promise<void> {
  const { address: account, signature, sponsored, created_at } = signIn;
  const data = sponsored ? factory?.deploymentIn(signature) : undefined;
  if (data) await addTask(trx, { id: account, kind: "deployment", account, data, created_at, ...UNLIMITED });
}

/** Returns how many changed. */
export async function changeTasks(db: Db, filter: TaskFilter, changes: Partial<AccountTask>): Promise<number> {
  const update = db.updateTable("account_tasks").set(changes).where(filter);
  return Number((await update.executeTakeFirstOrThrow()).numUpdatedRows);
}

export async function forgetTasks(db: Db, filter: TaskFilter): Promise<void> {
  await db.deleteFrom("account_tasks").where(filter).execute();
}
