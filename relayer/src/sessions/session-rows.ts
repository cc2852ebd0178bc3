import { sql } from "kysely";
import { transact } from "../store/failures";
import type { Db, Engine, Schema } from "../store/schema";
import type { Clock } from "../support/clock";
import { coalesce } from "../support/coalesce";

export type SessionRow = Schema["sessions"];

/** A row as it should become, and the refresh token's hash that it must still have. */
interface Change {
  row: SessionRow;
  expectedHash: string;
}

const TEXT_COLUMNS = ["roles", "claims", "refresh_hash", "rotations", "retry_hash"] as const;
const NUMBER_COLUMNS = ["refresh_generation", "last_used_at", "expires_at"] as const;
const COLUMNS = [...TEXT_COLUMNS, ...NUMBER_COLUMNS];

/** Each change is a JSON array: the values of `COLUMNS`, the id and the expected hash. */
const ASSIGNMENTS = sql.raw(
  COLUMNS.map(
    (column, at) => `${column} = cast(change.value ->> ${at} as ${at < TEXT_COLUMNS.length ? "text" : "bigint"})`,
  ).join(),
);
const MATCH = sql.raw(
  `sessions.id = change.value ->> ${COLUMNS.length} and sessions.refresh_hash = change.value ->> ${COLUMNS.length + 1}`,
);
const JSON_ELEMENTS = { sqlite: sql.raw("jsonb_each"), postgres: sql.raw("jsonb_array_elements") };

/** The read and the write of a refresh. Requests that arrive together share one of each. */
export class SessionRows {
  constructor(private readonly context: { db: Db; store: { engine: Engine }; clock: Clock }) {}

  /** Undefined once it has ended or expired, or its user is banned. */
  readonly findLive = coalesce(async (ids: string[]): Promise<(SessionRow | undefined)[]> => {
    const rows = await this.context.db
      .selectFrom("sessions")
      .innerJoin("users", "users.id", "sessions.user_id")
      .selectAll("sessions")
      .where("sessions.id", "in", ids)
      .where("users.banned_at", "is", null)
      .execute();
    const now = this.context.clock.now();
    const live = new Map(rows.filter((row) => row.expires_at > now).map((row) => [row.id, row]));
    return ids.map((id) => live.get(id));
  });

  /** False if another request has rotated or ended the session since it was read. */
  readonly update = coalesce(async (changes: Change[]): Promise<boolean[]> => {
    const { db, store } = this.context;
    const values = changes.map(({ row, expectedHash }) => [
      ...COLUMNS.map((column) => row[column]),
      row.id,
      expectedHash,
    ]);
    const statement = sql<Pick<SessionRow, "refresh_hash">>`
      update ${sql.table("sessions")} set ${ASSIGNMENTS}
      from ${JSON_ELEMENTS[store.engine]}(${JSON.stringify(values)}) as change
      where ${MATCH} returning refresh_hash`;
    const { rows } = await transact(db, (trx) => statement.execute(trx));
    const written = new Set(rows.map((row) => row.refresh_hash));
    return changes.map(({ row }) => written.has(row.refresh_hash));
  });
}
