// The books of the relayer's own transactions. A signed transaction is written here before any node sees it.
import { v7 as uuid } from "uuid";
import type { Receipt } from "../../chain/rpc/answers";
import { atomically, isUniqueViolation } from "../../store/failures";
import type { Db, Schema } from "../../store/schema";
import type { RelayContext, SignIn, Transaction } from "../context";
import { gweiAbove, release, reserve } from "../funds/budget";
import type { Signed } from "../send/signing";
import { among, move, REQUEUED } from "./sign-ins";

export type Attempt = Schema["attempts"];

/** Rolls back a write that another relayer has overtaken, or that the budget cannot hold. */
class Overtaken extends Error {}

async function unlessOvertaken<Result>(db: Db, write: (trx: Db) => Promise<Result>): Promise<Result | undefined> {
  try {
    return await db.transaction().execute(write);
  } catch (error) {
    if (error instanceof Overtaken || isUniqueViolation(error)) return undefined;
    throw error;
  }
}

async function reserveOrRollBack(trx: Db, context: RelayContext, gwei: number): Promise<string> {
  const day = await reserve(trx, context, gwei);
  if (!day) throw new Overtaken();
  return day;
}

export function pendingTransactions(db: Db, sender?: string): Promise<Transaction[]> {
  const pending = db.selectFrom("transactions").selectAll().where("status", "=", "pending").orderBy("nonce");
  return (sender ? pending.where("sender", "=", sender) : pending).execute();
}

/** Newest first. */
export function attemptsOf(db: Db, { id }: Transaction): Promise<Attempt[]> {
  return db.selectFrom("attempts").selectAll().where("transaction_id", "=", id).orderBy("position", "desc").execute();
}

/** The receipt of whichever attempt was mined. */
export async function findReceipt({ db, chain }: RelayContext, transaction: Transaction): Promise<Receipt | undefined> {
  for (const { hash } of await attemptsOf(db, transaction)) {
    const receipt = await chain.receipt(hash);
    if (receipt?.transactionHash === hash) return receipt;
  }
  return undefined;
}

/** Takes the account nonce, the budget and the sign-ins together, or nothing. */
export function recordTransaction(
  context: RelayContext,
  signed: Signed,
  signIns: SignIn[],
  refusedBefore: Signed[],
): Promise<Transaction | undefined> {
  const { sender, nonce, hash, gasLimit, maxCost } = signed;
  const now = context.clock.now();
  return unlessOvertaken(context.db, async (trx) => {
    const transaction: Transaction = {
      id: uuid(),
      sender,
      nonce,
      status: "pending",
      hash,
      entries: signIns.length,
      budget_day: await reserveOrRollBack(trx, context, gweiAbove(maxCost)),
      reserved_gwei: gweiAbove(maxCost),
      spent_gwei: null,
      gas_limit: gasLimit,
      gas_used: null,
      block_number: null,
      block_hash: null,
      created_at: now,
      updated_at: now,
    };
    await trx.insertInto("transactions").values(transaction).execute();
    const attempts = [...refusedBefore.filter((earlier) => earlier.hash !== hash), signed].map(
      ({ hash, raw }, position) => ({ hash, raw, position, transaction_id: transaction.id, created_at: now }),
    );
    await trx.insertInto("attempts").values(attempts.splice(-1)).execute();
    if (attempts.length > 0) {
      // Another relayer may have signed the very same transaction since.
      await trx
        .insertInto("attempts")
        .values(attempts)
        .onConflict((conflict) => conflict.doNothing())
        .execute();
    }
    const { numUpdatedRows } = await trx
      .updateTable("sign_ins")
      .set((eb) => ({ broadcasts: eb("broadcasts", "+", 1) }))
      .set({ status: "sent", transaction_id: transaction.id, tx_hash: hash, updated_at: now })
      .where(among(signIns))
      .where("status", "=", "queued")
      .executeTakeFirstOrThrow();
    if (Number(numUpdatedRows) !== signIns.length) throw new Overtaken();
    return transaction;
  });
}

/** Adds an attempt. The reservation is for the dearest, and moves to today, since that is when it may be paid. */
export async function recordBump(
  context: RelayContext,
  previous: Attempt,
  { hash, raw, gasLimit, maxCost }: Signed,
): Promise<boolean> {
  const { transaction_id, position } = previous;
  const now = context.clock.now();
  const recorded = await unlessOvertaken(context.db, async (trx) => {
    const own = trx.updateTable("transactions").where("id", "=", transaction_id).where("status", "=", "pending");
    const before = await own.set({ hash, updated_at: now }).returningAll().executeTakeFirst();
    if (!before) throw new Overtaken();
    await trx
      .insertInto("attempts")
      .values({ hash, transaction_id, position: position + 1, raw, created_at: now })
      .execute();
    await release(trx, before.budget_day, before.reserved_gwei);
    const reserved_gwei = Math.max(gweiAbove(maxCost), before.reserved_gwei);
    const gas_limit = Math.max(gasLimit, before.gas_limit ?? 0);
    await own
      .set({ reserved_gwei, gas_limit, budget_day: await reserveOrRollBack(trx, context, reserved_gwei) })
      .execute();
    await move(trx, now, (eb) => eb.and({ transaction_id, status: "sent" }), { tx_hash: hash });
    return true;
  });
  return recorded === true;
}

/** Undoes `recordTransaction` for one that no node has taken. False if it has been replaced or mined meanwhile. */
export function discardTransaction({ db }: RelayContext, { id, hash }: Transaction): Promise<boolean> {
  return atomically(db, async (trx) => {
    const untouched = trx.deleteFrom("transactions").where((eb) => eb.and({ id, hash, status: "pending" }));
    const discarded = await untouched.returningAll().executeTakeFirst();
    if (!discarded) return false;
    await release(trx, discarded.budget_day, discarded.reserved_gwei);
    await trx
      .updateTable("sign_ins")
      .set((eb) => ({ ...REQUEUED, broadcasts: eb("broadcasts", "-", 1) }))
      .where((eb) => eb.and({ transaction_id: id, status: "sent" }))
      .execute();
    return true;
  });
}

/** Gives a transaction's sign-ins to the next batch. If it is mined after all, their proofs are found in the logs. */
export async function requeueEntries(db: Db, { clock }: RelayContext, { id }: Transaction): Promise<void> {
  await move(db, clock.now(), (eb) => eb.and({ transaction_id: id, status: "sent" }), REQUEUED);
}

/** Gives up on a transaction, as of block `head`. Its reservation stands until that block is final. */
export async function displace(context: RelayContext, transaction: Transaction, head: number): Promise<void> {
  await atomically(context.db, async (trx) => {
    const { numUpdatedRows } = await trx
      .updateTable("transactions")
      .set({ status: "displaced", block_number: head, updated_at: context.clock.now() })
      .where((eb) => eb.and({ id: transaction.id, status: "pending" }))
      .executeTakeFirstOrThrow();
    if (numUpdatedRows > 0n) await requeueEntries(trx, context, transaction);
  });
  context.metrics.transactions.inc({ event: "displaced" });
  context.log.warn(
    { sender: transaction.sender, nonce: transaction.nonce },
    "transaction displaced; sign-ins requeued",
  );
  context.signals.emit("queued");
}

/** What a receipt says of a transaction's place and cost. A node that names no price is taken to have charged the most. */
export function minedAs({ chain }: RelayContext, transaction: Transaction, receipt: Receipt): Partial<Transaction> {
  const { effectiveGasPrice, gasUsed, l1Fee } = receipt;
  const billed = chain.profile.billsGasLimit ? transaction.gas_limit : gasUsed;
  const priced = typeof effectiveGasPrice === "bigint" && typeof billed === "number";
  return {
    hash: receipt.transactionHash,
    block_number: receipt.blockNumber,
    block_hash: receipt.blockHash,
    gas_used: gasUsed,
    spent_gwei: priced ? gweiAbove(BigInt(billed) * effectiveGasPrice + (l1Fee ?? 0n)) : transaction.reserved_gwei,
  };
}
