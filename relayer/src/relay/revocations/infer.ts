import { solidityPackedKeccak256 } from "ethers";
import type { SignIn } from "../../store/sign-in-table";
import { DAY } from "../../support/clock";
import { walletFromId, walletIdsOnChain } from "../../wallet";
import type { RelayContext } from "../context";
import { readNonces } from "../sign-ins/nonces";
import { applyRevocation } from "./apply";
import { readCursor, writeCursor } from "./cursors";
import type { Gap } from "./gaps";

const WALLETS_PER_CALL = 250;

type NonceUse = Pick<
  SignIn,
  "address" | "nonce" | "status" | "sponsored" | "broadcasts" | "block_number" | "created_at"
>;

/**
 * Closes a gap with no log at all. A `revoke` uses a nonce, so a wallet whose every nonce went to a sign-in here has not
 * revoked. Any other use that may lie in the gap is taken for a revocation, unless the contract shows that it was none.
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
    .select(["address", "nonce", "status", "sponsored", "broadcasts", "block_number", "created_at"])
    .where("address", "in", addresses)
    .where("created_at", ">=", await readCursor(db, "deployedAt"))
    .execute();
  const known = await db.selectFrom("revocations").selectAll().where("address", "in", addresses).execute();

  const signed = await db
    .selectFrom("wallets")
    .innerJoin("sessions", "sessions.user_id", "wallets.user_id")
    .select(["sessions.wallet_id", "proof_nonce"])
    .where(
      "wallets.id",
      "in",
      addresses.flatMap((address) => walletIdsOnChain(address, chain.id)),
    )
    .where("proof_nonce", "is not", null)
    .execute();
  // Few nodes that lack a block's logs keep its state.
  const beforeGap = await readNonces(context, addresses, gap.from_block - 1).catch(() => []);

  let decided = true;
  for (const [index, address] of addresses.entries()) {
    const own = uses.filter((use) => use.address === address);
    const isPruned = (nonce: number): boolean => !own.some((use) => use.nonce === nonce);
    const firstInDoubt = [
      ...known.filter((one) => one.address === address).map(({ nonce }) => nonce),
      ...own.filter((use) => wasMinedBefore(use, gap)).map(({ nonce }) => nonce + 1),
      ...signed
        .filter(({ wallet_id, proof_nonce }) => wallet_id.endsWith(address) && isPruned(proof_nonce as number))
        .map(({ proof_nonce }) => (proof_nonce as number) + 1),
    ].reduce((most, nonce) => Math.max(most, nonce), beforeGap[index] ?? 0);
    let nonce = (nonces[index] as number) - 1;
    while (own.some((use) => use.nonce === nonce && explains(use, gap))) nonce--;
    if (nonce < firstInDoubt || (await neverRevoked(context, address, block))) continue;
    if (own.some((use) => use.nonce === nonce && mayYetExplain(use))) decided = false;
    else await applyRevocation(context, { address, nonce: nonce + 1, tx_hash: "", block_number: gap.to_block });
  }
  return decided;
}

/** Version 2 counts a wallet's `revoke` calls beside its nonce, as contracts/libraries/Accounts.sol lays them out. */
async function neverRevoked(context: RelayContext, address: string, block: number): Promise<boolean> {
  const { chain, contract, contractVersion } = context;
  if (contractVersion < 2) return false;
  const slot = solidityPackedKeccak256(["uint256", "uint256"], [address, 0]);
  const state = await chain
    .storageAt(contract, slot, block)
    .then(BigInt)
    .catch(() => 0n);
  return state !== 0n && BigInt.asUintN(56, state >> 8n) === 0n;
}

function wasMinedBefore({ status, block_number }: NonceUse, gap: Gap): boolean {
  return status === "final" && block_number !== null && block_number < gap.from_block;
}

/** A sponsored sign-in is accepted only while its nonce is unused, so after the gap it shows that the gap spared it. */
function explains({ status, sponsored, created_at }: NonceUse, gap: Gap): boolean {
  return status === "proven" || status === "final" || (sponsored === 1 && created_at > gap.created_at);
}

function mayYetExplain({ status, sponsored, broadcasts }: NonceUse): boolean {
  return status !== "failed" && (broadcasts > 0 || !sponsored);
}
