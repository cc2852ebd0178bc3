import { EVENT_TOPICS } from "../../chain/batch-codec";
import { endSessions } from "../../sessions/end-sessions";
import { transact } from "../../store/failures";
import { readMeta, writeMeta } from "../../store/meta";
import type { Db } from "../../store/schema";
import { walletIdsOnChain } from "../../wallet";
import type { RelayContext } from "../context";
import { eventsOf, type LoggedEvent } from "../records/sign-ins";
import { idlePause } from "../timing";

/** In `meta`: every `Revoked` up to this block has been acted on, and the block is final. */
export const REVOCATIONS_CURSOR = "revocations_read_through";

const PASSES_PER_REREAD = 10;

/** Forgets the revocations of an earlier deployment. */
export async function startRevocationsAt(trx: Db, block: number): Promise<void> {
  for (const table of ["revocations", "revocation_gaps"] as const) await trx.deleteFrom(table).execute();
  await writeMeta(trx, REVOCATIONS_CURSOR, String(block));
}

/** Ends a wallet's sessions when it calls `revoke`. The cursor is stored, so a relayer that was down catches up. */
export class Revocations {
  private readThrough = 0;
  private passes = 0;

  constructor(private readonly context: RelayContext) {}

  /** Returns how long to pause. */
  async step(): Promise<number> {
    const { db, chain, contract, settings } = this.context;
    const head = (await chain.head.get(idlePause(settings) / 2)).number;
    // Blocks that are not final are read again now and then: a lagging node or a reorganisation may have hidden a log.
    const reread = this.passes % PASSES_PER_REREAD === 0;
    const cursor = Number(await readMeta(db, REVOCATIONS_CURSOR));
    const from = (reread ? cursor : Math.max(cursor, this.readThrough)) + 1;

    for await (const { logs, through } of chain.logs(
      { address: contract, topics: [EVENT_TOPICS.Revoked] },
      from,
      head,
    )) {
      for (const event of eventsOf(contract, logs)) await this.apply(event);
      const final = Math.min(through, head - settings.finalityBlocks);
      if (reread && final > cursor) await writeMeta(db, REVOCATIONS_CURSOR, String(final));
    }
    this.readThrough = head;
    this.passes++;
    return idlePause(settings);
  }

  /** A session proven on chain after the revocation stands. One by any other method cannot show that, and ends. */
  private async apply(event: LoggedEvent): Promise<void> {
    if (event.name !== "Revoked") return;
    const { db, clock, chain, outbox, signals, log } = this.context;
    const [address, nonce] = [event.user, Number(event.nonce)];
    const walletIds = walletIdsOnChain(address, chain.id);
    const result = await transact(db, async (trx) => {
      const isNew = await trx
        .insertInto("revocations")
        .values({
          address,
          nonce,
          tx_hash: event.transactionHash,
          block_number: event.blockNumber,
          created_at: clock.now(),
        })
        .onConflict((conflict) => conflict.doNothing())
        .returning("nonce")
        .executeTakeFirst();
      if (!isNew) return undefined;
      // First, so that a session being collected at this moment is either refused or seen by the next statement.
      const voided = await trx
        .updateTable("sign_ins")
        .set({ failure: "revoked" })
        .where((eb) => eb.and({ address, claimed: 0 }))
        .where("nonce", "<", nonce)
        .where("failure", "is", null)
        .returningAll()
        .execute();
      const ended = await endSessions({ db: trx, outbox }, "revoked_on_chain", (eb) =>
        eb.and([
          eb("user_id", "in", eb.selectFrom("wallets").select("wallets.user_id").where("wallets.id", "in", walletIds)),
          eb("wallet_id", "in", walletIds),
          eb.or([eb("proof_nonce", "is", null), eb("proof_nonce", "<", nonce)]),
        ]),
      );
      return { voided, ended };
    });
    if (!result) return;
    signals.emit("settled", result.voided);
    log.info({ address, sessionsEnded: result.ended, txHash: event.transactionHash }, "revoked on chain");
  }
}
