import { is, Placeholder, type SQL, sql } from "drizzle-orm";
import type { Operand } from "../../plan/shape.js";
import type { Bind, Dialect, Stored } from "./dialect.js";
import type { Query } from "./query.js";

/** What one run of a statement supplies. */
export interface Bindings {
  readonly operands: readonly Operand[];
  /** The parents' keys, for a statement that serves many. */
  readonly keys: readonly (readonly Stored[])[];
  /** The most rows that the statement need return: any more would be refused. */
  readonly rowCap: number;
  /** For a fused statement, the most bytes of one value and of the whole. */
  readonly cellCap?: number;
  readonly answerCap?: number;
}

/** Planning hundreds of joins takes PostgreSQL minutes, during which it may not heed a cancel. */
const MOST_SEMI_JOINS = 8;

type Binder = (bindings: Bindings) => unknown;

/** SQL with slots in place of values. A read's holds nothing of the request that it was compiled for. */
export interface Statement extends Query {
  readonly binders: readonly Binder[];
}

export function paramsOf(statement: Statement, bindings: Bindings): unknown[] {
  return statement.binders.map((binder) => binder(bindings));
}

/** The aliases and parameters of one statement as it is written. */
export class Compilation {
  readonly dialect: Dialect;
  readonly operandCount: number;
  private readonly slots: ReadonlyMap<Operand, number>;
  private readonly binders: Binder[] = [];
  private aliases = 0;
  private semiJoins = 0;

  constructor(dialect: Dialect, operands: readonly Operand[]) {
    this.dialect = dialect;
    this.operandCount = operands.length;
    this.slots = new Map(operands.map((operand, slot) => [operand, slot]));
  }

  alias(): SQL {
    return sql.raw(`t${++this.aliases}`);
  }

  /** Whether the planner may turn one more `exists` into a join. */
  claimSemiJoin(): boolean {
    return ++this.semiJoins <= MOST_SEMI_JOINS;
  }

  bind<T>(pick: (bindings: Bindings) => T): Bind<T> {
    return (convert) => sql`${sql.placeholder(String(this.binders.push(composed(pick, convert)) - 1))}`;
  }

  /** Binds a part of whichever operand stands in `operand`'s slot at run time. */
  bindOperand<Kind extends Operand, T>(operand: Kind, pick: (operand: Kind) => T): Bind<T> {
    return this.bind(fromSlot(this.slots.get(operand) ?? -1, pick));
  }

  finish(query: SQL): Statement {
    const { sql: text, params } = this.dialect.render(query);
    const binders = params.map((param) =>
      is(param, Placeholder) ? (this.binders[Number(param.name)] as Binder) : fixed(param),
    );
    return { text, binders };
  }
}

// These stand alone so that their closures keep neither the compilation nor a request's values alive.
function composed<T>(pick: (bindings: Bindings) => T, convert: (value: T) => unknown): Binder {
  return (bindings) => convert(pick(bindings));
}

function fixed(value: unknown): Binder {
  return () => value;
}

function fromSlot<Kind, T>(slot: number, pick: (operand: Kind) => T): (bindings: Bindings) => T {
  return (bindings) => pick(bindings.operands[slot] as Kind);
}
