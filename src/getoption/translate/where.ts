import { isObject } from "../../common/objects.js";
import type { Column, Relation } from "../../model/model.js";
import type { Value } from "../../model/values/coerce.js";
import { inForm } from "../../model/values/forms.js";
import { RawJson, readStoredJson, stringifyJson } from "../../model/values/raw-json.js";
import type { Filter } from "../../plan/filter.js";

type Where = Record<string, unknown>;

/** The conditions whose strings are an enum's names, which GraphQL text has without quotes. */
const onEnums = new WeakSet<object>();

/** A `where` that `whereOf` made, as GraphQL text. */
export function literalOf(value: unknown, isEnum = false): string {
  if (Array.isArray(value)) return `[${value.map((item) => literalOf(item, isEnum)).join(", ")}]`;
  if (!isObject(value) || value instanceof RawJson) return isEnum ? String(value) : stringifyJson(value);
  const fields = Object.entries(value).map(([key, inner]) => `${key}: ${literalOf(inner, onEnums.has(value))}`);
  return `{ ${fields.join(", ")} }`;
}

/** The `where` argument that gives `filter`, as a person would write it. */
export function whereOf(filter: Filter): Where {
  switch (filter.kind) {
    case "constant":
      return filter.value ? {} : { or: [] };
    case "compare":
      return on(filter.column, filter.operator, operandOf(filter.column, filter.value));
    case "in":
      return on(filter.column, "in", operandsOf(filter.column, filter.values));
    case "match":
      return on(filter.column, filter.mode, filter.text);
    case "null":
      return on(filter.column, "isNull", true);
    case "holds":
      return on(filter.column, "has", (operandOf(filter.column, filter.values) as unknown[])[0]);
    case "json": {
      const { column, path, operator, operand } = filter;
      return {
        [column.name]: {
          ...(path.length > 0 && { path }),
          [operator === "null" ? "isNull" : operator]: readStoredJson(operand),
        },
      };
    }
    case "count":
      return on(filter.shortcut ?? filter.relation, "count", whereOf(filter.test).count);
    case "related":
      return through(filter, "some");
    case "not":
      return oppositeOf(filter.filter);
    case "or":
      return { or: filter.filters.map(whereOf) };
    case "and": {
      const parts = filter.filters.map(whereOf);
      const merged = Object.fromEntries(parts.flatMap(Object.entries));
      const keyCount = parts.reduce((count, part) => count + Object.keys(part).length, 0);
      return Object.keys(merged).length === keyCount ? merged : { and: parts };
    }
  }
}

function oppositeOf(filter: Filter): Where {
  if (filter.kind === "null") return on(filter.column, "isNull", false);
  if (filter.kind === "in") return on(filter.column, "notIn", operandsOf(filter.column, filter.values));
  if (filter.kind === "compare" && filter.operator === "eq") {
    return on(filter.column, "ne", operandOf(filter.column, filter.value));
  }
  if (filter.kind === "related" && (filter.shortcut ?? filter.relation).kind === "many") return through(filter, "none");
  return { not: whereOf(filter) };
}

type Related = Extract<Filter, { kind: "related" }>;

function through({ relation, shortcut, filter }: Related, quantifier: "some" | "none"): Where {
  if (shortcut) return on(shortcut, quantifier, whereOf((filter as Related).filter));
  return on(relation, relation.kind === "many" ? quantifier : undefined, whereOf(filter));
}

function on(property: Column | Relation, operator: string | undefined, operand: unknown): Where {
  if (!operator) return { [property.name]: operand };
  const condition = { [operator]: operand };
  const type = "type" in property ? property.type : undefined;
  if ((type?.kind === "list" ? type.item : type)?.kind === "enum") onEnums.add(condition);
  return { [property.name]: condition };
}

export function operandOf(column: Column, value: Value): unknown {
  return inForm(column.type, value, "graphql");
}

function operandsOf(column: Column, values: readonly Value[]): unknown[] {
  return values.map((value) => operandOf(column, value));
}
