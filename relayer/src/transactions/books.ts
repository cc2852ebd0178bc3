// Every write to the relayer's own transactions. A signed one is stored before any node sees it, and its job hears of
// each change in the same commit.

import { v7 as uuid } from "uuid";
import type { Receipt } from "../chain/rpc/answers";
import { rollupFeesOf } from "../chain/rpc/rollup-fees";
import { atomically, isUniqueViolation } from "../store/failures";
import type { Db, Schema } from "../store/schema";
import { ageOf, SECOND } from "../support/clock";
import { chargeApp, gweiAbove, release, reserve } from "./budget";
import type { ChainContext, SenderContext } from "./context";
import type { AfterCommit, AppBudget, BlockId, News, Parcel, Transaction } from "./job";
import { confirmedBlock } from "./pace";
import type { Signed } from "./signing";

export type Attempt = Schema["attempts"];
type Tell = (transaction: Transaction, news: News) => Promise<void>;

/** Rolls back a write that another relayer has overtaken, or that the budget cannot hold. */
class Overtaken extends Error {}

/** One commit, in which `tell` gives news to a transaction's job. Undefined if it was overtaken. */
async function commit<Result>(
  { db, jobs }: SenderContext,
  write: (trx: Db, tell: Tell) => Promise<Result>,
): Promise<Result | undefined> {
  let afterwards: AfterCommit[] = [];
  try {
    const result = await atomically(db, (trx) => {
      afterwards = [];
      return write(trx, async (transaction, news) => {
        afterwards.push(await jobs.find(({ name }) => name === transaction.job)?.hear(trx, transaction, news));
      });
    });
    for (const run of afterwards) run?.();
    return result;
  } catch (error) {
    if (error instanceof Overtaken) return undefined;
    throw error;
  }
}

/** For a write whose unique key is an account nonce or an attempt's place, which a rival has then taken for good. */
function overtaken(error: unknown): never {
  throw isUniqueViolation(error) ? new Overtaken() : error;
}

async function reserveOrRollBack(trx: Db, context: ChainContext, gwei: number): Promise<string> {
  const day = await reserve(trx, context, gwei);
  if (!day) throw new Overtaken();
  return day;
}

/** Changes a transaction if its status is still the one that was read, and returns it. */
async function change(
  trx: Db,
  { id, status }: Transaction,
  changes: Partial<Transaction>,
): Promise<Transaction | undefined> {
  const untouched = trx.updateTable("transactions").where((eb) => eb.and({ id, status }));
  const changed = await untouched.set(changes).returningAll().executeTakeFirst();
  if (changed)
    await holdOfApp(trx, changed, changed.spent_gwei ?? (changed.status === "final" ? 0 : changed.reserved_gwei));
  return changed;
}

/** Sets what a transaction holds of its app's budget. Only a new one is refused: one that has a nonce must go on. */
async function holdOfApp(trx: Db, { id, app, budget_day, app_budget_gwei }: Transaction, gwei: number): Promise<void> {
  if (!app || gwei === app_budget_gwei) return;
  await chargeApp(trx, app, budget_day, gwei - (app_budget_gwei ?? 0));
  await trx.updateTable("transactions").set({ app_budget_gwei: gwei }).where("id", "=", id).execute();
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
export async function findReceipt({ db, chain }: ChainContext, transaction: Transaction): Promise<Receipt | undefined> {
  for (const { hash } of await attemptsOf(db, transaction)) {
    const receipt = await chain.receipt(hash);
    if (receipt) return receipt;
  }
  return undefined;
}

interface NewTransaction {
  job: string;
  parcel: Parcel;
  budget?: AppBudget;
  signed: Signed;
  refusedBefore: Signed[];
}

/** Takes the account nonce, the budget and the job's entries together, or nothing. */
export function recordTransaction(
  context: SenderContext,
  { job, parcel, budget, signed, refusedBefore }: NewTransaction,
): Promise<Transaction | undefined> {
  const { sender, nonce, hash, gas, maxCost } = signed;
  const now = context.clock.now();
  return commit(context, async (trx) => {
    const transaction: Transaction = {
      id: uuid(),
      job,
      sender,
      nonce,
      status: "pending",
      reported: 0,
      hash,
      entries: parcel.entries,
      budget_day: await reserveOrRollBack(trx, context, gweiAbove(maxCost)),
      reserved_gwei: gweiAbove(maxCost),
      spent_gwei: null,
      gas_limit: gas,
      gas_used: null,
      block_number: null,
      block_hash: null,
      created_at: now,
      updated_at: now,
      ...(budget && { app: budget.app, app_budget_gwei: gweiAbove(maxCost) }),
    };
    if (budget && (await chargeApp(trx, budget.app, transaction.budget_day, gweiAbove(maxCost))) > budget.daily) {
      throw new Overtaken();
    }
    await trx.insertInto("transactions").values(transaction).execute().catch(overtaken);
    const attempts = [...refusedBefore.filter((earlier) => earlier.hash !== hash), signed].map(
      ({ hash, raw }, position) => ({ hash, raw, position, transaction_id: transaction.id, created_at: now }),
    );
    await trx.insertInto("attempts").values(attempts.splice(-1)).execute().catch(overtaken);
    if (attempts.length > 0) {
      // Another relayer may have signed the very same transaction since.
      const earlier = trx.insertInto("attempts").values(attempts);
      await earlier.onConflict((conflict) => conflict.doNothing()).execute();
    }
    if (!(await parcel.take(trx, transaction))) throw new Overtaken();
    return transaction;
  });
}

/** Adds an attempt. The reservation is for the dearest, and moves to today, since that is when it may be paid. */
export async function recordAttempt(
  context: SenderContext,
  { transaction_id, position }: Attempt,
  { hash, raw, gas, maxCost }: Signed,
  news: News,
): Promise<boolean> {
  const now = context.clock.now();
  const recorded = await commit(context, async (trx, tell) => {
    const own = trx.updateTable("transactions").where("id", "=", transaction_id).where("status", "=", "pending");
    const before = await own.set({ hash, updated_at: now }).returningAll().executeTakeFirst();
    if (!before) throw new Overtaken();
    const attempt = { hash, transaction_id, position: position + 1, raw, created_at: now };
    await trx.insertInto("attempts").values(attempt).execute().catch(overtaken);
    await release(trx, before.budget_day, before.reserved_gwei);
    const reserved_gwei = Math.max(gweiAbove(maxCost), before.reserved_gwei);
    const budget_day = await reserveOrRollBack(trx, context, reserved_gwei);
    await own.set({ reserved_gwei, gas_limit: Math.max(gas, before.gas_limit ?? 0), budget_day }).execute();
    await holdOfApp(trx, before, 0);
    await holdOfApp(trx, { ...before, budget_day, app_budget_gwei: 0 }, reserved_gwei);
    await tell(before, news);
    return true;
  });
  return recorded === true;
}

/** Undoes `recordTransaction` for one that no node has taken. False if it has been replaced or mined meanwhile. */
export async function discardTransaction(context: SenderContext, { id, hash }: Transaction): Promise<boolean> {
  const done = await commit(context, async (trx, tell) => {
    const untouched = trx.deleteFrom("transactions").where((eb) => eb.and({ id, hash, status: "pending" }));
    const discarded = await untouched.returningAll().executeTakeFirst();
    if (!discarded) return false;
    await release(trx, discarded.budget_day, discarded.reserved_gwei);
    await holdOfApp(trx, discarded, 0);
    await tell(discarded, { type: "refused" });
    return true;
  });
  return done === true;
}

/** Gives a transaction's entries back to their job. It stays in the books, since it holds a nonce. */
export function dropEntries(context: SenderContext, transaction: Transaction): Promise<void> {
  return commit(context, async (trx, tell) => {
    if (await change(trx, transaction, { status: "pending" })) await tell(transaction, { type: "dropped" });
  });
}

/** Gives up on a transaction, as of block `head`. Its reservation stands until that block is final. */
export async function displace(context: SenderContext, transaction: Transaction, head: number): Promise<void> {
  const displaced = { status: "displaced", block_number: head, updated_at: context.clock.now() } as const;
  await commit(context, async (trx, tell) => {
    if (await change(trx, transaction, displaced)) await tell(transaction, { type: "dropped" });
  });
  context.metrics.transactions.inc({ event: "displaced" });
  const { job, sender, nonce } = transaction;
  context.log.warn({ job, sender, nonce }, "transaction displaced; its entries are requeued");
  context.signals.emit("work");
}

/** A displaced transaction is sent again if its nonce turns out to be unused. */
export async function revive(db: Db, transaction: Transaction): Promise<void> {
  if (transaction.status === "displaced") await change(db, transaction, { status: "pending", block_number: null });
}

export async function isConfirmed({ chain, settings, pace }: ChainContext, block: number): Promise<boolean> {
  if (block <= confirmedBlock(settings, block)) return true;
  return block <= confirmedBlock(settings, (await chain.head.get(pace.poll)).number);
}

/** Books a receipt. Its job hears of it only if it has its confirmations; until then it is booked again later. */
export async function bookReceipt(context: SenderContext, transaction: Transaction, receipt: Receipt): Promise<void> {
  const { clock, metrics, signals, log } = context;
  const reported = Number(await isConfirmed(context, receipt.blockNumber));
  const changes = { ...minedAs(context, transaction, receipt), reported, updated_at: clock.now() };
  await commit(context, async (trx, tell) => {
    const mined = await change(trx, transaction, { ...changes, status: "mined" });
    if (mined && reported) await tell(mined, { type: "mined", receipt });
  });
  if (transaction.status === "pending") {
    const { transactionHash: txHash, blockNumber: block, gasUsed, status } = receipt;
    metrics.transactions.inc({ event: status === 1 ? "mined" : "reverted" });
    metrics.gasUsed.inc(gasUsed);
    metrics.confirmationSeconds.observe(ageOf(clock, transaction.created_at) / SECOND);
    if (status === 1) log.info({ txHash, block, gasUsed }, "transaction mined");
    else log.warn({ txHash, block, gasUsed }, "transaction reverted");
  }
  signals.emit("work");
}

/** Takes back what was booked in a block that is no longer on the chain. */
export function undoBlock(context: SenderContext, { hash }: BlockId): Promise<void> {
  const unplaced = { block_number: null, block_hash: null, spent_gwei: null, gas_used: null, reported: 0 };
  return commit(context, async (trx, tell) => {
    const undone = await trx
      .updateTable("transactions")
      .set({ ...unplaced, status: "pending", updated_at: context.clock.now() })
      .where((eb) => eb.and({ status: "mined", block_hash: hash }))
      .returningAll()
      .execute();
    for (const transaction of undone) {
      await holdOfApp(trx, transaction, transaction.reserved_gwei);
      await tell(transaction, { type: "reorganised" });
    }
    for (const job of context.jobs) await job.otherBlocks?.hear(trx, hash, "reorganised");
  });
}

export function finaliseBlock(context: SenderContext, { hash }: BlockId): Promise<void> {
  return commit(context, async (trx, tell) => {
    const mined = trx
      .selectFrom("transactions")
      .where((eb) => eb.and({ status: "mined", block_hash: hash, reported: 1 }));
    for (const transaction of await mined.selectAll().execute()) await close(trx, tell, transaction, {});
    for (const job of context.jobs) await job.otherBlocks?.hear(trx, hash, "final");
  });
}

/** With no receipt, `mayYetBeMined` says whether the whole reservation must count as spent. */
export function closeDisplaced(
  context: SenderContext,
  transaction: Transaction,
  end: { receipt: Receipt } | { mayYetBeMined: boolean },
): Promise<void> {
  const spent_gwei = "receipt" in end || !end.mayYetBeMined ? null : transaction.reserved_gwei;
  const cost = "receipt" in end ? minedAs(context, transaction, end.receipt) : { spent_gwei };
  return commit(context, (trx, tell) => close(trx, tell, transaction, cost));
}

/** Returns to the budget what the transaction did not use. */
async function close(trx: Db, tell: Tell, transaction: Transaction, changes: Partial<Transaction>): Promise<void> {
  const closed = await change(trx, transaction, { ...changes, status: "final" });
  if (!closed) return;
  await release(trx, closed.budget_day, closed.reserved_gwei - (closed.spent_gwei ?? 0));
  await tell(closed, { type: "final" });
}

/** For a move to another deployment. A local chain that began afresh gives the same hashes again, so none is kept. */
export async function abandonTransactions(trx: Db, { keepRecords }: { keepRecords: boolean }): Promise<void> {
  if (keepRecords)
    await trx.updateTable("transactions").set({ status: "final" }).where("status", "!=", "final").execute();
  else await trx.deleteFrom("transactions").execute();
}

/** Removes at most `limit` rows of each table, and returns the most that went from one. */
export async function pruneTransactions(
  db: Db,
  before: { history: number; leftovers: number },
  limit: number,
): Promise<number> {
  // Nearly all are final, so the cast keeps the planner off the index of statuses.
  const finished = db
    .selectFrom("transactions")
    .where((eb) => eb(eb.cast("status", "text"), "=", "final"))
    .limit(limit);
  const oldAttempts = finished
    .innerJoin("attempts", "attempts.transaction_id", "transactions.id")
    .select("attempts.hash")
    .where("transactions.updated_at", "<", before.leftovers);
  const old = finished.select("id").where("created_at", "<", before.history);
  const attempts = await db.deleteFrom("attempts").where("hash", "in", oldAttempts).executeTakeFirstOrThrow();
  const transactions = await db.deleteFrom("transactions").where("id", "in", old).executeTakeFirstOrThrow();
  return Math.max(Number(attempts.numDeletedRows), Number(transactions.numDeletedRows));
}

/** What a receipt says of a transaction's place and cost. A node that names no price is taken to have charged the most. */
function minedAs({ chain }: ChainContext, transaction: Transaction, receipt: Receipt): Partial<Transaction> {
  const { effectiveGasPrice, gasUsed } = receipt;
  const billed = chain.profile.billsGasLimit ? transaction.gas_limit : gasUsed;
  const priced = typeof effectiveGasPrice === "bigint" && typeof billed === "number";
  return {
    hash: receipt.transactionHash,
    block_number: receipt.blockNumber,
    block_hash: receipt.blockHash,
    gas_used: gasUsed,
    spent_gwei: priced
      ? gweiAbove(BigInt(billed) * effectiveGasPrice + rollupFeesOf(receipt))
      : transaction.reserved_gwei,
  };
}
