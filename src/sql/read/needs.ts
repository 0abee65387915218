import type { Column } from "../../model/model.js";
import { type Aggregate, leavesOf, type Read, rowLeavesOf } from "../../plan/plan.js";

/** What a read's output asks of the database. Whatever is not here is not read. */
export interface Needs {
  readonly rows: boolean;
  /** Columns whose values are shown. */
  readonly shown: readonly Column[];
  /** Columns that lead to related rows, or make node ids. */
  readonly linking: readonly Column[];
  readonly cursors: boolean;
  /** The cursor of the page's first or last row. */
  readonly endCursors: boolean;
  /** Whether rows follow the page, in the direction that it is taken. */
  readonly more: boolean;
  /** Whether rows lie behind the cursor that the page starts from. */
  readonly behind: boolean;
  readonly total: boolean;
  /** Each once, under however many aliases. */
  readonly aggregates: readonly Aggregate[];
}

export function isSameAggregate(a: Aggregate, b: Aggregate): boolean {
  return a.function === b.function && a.column === b.column;
}

export function needsOf(read: Read): Needs {
  const { entity, page } = read;
  const leaves = leavesOf(read.output);
  const rowLeaves = rowLeavesOf(read);
  const asks = (...kinds: string[]): boolean => leaves.some((leaf) => kinds.includes(leaf.kind));
  const endCursors = asks("startCursor", "endCursor");
  const cursors = endCursors || rowLeaves.some((leaf) => leaf.kind === "cursor");
  const more = asks(page.fromEnd ? "hasPreviousPage" : "hasNextPage");
  const rows = asks("rows", "row") || cursors || more;
  const shown = rowLeaves.flatMap((leaf) => (leaf.kind === "column" ? [leaf.column] : []));
  const linking = rowLeaves.flatMap((leaf) =>
    leaf.kind === "related" ? leaf.relation.sourceColumns : leaf.kind === "nodeId" ? entity.key : [],
  );
  return {
    rows,
    shown: [...new Set(shown)],
    linking: [...new Set(linking)],
    cursors,
    endCursors,
    more,
    behind: asks(page.fromEnd ? "hasNextPage" : "hasPreviousPage"),
    // A keyless row's position, taken from the end, depends on how many rows there are.
    total: asks("totalCount") || (rows && page.fromEnd && entity.key.length === 0),
    aggregates: leaves
      .filter((leaf) => leaf.kind === "aggregate")
      .filter((leaf, at, all) => all.findIndex((other) => isSameAggregate(leaf, other)) === at),
  };
}
