import type { Relay } from "../relay/relay";
import type { Services } from "../services";
import { addMeta, deleteMeta } from "../store/meta";
import { SECOND } from "../support/clock";

type Context = Pick<Services, "db" | "outbox" | "settings">;

/**
 * Sends `balance.low` once each time a key falls under `AUTH_LOW_BALANCE`. A row in `meta` stands while the key is low,
 * so neither a restart nor another relayer sends it again. Returns the pause before the next check.
 */
export async function reportLowBalances(context: Context, relay: Relay): Promise<number> {
  for (const { address, balance } of (await relay.status()).keys) await report(context, address, balance);
  return 15 * SECOND;
}

async function report({ db, outbox, settings }: Context, address: string, balance: bigint): Promise<void> {
  const key = `low-balance:${address.toLowerCase()}`;
  if (balance >= settings.lowBalance) return deleteMeta(db, key);
  const data = { address, balance: `${balance}`, threshold: `${settings.lowBalance}` };
  await db.transaction().execute(async (trx) => {
    if (await addMeta(trx, key, data.balance)) await outbox.add(trx, [{ type: "balance.low", data }]);
  });
}
