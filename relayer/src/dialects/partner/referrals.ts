import type { Db, Schema } from "../../store/schema";
import { walletFromId } from "../../wallet";

interface Referral {
  readonly userId: string;
  readonly address: string;
  /** ISO 8601. */
  readonly createdAt: string;
}

/** Does nothing if the referrer has just been deleted, whose referrals go with them anyway. */
export async function recordReferral(trx: Db, referral: Schema["referrals"]): Promise<void> {
  const referrer = await trx.selectFrom("users").select("id").where("id", "=", referral.referrer_id).executeTakeFirst();
  if (referrer) await trx.insertInto("referrals").values(referral).execute();
}

/** Newest first. `before` is the last user id of the page before. */
export async function listReferrals(
  db: Db,
  referrerId: string,
  { before, limit }: { before?: string | undefined; limit: number },
): Promise<Referral[]> {
  let page = db.selectFrom("referrals").selectAll().where("referrer_id", "=", referrerId);
  if (before) page = page.where("user_id", "<", before);
  const rows = await page.orderBy("user_id", "desc").limit(limit).execute();
  return rows.map((row) => ({
    userId: row.user_id,
    address: walletFromId(row.wallet_id).address,
    createdAt: new Date(row.created_at).toISOString(),
  }));
}
