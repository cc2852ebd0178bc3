import { hash } from "node:crypto";
import type { AdapterPayload } from "oidc-provider";
import type { Keyring } from "../sessions/keyring";
import { isMissingParent } from "../store/failures";
import type { Db } from "../store/schema";
import { type Clock, DAY, isLive, MINUTE, SECOND } from "../support/clock";

interface Entry {
  payload: AdapterPayload;
  seconds: number;
  alias?: string;
  sessionId?: string;
  /** Leave a record that has this id as it is. */
  once?: boolean;
}

interface Context {
  db: Db;
  clock: Clock;
  keyring: Keyring;
}

const PURPOSE = "oidc records";
const ROWS_PER_SWEEP = 1000;

/** The records of one kind. An id is stored only as a hash, and a payload only sealed, since it may quote a cookie. */
export class Records {
  constructor(
    private readonly context: Context,
    private readonly kind: string,
  ) {}

  /** Returns false if nothing was written: the id was taken, under `once`, or the session has just ended. */
  async save(id: string, { payload, seconds, alias, sessionId, once = false }: Entry): Promise<boolean> {
    const { db, clock, keyring } = this.context;
    const changes = {
      sealed_payload: await keyring.seal(PURPOSE, JSON.stringify({ ...payload, jti: undefined })),
      expires_at: clock.now() + seconds * SECOND,
    };
    const row = { key: this.keyOf(id), alias: alias ? this.keyOf(alias) : null, session_id: sessionId ?? null };
    try {
      const saved = await db
        .insertInto("oidc_records")
        .values({ ...row, ...changes, consumed_at: null })
        .onConflict((conflict) => (once ? conflict.doNothing() : conflict.column("key").doUpdateSet(changes)))
        .returning("key")
        .execute();
      return saved.length > 0;
    } catch (error) {
      if (isMissingParent(error)) return false;
      throw error;
    }
  }

  async find(id: string): Promise<AdapterPayload | undefined> {
    const payload = await this.read("key", id);
    return payload && { ...payload, jti: id };
  }

  /** The payload lacks its id. */
  findByAlias(alias: string): Promise<AdapterPayload | undefined> {
    return this.read("alias", alias);
  }

  /** True for one caller alone. */
  async consume(id: string): Promise<boolean> {
    const { numUpdatedRows } = await this.context.db
      .updateTable("oidc_records")
      .set({ consumed_at: this.context.clock.now() })
      .where("key", "=", this.keyOf(id))
      .where("consumed_at", "is", null)
      .executeTakeFirstOrThrow();
    return numUpdatedRows > 0n;
  }

  /** Marks a record as consumed, however often it has been, and files it under `alias`. */
  async consumeAs(id: string, alias: string): Promise<void> {
    const changes = { consumed_at: this.context.clock.now(), alias: this.keyOf(alias) };
    await this.context.db.updateTable("oidc_records").set(changes).where("key", "=", this.keyOf(id)).execute();
  }

  /** Whether the record `id`, and whether any other, is filed under one of `aliases`. */
  async filedUnder(id: string, aliases: string[]): Promise<{ self: boolean; other: boolean }> {
    const hashes = aliases.map((alias) => this.keyOf(alias));
    const rows = await this.context.db.selectFrom("oidc_records").select("key").where("alias", "in", hashes).execute();
    const own = this.keyOf(id);
    return { self: rows.some(({ key }) => key === own), other: rows.some(({ key }) => key !== own) };
  }

  async remove(id: string): Promise<void> {
    await this.context.db.deleteFrom("oidc_records").where("key", "=", this.keyOf(id)).execute();
  }

  private async read(column: "key" | "alias", id: string): Promise<AdapterPayload | undefined> {
    const { db, clock, keyring } = this.context;
    const row = await db
      .selectFrom("oidc_records")
      .select(["sealed_payload", "consumed_at", "alias", "expires_at"])
      .where(column, "=", this.keyOf(id))
      .where("expires_at", ">", clock.now())
      .executeTakeFirst();
    if (!row) return undefined;
    const payload = await unsealPayload(keyring, row.sealed_payload);
    const { iat = 0, exp = Number.POSITIVE_INFINITY } = payload;
    if (!isLive(clock.now(), row.expires_at, (exp - iat) * SECOND)) return undefined;
    // What `consumeAs` has marked is for its caller to judge.
    return row.consumed_at === null || row.alias !== null ? payload : { ...payload, consumed: true };
  }

  private keyOf(id: string): string {
    return recordKey(this.kind, id);
  }
}

export function recordKey(kind: string, id: string): string {
  return hash("sha256", `${kind}:${id}`, "base64url");
}

async function unsealPayload(keyring: Keyring, sealed: string): Promise<AdapterPayload> {
  return JSON.parse(await keyring.unseal(PURPOSE, sealed));
}

/** Removes some expired records, and returns how long to pause before the next call. */
export async function sweepRecords({ db, clock }: Pick<Context, "db" | "clock">): Promise<number> {
  const expired = db.selectFrom("oidc_records").select("key").where("expires_at", "<=", clock.now());
  const { numDeletedRows } = await db
    .deleteFrom("oidc_records")
    .where("key", "in", expired.limit(ROWS_PER_SWEEP))
    .executeTakeFirstOrThrow();
  return numDeletedRows < ROWS_PER_SWEEP ? MINUTE : 0;
}

export async function removeAllRecords(trx: Db): Promise<void> {
  await trx.deleteFrom("oidc_records").execute();
}

/** Release 1.0 named a grant's client in the sealed payload alone. The keyring is opened only if there is such a grant. */
export async function fileOlderGrants(
  { db, clock }: { db: Db; clock: Clock },
  openKeyring: () => Promise<Keyring>,
): Promise<void> {
  // No other kind of record lasts a year.
  const unfiled = db
    .selectFrom("oidc_records")
    .select(["key", "sealed_payload"])
    .where("expires_at", ">", clock.now() + 365 * DAY)
    .where("alias", "is", null)
    .limit(ROWS_PER_SWEEP);
  let keyring: Keyring | undefined;
  for (let grants = await unfiled.execute(); grants.length > 0; grants = await unfiled.execute()) {
    keyring ??= await openKeyring();
    for (const { key, sealed_payload } of grants) {
      const alias = recordKey("Grant", String((await unsealPayload(keyring, sealed_payload)).clientId));
      await db.updateTable("oidc_records").set({ alias }).where("key", "=", key).execute();
    }
  }
}
