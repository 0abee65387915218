import { AmboError, quoted } from "../../common/errors.js";
import type { AggregateFunction, Column } from "../../model/model.js";
import type { Read } from "../../plan/plan.js";
import type { Stored } from "../../sql/compile/dialect.js";
import type { Layout } from "../../sql/read/batched-sql.js";
import type { StoredRow } from "./loaders.js";

/** A stored value that does not fit its column's type. */
export interface Misfit {
  readonly column: Column;
  readonly stored: Stored;
  readonly place: StoredRow | AggregateFunction;
  /** The user's own code asked, which may read what the client may not. */
  readonly forCode?: boolean;
}

/** The client learns the row and the value, where it could have read them. The log gets neither. */
export function misfitError({ entity, order }: Read, layout: Layout, misfit: Misfit): Error {
  const { column, stored, place } = misfit;
  const owner = order.find((term) => term.column === column)?.path.at(-1)?.relation.target ?? entity;
  const named = `Table "${owner.table.name}", column "${column.sqlName}"`;
  const advice = `Mend the value, or set entities.${owner.name}.columns.${column.name}.type.`;
  const fault = `does not fit its type, ${column.type.kind}. ${advice}`;
  const cause = new Error(`${named}: a stored value ${fault}`);
  if (column.hidden || misfit.forCode) return cause;

  const rowOf = (row: StoredRow): string => {
    const key = entity.key.map((part) => `${part.name} = ${quoted(row[layout.exact.get(part) as number])}`);
    if (key.length === 0) return "a row";
    return `${owner === entity ? "the row" : `the row related to the ${entity.name}`} with ${key.join(", ")}`;
  };
  const where = typeof place === "string" ? `the ${place}` : rowOf(place);
  return new AmboError("INTERNAL", `${named}, ${where}: ${quoted(stored)} ${fault}`, { cause });
}
