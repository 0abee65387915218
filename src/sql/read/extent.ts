import type { Column } from "../../model/model.js";
import { type ListOutput, leavesOf, type Page, type Read, type RowOutput } from "../../plan/plan.js";
import type { Operand } from "../../plan/shape.js";

/** The most that an answer can hold, whatever the database does. */
export interface WorstCase {
  rows: number;
  /** Values of no fixed length. */
  cells: number;
  /** All the rest: keys, punctuation, numbers and dates. */
  bytes: number;
}

/** How a read's answer grows with its page sizes. It follows from the read's shape alone. */
export interface Extent {
  /** Where the page stands among the operands. */
  readonly slot: number;
  readonly once: WorstCase;
  readonly eachRow: WorstCase;
  readonly related: readonly Extent[];
}

const FIXED_VALUE_BYTES = 32;

export function hasFixedLength({ type }: Column): boolean {
  return !["string", "bytes", "json", "list"].includes(type.kind);
}

export function extentOf(read: Read, operands: readonly Operand[]): Extent {
  const [once, eachRow] = [nothing(), nothing()];
  const related: Extent[] = [];
  const add = (output: ListOutput | RowOutput, sum: WorstCase): void => {
    sum.bytes += FIXED_VALUE_BYTES;
    if (output.kind === "object") {
      for (const field of output.fields) {
        sum.bytes += field.key.length;
        add(field.output, sum);
      }
    } else if (output.kind === "related") related.push(extentOf(output.read, operands));
    else if (output.kind === "rows" || output.kind === "row") add(output.each, eachRow);
    else if (output.kind === "startCursor" || output.kind === "endCursor") eachRow.cells += read.order.length;
    else sum.cells += columnsShownBy(output, read).filter((column) => !hasFixedLength(column)).length;
  };
  add(read.output, once);
  eachRow.rows = leavesOf(read.output).filter(({ kind }) => kind === "rows" || kind === "row").length;
  return { slot: operands.indexOf(read.page), once, eachRow, related };
}

function columnsShownBy(output: ListOutput | RowOutput, { entity, order }: Read): readonly Column[] {
  if (output.kind === "cursor") return order.map((term) => term.column);
  if (output.kind === "nodeId") return entity.key;
  return "column" in output ? [output.column] : [];
}

export function worstCaseOf(extent: Extent, operands: readonly Operand[], times = 1, sum = nothing()): WorstCase {
  const { once, eachRow } = extent;
  const rows = times * ((operands[extent.slot] as Page).size ?? Number.MAX_SAFE_INTEGER);
  sum.rows += rows * eachRow.rows;
  sum.cells += times * once.cells + rows * eachRow.cells;
  sum.bytes += times * once.bytes + rows * eachRow.bytes;
  for (const inner of extent.related) worstCaseOf(inner, operands, rows, sum);
  return sum;
}

function nothing(): WorstCase {
  return { rows: 0, cells: 0, bytes: 0 };
}
