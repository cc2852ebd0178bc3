import type { Db } from "./schema";

function describe(error: unknown): string {
  return error instanceof Error ? `${(error as { code?: unknown }).code} ${error.message}` : "";
}

export function isUniqueViolation(error: unknown): boolean {
  return /^23505 |UNIQUE constraint failed/.test(describe(error));
}

/** The row that a foreign key names is gone. */
export function isMissingParent(error: unknown): boolean {
  return /^23503 |FOREIGN KEY constraint failed/.test(describe(error));
}

/** Another relayer's transaction got there first: a key it took, a parent it deleted, or a deadlock. */
function isRace(error: unknown): boolean {
  return isUniqueViolation(error) || isMissingParent(error) || /^(40001|40P01) /.test(describe(error));
}

/** PostgreSQL gave no connection, be it for the network, TLS, a password or a pooler's limit. */
export class NoConnection extends Error {
  override readonly name = "NoConnection";

  constructor(cause: Error) {
    super(cause.message || (cause as NodeJS.ErrnoException).code, { cause });
  }
}

/** SQLite reports a quota, or no room for its index of the log, as an I/O error. */
export function isOutOfRoom(error: unknown): boolean {
  return /^(53100|58030) |disk is full|disk I\/O error/.test(describe(error));
}

/** A standby, or a host that stops writes at a plan's limit, by a setting or by taking the right away. */
export function isReadOnly(error: unknown): boolean {
  return /^(25006|42501) |readonly database/.test(describe(error));
}

function isUnreachable(error: unknown): boolean {
  const text = describe(error);
  return (
    error instanceof NoConnection ||
    /^(08...|53...|55P03|57014|57P0.|58...|25P03|40001|40P01) /.test(text) ||
    /^(ECONN\w+|EPIPE|ETIMEDOUT|EHOSTUNREACH|ENETUNREACH|ENOTFOUND|EAI_AGAIN) /.test(text) ||
    /Connection terminated|not queryable|connection has been discarded|driver has already been destroyed/.test(text) ||
    /database is locked|unable to open database file|database disk image is malformed/.test(text)
  );
}

/** If the database is at fault and not the request, what is wrong with it, in words that anyone may read. */
export function describeOutage(error: unknown): string | undefined {
  if (isOutOfRoom(error)) return "The relayer's database cannot be written: its disk is full or failing.";
  if (isReadOnly(error)) return "The relayer's database cannot be written: it is read-only.";
  return isUnreachable(error) ? "The relayer cannot reach its database just now." : undefined;
}

export function isStoreUnavailable(error: unknown): boolean {
  return describeOutage(error) !== undefined;
}

const RACE_ATTEMPTS = 4;
const guards = new WeakMap<Db, (trx: Db) => Promise<void>>();

/** A second handle on `db`, on which `atomically` runs `guard` first. If that throws, the work is not done. */
export function guarded(db: Db, guard: (trx: Db) => Promise<void>): Db {
  const handle = db.withoutPlugins();
  guards.set(handle, guard);
  return handle;
}

/** A transaction that starts over when it loses a race, so `work` must have no effect outside the database. */
export async function atomically<Result>(db: Db, work: (trx: Db) => Promise<Result>): Promise<Result> {
  if (db.isTransaction) return work(db);
  for (let attempt = 1; ; attempt++) {
    try {
      return await db.transaction().execute(async (trx) => {
        await guards.get(db)?.(trx);
        return work(trx);
      });
    } catch (error) {
      if (attempt === RACE_ATTEMPTS || !isRace(error)) throw error;
    }
  }
}
