import { isLocalChain } from "../../chain/chains";
import { SetupError } from "../../errors";
import { transact } from "../../store/failures";
import { readMeta, writeMeta } from "../../store/meta";
import type { RelayContext } from "../context";
import { REVOCATIONS_CURSOR } from "../revocations/revocations";
import { readQueue } from "./reports";
import { failWithin } from "./sign-ins";

const DEPLOYMENT = "deployment";

/**
 * Nonces, blocks and transactions mean something on one deployment only. Users and sessions carry over to another, but
 * unfinished work would be lost, so it stops the start. A local chain that was started afresh has lost it already.
 */
export async function checkDeployment(context: RelayContext): Promise<void> {
  const { db, chain, contract, log } = context;
  // Not block 0: Anvil makes a new one each time it loads its saved state, and then answers with any of them.
  const beginning = isLocalChain(chain.id) ? ` from ${(await chain.block(1))?.hash}` : "";
  const deployment = `${contract} on chain ${chain.id}${beginning}`;
  const head = await chain.head.get(0);

  await transact(db, async (trx) => {
    const previous = await readMeta(trx, DEPLOYMENT);
    if (previous === deployment) return;
    if (previous !== undefined) {
      const wasLocal = previous.includes(" from ");
      if (!wasLocal && (await readQueue(trx)).oldestAt !== null) {
        throw new SetupError(
          `The database has unfinished sign-ins for ${previous}. ` +
            "Run with that AUTH_CONTRACT and AUTH_RPC_URL until `wallet-authenticator queue` shows none.",
        );
      }
      log.warn({ previous, deployment }, "the database moves to another deployment");
      await failWithin(trx, context, "not_sent", (eb) => eb.lit(true));
      // A local chain gives the same address again, and with it the same digests and hashes.
      if (wasLocal) for (const table of ["sign_ins", "transactions"] as const) await trx.deleteFrom(table).execute();
      await trx.updateTable("sign_ins").set({ status: "final" }).where("status", "=", "proven").execute();
      await trx.updateTable("transactions").set({ status: "final" }).where("status", "!=", "final").execute();
      await trx.updateTable("sessions").set({ proof_nonce: null }).where("proof_nonce", "is not", null).execute();
      await trx.deleteFrom("revocations").execute();
    }
    await writeMeta(trx, DEPLOYMENT, deployment);
    await writeMeta(trx, REVOCATIONS_CURSOR, String(head.number));
  });
}
