import { EVENT_TOPICS } from "../../chain/contracts/batch-codec";
import type { Log } from "../../chain/rpc/answers";
import { endSessions } from "../../sessions/session-table";
import { atomically } from "../../store/failures";
import type { Db, Schema } from "../../store/schema";
import { voidSignIns } from "../../store/sign-in-table";
import { walletIdsOnChain } from "../../wallet";
import type { RelayContext } from "../context";
import { eventsOf } from "../sign-ins/records";
import { readCursor } from "./cursors";

/** `nonce` is the one to sign next. `tx_hash` is empty for a revocation that was inferred from the contract's state. */
type Revocation = Omit<Schema["revocations"], "created_at">;

export function revokedFilter({ contract }: RelayContext): { address: string; topics: string[] } {
  return { address: contract, topics: [EVENT_TOPICS.Revoked] };
}

export async function applyLogs(context: RelayContext, logs: Log[]): Promise<void> {
  for (const event of eventsOf(context.contract, logs)) {
    if (event.name !== "Revoked") continue;
    const { user: address, transactionHash: tx_hash, blockNumber: block_number } = event;
    await applyRevocation(context, { address, nonce: Number(event.nonce), tx_hash, block_number });
  }
}

/** Reads one transaction ahead of the job. Returns false if the node does not know it as mined. */
export async function applyTransaction(context: RelayContext, txHash: string): Promise<boolean> {
  const receipt = await context.chain.receipt(txHash);
  // A final block's revocations may have been forgotten, and anyone could then end newer sessions with an old one.
  if (receipt && receipt.blockNumber > (await readCursor(context.db, "final"))) await applyLogs(context, receipt.logs);
  return receipt !== null;
}

/**
 * Ends a wallet's sessions, once for each revocation, and again if a reorganisation moves that to a later block. A
 * session proven on chain with a later nonce stands. One by any other method cannot show which came first, and ends
 * unless it began after the gap that hid the revocation was found.
 */
export async function applyRevocation(
  { db, clock, chain, outbox, signals, log }: RelayContext,
  revocation: Revocation,
): Promise<void> {
  const { address, nonce, block_number } = revocation;
  const walletIds = walletIdsOnChain(address, chain.id);
  const result = await atomically(db, async (trx) => {
    const isNew = await trx
      .insertInto("revocations")
      .values({ ...revocation, created_at: clock.now() })
      .onConflict((conflict) =>
        conflict
          .columns(["address", "nonce", "tx_hash"])
          .doUpdateSet({ block_number, created_at: clock.now() })
          .where("revocations.block_number", "<", block_number),
      )
      .returning("nonce")
      .executeTakeFirst();
    if (!isNew) return undefined;
    // First, so that a session being collected at this moment is either refused or seen by the next statement.
    const voided = await voidSignIns(trx, "revoked", (eb) =>
      eb.and([eb.and({ address, claimed: 0 }), eb("nonce", "<", nonce)]),
    );
    const gap = await trx
      .selectFrom("revocation_gaps")
      .select("created_at")
      .where("to_block", ">=", block_number)
      .orderBy("to_block")
      .executeTakeFirst();
    const happenedBy = gap?.created_at ?? Number.MAX_SAFE_INTEGER;
    const ended = await endSessions({ db: trx, outbox }, "revoked_on_chain", (eb) =>
      eb.and([
        eb("user_id", "in", eb.selectFrom("wallets").select("wallets.user_id").where("wallets.id", "in", walletIds)),
        eb("wallet_id", "in", walletIds),
        eb.or([eb("proof_nonce", "<", nonce), eb("proof_nonce", "is", null).and("created_at", "<=", happenedBy)]),
      ]),
    );
    return { voided, ended };
  });
  if (!result) return;
  signals.emit("settled", result.voided);
  log.info({ address, sessionsEnded: result.ended, txHash: revocation.tx_hash || undefined }, "revoked on chain");
}

/** One is kept until its block is final, so that reading it again ends no newer session. */
export async function forgetRevocations(db: Db, before: number): Promise<void> {
  const old = db.deleteFrom("revocations").where("created_at", "<", before);
  await old.where("block_number", "<=", await readCursor(db, "final")).execute();
}
