import { type SQL, sql } from "drizzle-orm";
import { PgDialect } from "drizzle-orm/pg-core";
import type { Column } from "../../model/model.js";
import type { Dialect } from "../compile/dialect.js";
import { aggregate, bucket, figureColumn } from "./aggregates.js";
import { holdsText, storageOf } from "./column-types.js";
import { holds, testJson } from "./containers.js";
import { cast, shownText, sortable, typed } from "./expressions.js";
import { escapeControls, jsonSql, spellsJsonExactly } from "./json-sql.js";
import { matchSql } from "./match.js";
import { comparisons } from "./operands.js";
import { reference } from "./references.js";
import { decode, encode } from "./values.js";

/** `serverVersion` is as `server_version_num` gives it. */
export function postgresDialect(serverVersion: number): Dialect {
  const renderer = new PgDialect();
  return {
    true: sql`true`,
    false: sql`false`,
    nullsSortFirst: false,
    hasLateralJoin: true,
    streamsWindows: true,
    plansSemiJoins: true,
    batchesInserts: true,
    maxParameters: 65_535,
    deadlineCheck: undefined,
    render: (query) => renderer.sqlToQuery(query),
    select,
    decode,
    encode,
    typed,
    sortable,
    ...comparisons(serverVersion),
    match: matchSql,
    holds,
    testJson,
    bucket,
    groupedValue: sortable,
    computed: (column, expression) => cast(expression, column.storage.engineType),
    rowCount: (count) => cast(count(Number), "int8"),
    figureColumn,
    aggregate,
    joinValue: (ref) => ref,
    nullTested: (column, ref) => (storageOf(column).isComposite ? cast(ref, "text") : ref),
    reference,
    json: jsonSql,
    finishJson: escapeControls,
    spellsJsonExactly,
    sizeOf: (column, ref) =>
      sql`${sql.raw(holdsText(storageOf(column)) || storageOf(column).base === "bytea" ? "octet_length" : "pg_column_size")}(${ref})`,
  };
}

function select(column: Column, ref: SQL): SQL {
  if (column.type.kind === "string") return shownText(column, ref);
  // An array of boxes has a separator of its own.
  return column.type.kind === "list" && column.storage.comparedAsText ? cast(ref, "text[]") : ref;
}
