// Behind a pooler each transaction may get another connection, so nothing here outlives one.
import {
  type AlterTableNode,
  CompiledQuery,
  type DatabaseConnection,
  type Dialect,
  PostgresAdapter,
  PostgresDriver,
  PostgresIntrospector,
  PostgresQueryCompiler,
  type SelectQueryNode,
  type TableNode,
} from "kysely";
import type { Pool } from "pg";
import { NoConnection } from "../failures";

/** A relayer that freezes inside a transaction must not hold its locks against the one that takes over. */
const IDLE_IN_TRANSACTION_MS = 10_000;

class LimitedDriver extends PostgresDriver {
  private readonly begin: CompiledQuery;

  constructor(pool: Pool, timeLimitMs: number | undefined) {
    super({ pool });
    const limits = [
      `set local idle_in_transaction_session_timeout = ${IDLE_IN_TRANSACTION_MS}`,
      ...(timeLimitMs ? [`set local statement_timeout = ${2 * timeLimitMs}`] : []),
    ];
    this.begin = CompiledQuery.raw(["begin isolation level read committed", ...limits].join("; "));
  }

  override acquireConnection(): Promise<DatabaseConnection> {
    return super.acquireConnection().catch((cause: Error) => Promise.reject(new NoConnection(cause)));
  }

  override async beginTransaction(connection: DatabaseConnection): Promise<void> {
    await connection.executeQuery(this.begin);
  }
}

/** Names the schema before each table, in place of a `search_path`. Kysely's `withSchema` would copy every query twice. */
class SchemaCompiler extends PostgresQueryCompiler {
  constructor(private readonly schema: string) {
    super();
  }

  protected override visitTable(node: TableNode): void {
    if (!node.table.schema && this.isStored(node)) this.append(`"${this.sanitizeIdentifier(this.schema)}".`);
    super.visitTable(node);
  }

  /** Not so for what qualifies a column, a table's new name, `for update of`, or the name of a `with`. */
  private isStored(node: TableNode): boolean {
    const parent = this.parentNode;
    if (parent?.kind === "ReferenceNode" || parent?.kind === "SelectModifierNode") return false;
    if ((parent as AlterTableNode | undefined)?.renameTo === node) return false;
    return !this.nodeStack.some((outer) =>
      (outer as SelectQueryNode).with?.expressions.some(
        ({ name }) => name.table.table.identifier.name === node.table.identifier.name,
      ),
    );
  }
}

export function postgresDialect(pool: Pool, schema: string, timeLimitMs: number | undefined): Dialect {
  return {
    createDriver: () => new LimitedDriver(pool, timeLimitMs),
    createAdapter: () => new PostgresAdapter(),
    createQueryCompiler: () => new SchemaCompiler(schema),
    createIntrospector: (db) => new PostgresIntrospector(db),
  };
}
