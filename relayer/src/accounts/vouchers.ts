import type { RelayerError } from "../errors";
import type { Db } from "../store/schema";

/** The right to one session, which using it takes away: a challenge, or a sign-in on chain. */
export interface Voucher {
  readonly ledger: Ledger;
  readonly key: string;
  /** Until when its use must be remembered, for a ledger that forgets. */
  readonly expiresAt?: number;
}

export interface Ledger {
  /** Marks the vouchers as used, by a unique key or a conditional write, and returns the keys that were not before. */
  take(trx: Db, vouchers: Voucher[]): Promise<string[]>;
  alreadyUsed(voucher: Voucher): RelayerError;
}

/** Takes each ledger's vouchers in one statement and returns those that won. Of two with one key, the first does. */
export async function spendVouchers(trx: Db, vouchers: Voucher[]): Promise<Set<Voucher>> {
  const contenders = new Map<Ledger, Map<string, Voucher>>();
  for (const voucher of vouchers) {
    const byKey = contenders.get(voucher.ledger) ?? new Map<string, Voucher>();
    if (!byKey.has(voucher.key)) byKey.set(voucher.key, voucher);
    contenders.set(voucher.ledger, byKey);
  }
  const winners = new Set<Voucher>();
  for (const [ledger, byKey] of contenders) {
    for (const key of await ledger.take(trx, [...byKey.values()])) winners.add(byKey.get(key) as Voucher);
  }
  return winners;
}
