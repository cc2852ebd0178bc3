import { type SelectQueryBuilder, sql } from "kysely";
import type { Store } from "./open";
import type { Schema } from "./schema";

/** PostgreSQL takes 65,535 parameters in a statement, so this many can be inserted at once into up to 65 columns. */
const BATCH_ROWS = 1000;

/** The rows of one query, as they were when it began, with only a batch in memory. `db` may be a transaction. */
export async function* readInBatches<Row>(
  { db, engine }: Pick<Store, "db" | "engine">,
  query: SelectQueryBuilder<Schema, never, Row>,
): AsyncGenerator<Row[]> {
  if (engine === "sqlite") {
    const batch: Row[] = [];
    for await (const row of query.stream()) if (batch.push(row) === BATCH_ROWS) yield batch.splice(0);
    if (batch.length > 0) yield batch;
    return;
  }
  const own = db.isTransaction ? undefined : await db.startTransaction().execute();
  const trx = own ?? db;
  try {
    await liftTimeLimits(trx);
    await sql`declare batches no scroll cursor for ${query}`.execute(trx);
    const next = sql<Row>`fetch ${sql.lit(BATCH_ROWS)} from batches`;
    for (let { rows } = await next.execute(trx); rows.length > 0; { rows } = await next.execute(trx)) yield rows;
    await sql`close batches`.execute(trx);
  } finally {
    await own?.rollback().execute();
  }
}

/** For a PostgreSQL transaction that is long by nature. Hosts set such limits too. */
export async function liftTimeLimits(trx: Store["db"]): Promise<void> {
  await sql`set local statement_timeout = 0; set local idle_in_transaction_session_timeout = 0`.execute(trx);
}
