import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { DatabaseSync } from "@photostructure/sqlite";
import {
  CompiledQuery,
  type DatabaseConnection,
  type Dialect,
  SqliteAdapter,
  type SqliteDatabase,
  SqliteDriver,
  SqliteIntrospector,
  type SqliteStatement,
  sql,
} from "kysely";
import type { Db } from "../schema";
import { FixedShapeCompiler } from "./sqlite-compiler";

const MAX_CACHED_STATEMENTS = 1000;
/** How long to wait for another process to finish writing. */
const BUSY_MS = 5000;

class WriteFirstDriver extends SqliteDriver {
  /** A plain BEGIN that later writes fails at once if another process wrote in between; this one waits its turn. */
  override async beginTransaction(connection: DatabaseConnection): Promise<void> {
    await connection.executeQuery(CompiledQuery.raw("begin immediate"));
  }

  /** On a full disk SQLite rolls back by itself, and its complaint at a second rollback would hide the cause. */
  override async rollbackTransaction(connection: DatabaseConnection): Promise<void> {
    await super.rollbackTransaction(connection).catch((error: Error) => {
      if (!error.message.includes("no transaction is active")) throw error;
    });
  }
}

class TransactionalDdlAdapter extends SqliteAdapter {
  override get supportsTransactionalDdl(): boolean {
    return true;
  }
}

/** SQLite would make it readable by all, and gives its journal the same mode. */
function createFile(path: string): void {
  // To open and close a file that exists would drop every lock that this process holds on it.
  if (existsSync(path) || path === ":memory:") return;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, "", { flag: "a", mode: 0o600 });
}

function openDatabase(path: string, readOnly: boolean): SqliteDatabase {
  createFile(path);
  const database = new DatabaseSync(path, { timeout: BUSY_MS, readOnly });
  // FULL: what was acknowledged survives a power cut, which the single use of nonces and challenges rests on.
  database.exec("pragma synchronous = full; pragma foreign_keys = on; pragma cache_size = -32000");
  // In pages. The busiest are written many times between checkpoints, and copied once.
  database.exec("pragma wal_autocheckpoint = 8000");

  function compile(query: string): SqliteStatement {
    const statement = database.prepare(query);
    return {
      reader: statement.columns().length > 0,
      all: (parameters) => statement.all(...parameters),
      run: (parameters) => statement.run(...parameters),
      iterate: (parameters) => statement.iterate(...parameters),
    };
  }

  const statements = new Map<string, SqliteStatement>();
  return {
    prepare(query) {
      if (statements.size >= MAX_CACHED_STATEMENTS) statements.clear();
      const statement = statements.get(query) ?? compile(query);
      statements.set(query, statement);
      return statement;
    },
    close: () => database.close(),
  };
}

export function sqliteDialect(path: string, readOnly: boolean): Dialect {
  return {
    createDriver: () => new WriteFirstDriver({ database: async () => openDatabase(path, readOnly) }),
    createAdapter: () => new TransactionalDdlAdapter(),
    createQueryCompiler: () => new FixedShapeCompiler(),
    createIntrospector: (db) => new SqliteIntrospector(db),
  };
}

/** Of two processes that ask for this at once, SQLite refuses one outright instead of making it wait. */
export async function useWriteAheadLog(db: Db): Promise<void> {
  for (const deadline = performance.now() + BUSY_MS; ; await sleep(10)) {
    try {
      return void (await sql`pragma journal_mode = wal`.execute(db));
    } catch (error) {
      if (performance.now() > deadline || !(error as Error).message.includes("database is locked")) throw error;
    }
  }
}

/**
 * Copies the log into the file, so that the file alone is a whole database. SQLite does so when its last connection
 * closes, but this driver closes only once its statements are garbage. If it fails, the log still holds everything.
 */
export async function checkpoint(db: Db): Promise<void> {
  await sql`pragma wal_checkpoint(passive)`.execute(db).catch(() => {});
}
