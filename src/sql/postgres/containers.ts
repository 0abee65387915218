import { type SQL, sql } from "drizzle-orm";
import type { Column } from "../../model/model.js";
import type { Value } from "../../model/values/coerce.js";
import type { JsonTest } from "../../plan/filter.js";
import { isIndex, kindOfJson } from "../../plan/json-filter.js";
import type { Dialect } from "../compile/dialect.js";
import { SQL_OPERATORS } from "../compile/fragments.js";
import { itemOf, storageFor, storageOf } from "./column-types.js";
import { cast, literal, sortable, typed } from "./expressions.js";
import { matchSql } from "./match.js";
import { arrayLiteral, encodeUnchecked, unmetExpectation } from "./values.js";

// Conditions on what is inside an array or a JSON value, written so that a GIN index can serve them.

export const holds: NonNullable<Dialect["holds"]> = (column, ref, quantifier, values) => {
  const operator = sql.raw(quantifier === "all" ? "@>" : "&&");
  const items = typed(column, values(itemList(column)));
  if (column.storage.comparedAsText) return sql`${cast(ref, "text[]")} ${operator} ${cast(items, "text[]")}`;
  return sql`${sortable(column, ref)} ${operator} ${items}`;
};

/** An item that the type cannot hold becomes NULL, which no array contains. */
function itemList(column: Column): (values: readonly Value[]) => string {
  let item = column;
  while (item.type.kind === "list") item = itemOf(item, item.type.item);
  return (values) =>
    arrayLiteral(values.map((value) => (unmetExpectation(item, value) ? null : encodeUnchecked(item, value))));
}

const operandOf = (test: JsonTest): string => test.operand;
const textOf = (test: JsonTest): string => JSON.parse(test.operand);
const itself = <T>(value: T): T => value;

export const testJson: Dialect["testJson"] = (test, ref, bind) => {
  const { column, path, operator } = test;
  const whole = storageOf(column).base === "jsonb" && !storageOf(column).isDomain ? ref : cast(ref, "jsonb");
  // `#>` would also take "-1" for an index, and `->` with text never takes one.
  const value = path.reduce((outer, part, at) => {
    const key = cast(bind(partAt(at))(itself), "text");
    return isIndex(part) ? sql`(${outer} #> array[${key}])` : sql`(${outer} -> ${key})`;
  }, whole);
  const operand = (): SQL => cast(bind(operandOf)(itself), "jsonb");
  const isA = (kind: string): SQL => sql`jsonb_typeof(${value}) = ${literal(kind)}`;
  const text = (json: SQL): SQL => sql`(${json} #>> '{}')`;
  const indexed = (exact: SQL): SQL =>
    path.some(isIndex) ? exact : sql`(${whole} @> ${cast(bind(containedDocument)(itself), "jsonb")} and ${exact})`;

  switch (operator) {
    case "null":
      return sql`coalesce(${isA("null")}, true)`;
    case "eq":
      return indexed(sql`${value} = ${operand()}`);
    case "in":
      return sql`${value} in (select jsonb_array_elements(${operand()}))`;
    case "has": {
      const isScalar = !["array", "object"].includes(kindOfJson(test.operand));
      if (isScalar) return indexed(sql`${value} @> jsonb_build_array(${operand()})`);
      return indexed(sql`${operand()} in (select jsonb_array_elements(case when ${isA("array")} then ${value} end))`);
    }
    case "contains":
    case "startsWith":
    case "endsWith": {
      const found: Column = { ...column, sqlName: "found", type: { kind: "string" }, storage: storageFor("string") };
      const search = { alias: sql`leaf`, column: found, mode: operator };
      return sql`(${isA("string")} and exists (select from (select ${text(value)} as found) leaf where ${matchSql(search, bind(textOf))}))`;
    }
    default: {
      const kind = kindOfJson(test.operand);
      // Text compares by code point, as it does on SQLite, whatever the database's collation.
      const [left, right] = kind === "string" ? [sql`${text(value)} collate "C"`, text(operand())] : [value, operand()];
      return sql`(${isA(kind)} and ${left} ${SQL_OPERATORS[operator]} ${right})`;
    }
  }
};

function partAt(at: number): (test: JsonTest) => string | undefined {
  return ({ path }) => path[at];
}

/** The least document that a value must contain to pass. */
function containedDocument({ path, operator, operand }: JsonTest): string {
  return path.reduceRight(
    (inner, key) => `{${JSON.stringify(key)}:${inner}}`,
    operator === "has" ? `[${operand}]` : operand,
  );
}
