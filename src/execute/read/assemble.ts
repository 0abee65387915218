import { type Column, isDynamic } from "../../model/model.js";
import type { Value } from "../../model/values/coerce.js";
import { inForm } from "../../model/values/forms.js";
import { encodeToken, orderTag, type StoredNumber } from "../../plan/cursor.js";
import { resultColumn } from "../../plan/figures.js";
import type { Aggregate, Field, Groups, ListOutput, Read, RelatedOutput, RowOutput } from "../../plan/plan.js";
import type { Stored } from "../../sql/compile/dialect.js";
import type { BatchedStatement } from "../../sql/read/batched-sql.js";
import { summaryOffset } from "../../sql/read/summary-sql.js";
import type { Backend } from "../backend.js";
import type { Allowance } from "./allowance.js";
import type { StoredRow } from "./loaders.js";
import { type Misfit, misfitError } from "./misfit.js";
import { jsonBytes } from "./sizes.js";

/** What a statement returned for one parent. */
export interface Fetched {
  readonly rows: StoredRow[];
  summary?: StoredRow;
}

/** One parent's page, in the order that it is shown. */
export interface FetchedPage {
  readonly rows: readonly StoredRow[];
  readonly summary: StoredRow | undefined;
  /** Rows follow the page, in the direction that it was taken. */
  readonly more: boolean;
  /** The place of the first row among all that match. Known only for a keyless entity. */
  readonly start: number;
}

export function pageOf({ page, entity }: Read, { layout }: BatchedStatement, { rows, summary }: Fetched): FetchedPage {
  const counted = page.fromEnd && entity.key.length === 0;
  const total = counted ? Number(summary?.[layout.summary ?? 0] ?? 0) : 0;
  const available = counted ? Math.max(0, total - page.offset) : rows.length;
  const shown = rows.slice(0, Math.min(page.size ?? available, available));
  if (page.fromEnd) shown.reverse();
  return { rows: shown, summary, more: available > shown.length, start: counted ? total - shown.length : page.offset };
}

/** Builds a read's output from fetched rows. `answers` holds what each of its relations yielded for each row. */
export class Assembler {
  private readonly backend: Backend;
  private readonly read: Read;
  private readonly statement: BatchedStatement;
  private readonly answers: ReadonlyMap<RelatedOutput, ReadonlyMap<StoredRow, unknown>>;
  /** Undefined where the output goes to no client. */
  private readonly allowance: Allowance | undefined;
  private appearances = 1;
  private groupsOf: (groups: Groups) => unknown = () => [];
  private tag: string | undefined;

  constructor(
    backend: Backend,
    read: Read,
    statement: BatchedStatement,
    answers: Assembler["answers"],
    allowance: Allowance | undefined,
  ) {
    this.backend = backend;
    this.read = read;
    this.statement = statement;
    this.answers = answers;
    this.allowance = allowance;
  }

  /** The output for one parent, which stands so many times in the answer. */
  answer(page: FetchedPage, appearances: number, groupsOf: Assembler["groupsOf"]): unknown {
    this.appearances = appearances;
    this.groupsOf = groupsOf;
    return this.list(this.read.output, page);
  }

  private list(output: ListOutput, page: FetchedPage): unknown {
    const { layout, needs } = this.statement;
    const figure = (which: "total" | "behind" | Aggregate): Stored =>
      page.summary?.[(layout.summary ?? 0) + summaryOffset(needs, which)] ?? null;
    switch (output.kind) {
      case "constant":
        return this.counted(output.value);
      case "object":
        return this.object(output.fields, (inner) => this.list(inner, page));
      case "rows":
        return page.rows.map((row, at) => this.row(output.each, row, page.start + at));
      case "row":
        return page.rows[0] ? this.row(output.each, page.rows[0], page.start) : null;
      case "groups":
        return this.groupsOf(output);
      case "totalCount":
        return Number(figure("total"));
      case "hasNextPage":
      case "hasPreviousPage": {
        const { fromEnd, offset } = this.read.page;
        if ((output.kind === "hasPreviousPage") === fromEnd) return page.more;
        return Number(figure("behind")) === 1 || (!fromEnd && offset > 0);
      }
      case "startCursor":
      case "endCursor": {
        const at = output.kind === "startCursor" ? 0 : page.rows.length - 1;
        return page.rows[at] ? this.cursor(page.rows[at], page.start + at) : null;
      }
      case "aggregate": {
        const column = resultColumn(output);
        return inForm(column.type, this.counted(this.decode(column, figure(output), output.function)), output.form);
      }
    }
  }

  private row(output: RowOutput, row: StoredRow, position: number): unknown {
    const { entity } = this.read;
    const { shown, exact } = this.statement.layout;
    switch (output.kind) {
      case "constant":
        return this.counted(output.value);
      case "object":
        return this.object(output.fields, (inner) => this.row(inner, row, position));
      case "column": {
        const { column, form } = output;
        const value = this.counted(this.decode(column, row[shown.get(column) as number], row, form === "drizzle"));
        return form === "drizzle" ? this.backend.tables.toDrizzle(column, value) : inForm(column.type, value, form);
      }
      case "nodeId":
        return this.counted(
          encodeToken(
            entity.name,
            entity.key.map((column) => this.decode(column, row[exact.get(column) as number], row)),
          ),
        );
      case "hole":
        return null;
      case "cursor":
        return this.cursor(row, position);
      case "related":
        return this.answers.get(output)?.get(row);
    }
  }

  private cursor(row: StoredRow, position: number): string {
    const { entity, order } = this.read;
    this.tag ??= orderTag(entity, order);
    if (entity.key.length === 0) return encodeToken(this.tag, [position]);
    const values = order.map(({ column, path }, at): Value => {
      const stored = row[this.statement.layout.sortValues + at];
      if (stored === null && path.length > 0) return null;
      if (isDynamic(column) && Buffer.isBuffer(stored)) throw this.misfit({ column, stored, place: row });
      const isNumber = isDynamic(column) && (typeof stored === "number" || typeof stored === "bigint");
      return isNumber ? ({ number: String(stored) } satisfies StoredNumber) : this.decode(column, stored, row);
    });
    return this.counted(encodeToken(this.tag, values));
  }

  private object<Output>(
    fields: readonly Field<Output>[],
    build: (output: Output) => unknown,
  ): Record<string, unknown> {
    this.allowance?.addBytes(
      fields.reduce((bytes, { key }) => bytes + key.length + '"":,'.length, "{}".length) * this.appearances,
    );
    return objectOf(fields, build);
  }

  private counted<T>(value: T): T {
    this.allowance?.addBytes(jsonBytes(value) * this.appearances);
    return value;
  }

  private decode(column: Column, stored: Stored, place: Misfit["place"], forCode = false): Value {
    const value = stored === null ? (column.nullable ? null : undefined) : this.backend.dialect.decode(column, stored);
    if (value === undefined) throw this.misfit({ column, stored, place, forCode });
    return value;
  }

  private misfit(misfit: Misfit): Error {
    return misfitError(this.read, this.statement.layout, misfit);
  }
}

export function objectOf<Output>(
  fields: readonly Field<Output>[],
  build: (output: Output) => unknown,
): Record<string, unknown> {
  // On a plain object, a field aliased `__proto__` would set the prototype.
  const object: Record<string, unknown> = fields.some((field) => field.key === "__proto__") ? Object.create(null) : {};
  for (const { key, output } of fields) object[key] = build(output);
  return object;
}
