import { AmboError } from "../common/errors.js";
import type { Entity } from "../model/model.js";
import { decodeCursor } from "./cursor.js";
import { type Limits, limitExceeded } from "./limits.js";
import { EVERY_ROW, type OrderTerm, type Page } from "./plan.js";

interface PageArguments {
  readonly first?: number | null | undefined;
  readonly after?: string | null | undefined;
  readonly offset?: number | null | undefined;
  readonly last?: number | null | undefined;
  readonly before?: string | null | undefined;
}

/** Reads a Relay connection's paging arguments. An empty cursor is no cursor. */
export function readPage(entity: Entity, order: readonly OrderTerm[], paging: PageArguments, limits: Limits): Page {
  const { first, last } = paging;
  if (first != null && last != null) throw new AmboError("BAD_INPUT", 'Give "first" or "last", not both.');
  const offset = paging.offset ?? 0;
  if (!Number.isSafeInteger(offset) || offset < 0)
    throw new AmboError("BAD_INPUT", `"offset" takes a number of rows, 0 or more, not ${offset}.`);
  if (offset > 0 && (last != null || paging.after || paging.before)) {
    throw new AmboError("BAD_INPUT", '"offset" goes with "first" only, not with "last", "after" or "before".');
  }
  const after = paging.after ? decodeCursor("after", paging.after, entity, order) : undefined;
  const before = paging.before ? decodeCursor("before", paging.before, entity, order) : undefined;
  const fromEnd = last != null || (first == null && before !== undefined && after === undefined);
  const size = first ?? last ?? Math.min(limits.defaultPageSize, limits.maxPageSize);
  const argument = fromEnd ? "last" : "first";
  if (!Number.isInteger(size) || size < 0) {
    throw new AmboError("BAD_INPUT", `"${argument}" takes a page size of 0 or more, not ${size}.`);
  }
  if (size > limits.maxPageSize) {
    throw limitExceeded("maxPageSize", limits, `"${argument}" asks for ${size} rows`, "Page with cursors instead.");
  }
  if (entity.key.length > 0) return { kind: "page", size, offset, fromEnd, after, before };

  const start = after ? Number(after[0]) + 1 : offset;
  if (!before) return { ...EVERY_ROW, size, offset: start, fromEnd };
  const between = Math.max(0, Number(before[0]) - start);
  const taken = Math.min(size, between);
  const closed = between > size ? undefined : fromEnd ? "hasPreviousPage" : "hasNextPage";
  return { ...EVERY_ROW, size: taken, offset: fromEnd ? Number(before[0]) - taken : start, closed };
}
