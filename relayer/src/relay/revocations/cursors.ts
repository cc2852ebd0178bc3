// How far the contract's `Revoked` events have been read, as rows of `meta`.
import { atomically } from "../../store/failures";
import { readMeta, writeMeta } from "../../store/meta";
import type { Db } from "../../store/schema";

const KEYS = {
  /** Every block up to this one has been read once, or is in a gap. */
  seen: "revocations_seen_through",
  /** Blocks up to this one are final, and are not read again. */
  final: "revocations_read_through",
  /** Up to this block, revocations may be known only for the wallets that had a session then. */
  inferred: "revocations_inferred_through",
  /** A time, not a block: sign-ins from before it belong to another deployment. */
  deployedAt: "deployment_followed_since",
};

type Cursor = keyof typeof KEYS;

export async function readCursor(db: Db, cursor: Cursor): Promise<number> {
  return Number((await readMeta(db, KEYS[cursor])) ?? 0);
}

/** In a transaction, so that a relayer that another deployment has displaced writes nothing. */
export function writeCursor(db: Db, cursor: Cursor, value: number): Promise<void> {
  return atomically(db, (trx) => writeMeta(trx, KEYS[cursor], String(value)));
}

/** Forgets the revocations of an earlier deployment. */
export async function startRevocationsAt(trx: Db, block: number, now: number): Promise<void> {
  for (const table of ["revocations", "revocation_gaps"] as const) await trx.deleteFrom(table).execute();
  const start = { seen: block, final: block, inferred: 0, deployedAt: now };
  for (const cursor of Object.keys(KEYS) as Cursor[]) await writeMeta(trx, KEYS[cursor], String(start[cursor]));
}
