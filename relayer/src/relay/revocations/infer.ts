import { DAY } from "../../support/clock";
import { walletFromId, walletIdsOnChain } from "../../wallet";
import { readNonces } from "../accept/nonces";
import type { RelayContext, SignIn } from "../context";
import { applyRevocation } from "./apply";
import { readCursor, writeCursor } from "./cursors";
import type { Gap } from "./gaps";

const WALLETS_PER_CALL = 250;

type NonceUse = Pick<SignIn, "address" | "nonce" | "status" | "sponsored" | "broadcasts" | "created_at">;

/**
 * Closes a gap with no log at all. A `revoke` uses a nonce, so a wallet whose every nonce went to a sign-in here has not
 * revoked. Any other use is taken for a revocation, though it may have been a sign-in through another service.
 * Returns false while a sign-in that may explain a nonce is undecided.
 */
export async function* inferRevocations(context: RelayContext, gap: Gap): AsyncGenerator<void, boolean> {
  const { db } = context;
  await writeCursor(db, "inferred", Math.max(gap.to_block, await readCursor(db, "inferred")));
  let decided = true;
  for await (const addresses of walletsAtStake(context)) {
    if (addresses.length > 0 && !(await inferFor(context, gap, [...new Set(addresses)]))) decided = false;
    yield;
  }
  return decided;
}

/** Those with a session to collect come first, so that one collected meanwhile is met among the sessions. */
async function* walletsAtStake({ db, chain, clock }: RelayContext): AsyncGenerator<string[]> {
  const uncollected = await db
    .selectFrom("sign_ins")
    .select("address")
    .where("status", "in", ["queued", "sent", "disputed", "watched", "proven", "final"])
    .where("sponsored", "in", [0, 1])
    .where("created_at", ">", clock.now() - DAY)
    .where("claimed", "=", 0)
    .execute();
  while (uncollected.length > 0) yield uncollected.splice(0, WALLETS_PER_CALL).map(({ address }) => address);

  for (let after: string | undefined = ""; after !== undefined; ) {
    const page = db.selectFrom("sessions").select(["id", "wallet_id"]).orderBy("id").limit(WALLETS_PER_CALL);
    const sessions: { id: string; wallet_id: string }[] = await page.where("id", ">", after).execute();
    yield sessions.flatMap(({ wallet_id }) => {
      const address = walletFromId(wallet_id).address.toLowerCase();
      return walletIdsOnChain(address, chain.id).includes(wallet_id) ? [address] : [];
    });
    after = sessions.at(-1)?.id;
  }
}

async function inferFor(context: RelayContext, gap: Gap, addresses: string[]): Promise<boolean> {
  const { db, chain, settings } = context;
  // At a block by number, which a node that is behind cannot answer for.
  const block = Math.max((await chain.head.get(settings.pollMs)).number, gap.to_block);
  const nonces = await readNonces(context, addresses, block);
  const uses = await db
    .selectFrom("sign_ins")
    .select(["address", "nonce", "status", "sponsored", "broadcasts", "created_at"])
    .where("address", "in", addresses)
    .where("created_at", ">=", await readCursor(db, "deployedAt"))
    .execute();
  const known = await db.selectFrom("revocations").selectAll().where("address", "in", addresses).execute();

  let decided = true;
  for (const [index, address] of addresses.entries()) {
    const own = uses.filter((use) => use.address === address);
    const revokedBelow = Math.max(0, ...known.filter((one) => one.address === address).map(({ nonce }) => nonce));
    let nonce = (nonces[index] as number) - 1;
    while (own.some((use) => use.nonce === nonce && explains(use, gap))) nonce--;
    if (nonce < revokedBelow) continue;
    if (own.some((use) => use.nonce === nonce && mayYetExplain(use))) decided = false;
    else await applyRevocation(context, { address, nonce: nonce + 1, tx_hash: "", block_number: gap.to_block });
  }
  return decided;
}

/** A sponsored sign-in is accepted only while its nonce is unused, so after the gap it shows that the gap spared it. */
function explains({ status, sponsored, created_at }: NonceUse, gap: Gap): boolean {
  return status === "proven" || status === "final" || (sponsored === 1 && created_at > gap.created_at);
}

function mayYetExplain({ status, sponsored, broadcasts }: NonceUse): boolean {
  return status !== "failed" && (broadcasts > 0 || !sponsored);
}
