import {
  type BinaryOperationNode,
  OperatorNode,
  PrimitiveValueListNode,
  SqliteQueryCompiler,
  type ValuesNode,
} from "kysely";

/** A list up to this long, such as one of statuses, stays in the text, where the planner can weigh it. */
const LONGEST_SPELT_LIST = 4;

/**
 * Passes a long list, or the rows of an insert, as one JSON parameter. Otherwise each size of crowd would be a statement
 * of its own, of up to thousands of parameters, to be compiled and then kept in memory.
 */
export class FixedShapeCompiler extends SqliteQueryCompiler {
  protected override visitValues(node: ValuesNode): void {
    const rows = node.values.flatMap((row) => (PrimitiveValueListNode.is(row) ? [row.values] : []));
    const [first] = rows;
    if (first && rows.length > 1 && rows.length === node.values.length) {
      this.selectFrom(rows, first.map((_, column) => `value ->> ${column}`).join(", "));
      // Without a WHERE, SQLite would read the ON of an upsert as that of a join.
      this.append(" where true");
    } else {
      super.visitValues(node);
    }
  }

  protected override visitBinaryOperation(node: BinaryOperationNode): void {
    const { leftOperand, operator, rightOperand: list } = node;
    const isIn = OperatorNode.is(operator) && operator.operator === "in";
    if (isIn && PrimitiveValueListNode.is(list) && list.values.length > LONGEST_SPELT_LIST) {
      this.visitNode(leftOperand);
      this.append(" in (");
      this.selectFrom(list.values, "value");
      this.append(")");
    } else {
      super.visitBinaryOperation(node);
    }
  }

  private selectFrom(items: readonly unknown[], columns: string): void {
    this.append(`select ${columns} from jsonb_each(`);
    this.appendValue(JSON.stringify(items));
    this.append(")");
  }
}
