import { AmboError } from "../../common/errors.js";
import type { Column, Link } from "../../model/model.js";
import { firstInstantOf, timeZoneNamed } from "../../model/values/buckets.js";
import type { Value } from "../../model/values/coerce.js";
import { inForm } from "../../model/values/forms.js";
import { canonicalInstant, instantAt } from "../../model/values/instant.js";
import { tooManyGroups } from "../../plan/groups.js";
import type { Groups, GroupTerm, Read, RowOutput } from "../../plan/plan.js";
import { paramsOf } from "../../sql/compile/compilation.js";
import type { Stored } from "../../sql/compile/dialect.js";
import { groupColumnsOf } from "../../sql/read/groups-sql.js";
import type { Backend } from "../backend.js";
import { objectOf } from "./assemble.js";
import type { LoadOptions } from "./load-options.js";
import type { Asker, StoredRow } from "./loaders.js";
import { type Reading, rowCapFor } from "./reading.js";
import { jsonBytes } from "./sizes.js";

/** Each asker's groups, from one statement. */
export async function readGroups(
  reading: Reading,
  rows: Read,
  groups: Groups,
  link: Link | undefined,
  askers: readonly Asker[],
  options: LoadOptions,
): Promise<unknown[]> {
  const { backend, loaders, allowance } = reading;
  const read: Read = { ...rows, order: [], page: groups.page, output: groups };
  const shape = loaders.shapeOf(read);
  const statement = backend.statements.groups(read, groups, shape, link);
  const fetch = async (keys: readonly StoredRow[]): Promise<StoredRow[][]> => {
    const rowCap = rowCapFor(reading, keys, options);
    const params = paramsOf(statement, { operands: shape.operands, keys, rowCap });
    const fetched = await reading.runner.rows(statement, params, options.alone, reading.meterFor(options));
    if (fetched.length >= rowCap) throw allowance.tooManyRows();
    const byParent = keys.map((): StoredRow[] => []);
    for (const row of fetched) byParent[link ? Number(row.at(-1)) : 0]?.push(row);
    return byParent;
  };
  const load = link && loaders.loaderOf(`groups ${link.id} ${options.counted}`, read, fetch);
  const fetched = await (load
    ? Promise.all(askers.map(({ key }) => (key.includes(null) ? [] : load(key))))
    : fetch([[]]));

  const size = groups.page.size ?? Number.POSITIVE_INFINITY;
  if (groups.whole && fetched.some((list) => list.length > size)) {
    throw tooManyGroups("There are too many groups for one answer", backend.limits);
  }
  const build = groupBuilder(backend, read, groups);
  const lists = fetched.map((list) => list.slice(0, size).map(build));
  if (options.counted) {
    const weighted = (measure: (list: unknown[]) => number): number =>
      lists.reduce((sum, list, at) => sum + measure(list) * (askers[at] as Asker).appearances, 0);
    await allowance.addRows(weighted((list) => list.length));
    allowance.addBytes(weighted((list) => list.reduce((sum: number, group) => sum + bytesOf(group), 0)));
  }
  return lists;
}

/** Without spelling it out, since one long value may stand under many aliases. */
function bytesOf(value: unknown): number {
  if (typeof value !== "object" || value === null) return jsonBytes(value);
  return Object.entries(value).reduce((sum, [key, inner]) => sum + key.length + '"":,'.length + bytesOf(inner), 0);
}

function groupBuilder({ dialect, tables }: Backend, { entity }: Read, groups: Groups): (row: StoredRow) => unknown {
  const columns = groupColumnsOf(groups);
  const build = (output: RowOutput, values: readonly Value[]): unknown => {
    if (output.kind === "object") return objectOf(output.fields, (inner) => build(inner, values));
    if (output.kind !== "column") return output.kind === "constant" ? output.value : null;
    const { column, form } = output;
    const at = columns.indexOf(column);
    if (form !== "drizzle") return inForm(column.type, values[at], form);
    const origin =
      groups.by[at]?.column ??
      (["min", "max"].includes(column.figure?.function ?? "") ? column.figure?.column : column);
    return tables.toDrizzle(origin as Column, values[at]);
  };
  const decode = (stored: Stored, at: number): Value => {
    const term = groups.by[at];
    const column = term?.column ?? (columns[at] as Column);
    const value =
      stored === null
        ? null
        : term?.bucket
          ? bucketKey(term, Number(stored), groups.timeZone)
          : dialect.decode(column, stored);
    if (value !== undefined) return value;
    const owner = term?.path.at(-1)?.relation.target ?? entity;
    throw new AmboError(
      "INTERNAL",
      `Table "${owner.table.name}", column "${column.sqlName}": a stored value does not fit its type, ${column.type.kind}. Select the column to find the row.`,
    );
  };
  return (row) =>
    build(
      groups.each,
      columns.map((_, at) => decode(row[at], at)),
    );
}

function bucketKey({ column, bucket }: GroupTerm, mark: number, timeZone: string | undefined): Value | undefined {
  if (!bucket || !Number.isFinite(mark)) return undefined;
  const kind = column.type.kind as "date" | "datetime";
  const zone = timeZone && kind === "datetime" ? timeZoneNamed(timeZone) : undefined;
  return canonicalInstant(kind, instantAt(firstInstantOf(bucket, mark, zone), ""));
}
